//! How far to cut a rank, and what the cut cost.

use crate::error::Result;
use crate::scalar::{Scalar, defaults, ensure_tolerance};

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
