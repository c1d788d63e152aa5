//! A result that is still to be rounded.

use super::heap::HeapCores;
use crate::error::Result;
use crate::scalar::{Scalar, defaults};
use crate::train::truncation::Truncated;

/// A train near the exact result, and the tolerance that its errors leave for rounding it.
pub(crate) struct Draft<T> {
    pub(crate) cut: Truncated<T, HeapCores<T>>,
    /// Its norm over that of the exact result.
    pub(crate) kept: T,
    pub(crate) tolerance: T,
}

impl<T: Scalar> Draft<T> {
    pub(super) fn exact(train: HeapCores<T>, tolerance: T) -> Self {
        Self {
            cut: Truncated { train, discarded: T::zero(), error: T::zero() },
            kept: T::one(),
            tolerance,
        }
    }

    pub(super) fn zero(shape: &[usize]) -> Result<Self> {
        Ok(Self::exact(HeapCores::zero(shape)?, T::zero()))
    }
}

/// What an `error` leaves of a `tolerance`. If it has used that up, rounding errors may still be dropped.
pub(super) fn tolerance_after<T: Scalar>(error: T, tolerance: T) -> T {
    (tolerance - error).max(tolerance.min(defaults().rank_tolerance))
}
