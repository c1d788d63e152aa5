//! How far to cut a rank, and what the cut cost.

use crate::error::Result;
use crate::scalar::{Scalar, constant, defaults, ensure_tolerance, larger, square};

/// A rank bound and a relative tolerance. The rank is the smallest that meets the tolerance, or
/// the bound if that is smaller.
///
/// The default has no bound and a tolerance of 64 ε: it finds the numerical rank.
///
/// ```
/// # use ttcone::Truncation;
/// let rank_only = Truncation::<f32>::to_rank([8, 8]);
/// let tolerance_only = Truncation::default().tolerance(1e-6);
/// let both = Truncation::to_rank([8, 8]).tolerance(1e-6);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Truncation<T> {
    pub(crate) max_rank: [usize; 2],
    pub(crate) tolerance: T,
}

impl<T: Scalar> Default for Truncation<T> {
    fn default() -> Self {
        Self::to_rank([usize::MAX; 2])
    }
}

impl<T: Scalar> Truncation<T> {
    /// At most this rank, with the default tolerance.
    pub const fn to_rank(max_rank: [usize; 2]) -> Self {
        Self { max_rank, tolerance: defaults().rank_tolerance }
    }

    /// Allows an error of `tolerance`·‖X‖.
    ///
    /// Where the cores of a train cancel, what is below their rounding errors goes as well,
    /// unless the tolerance is zero.
    pub const fn tolerance(self, tolerance: T) -> Self {
        Self { tolerance, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        ensure_tolerance("tolerance", self.tolerance)
    }
}

/// The share of the energy that cuts may use up under a relative tolerance. The rest is for rounding
/// errors.
pub(crate) fn cuttable_energy<T: Scalar>(tolerance: T) -> T {
    // Those of a TT-SVD in `f32` were 16 ε at ranks of several hundred.
    let rounding = constant::<T>(20.0) * T::epsilon();
    let whole = square(tolerance.min(constant(2.0)));
    larger(constant::<T>(0.25) * whole, whole - square(rounding))
}

/// The result of TT-SVD, rounding or a retraction.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Truncated<T, X> {
    /// The train, no wider than its rank. X1 has orthonormal columns and X3 orthonormal rows.
    pub train: X,
    /// The norm of what was cut off, which is the distance from the input up to rounding errors. It is
    /// infinite if it is beyond the range of `T`, as the norms of long trains may be.
    pub discarded: T,
}
