//! How far to cut the ranks of a train of any order.

use super::cores::Budget;
use super::shape::ensure_bonds;
use crate::error::Result;
use crate::scalar::{Scalar, defaults, ensure_tolerance};

/// A rank bound and a relative tolerance. The rank at each bond is the smallest that meets its
/// share of the tolerance, or the bound if that is smaller.
///
/// The default has no bound and a tolerance of 64 ε: it finds the numerical rank.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Truncation<'a, T> {
    pub(crate) max_rank: &'a [usize],
    pub(crate) tolerance: T,
}

impl<T: Scalar> Default for Truncation<'_, T> {
    fn default() -> Self {
        Self::to_rank(&[usize::MAX])
    }
}

impl<'a, T: Scalar> Truncation<'a, T> {
    /// At most this rank, given for each bond or once for all, with the default tolerance.
    pub const fn to_rank(max_rank: &'a [usize]) -> Self {
        Self { max_rank, tolerance: defaults().rank_tolerance }
    }

    /// Allows an error of `tolerance`·‖X‖.
    ///
    /// Where the cores of a train cancel, what is below their rounding errors goes as well,
    /// unless the tolerance is zero.
    pub const fn tolerance(self, tolerance: T) -> Self {
        Self { tolerance, ..self }
    }

    pub(crate) fn check(&self, shape: &[usize]) -> Result<()> {
        ensure_bonds("max_rank", shape, self.max_rank)?;
        ensure_tolerance("tolerance", self.tolerance)
    }
}

/// The result of TT-SVD, rounding or a retraction.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Truncated<T, X> {
    /// The train, no wider than its rank.
    /// At order three, X1 has orthonormal columns and X3 orthonormal rows.
    pub train: X,
    /// The norm of what was cut off, which is the distance from the input up to rounding errors. It is
    /// infinite if it is beyond the range of `T`, as the norms of long trains may be.
    pub discarded: T,
    /// That norm over the norm of the input, as the tolerance is given. It holds at any scale.
    pub error: T,
}

impl<T: Scalar, X> Truncated<T, X> {
    pub(crate) fn new(train: X, budget: &Budget<T>) -> Self {
        Self { train, discarded: budget.discarded(), error: budget.error() }
    }

    /// The same cut, with its `train` in another form.
    #[cfg(feature = "alloc")]
    pub(crate) fn with_train<Y>(&self, train: Y) -> Truncated<T, Y> {
        Truncated { train, discarded: self.discarded, error: self.error }
    }
}
