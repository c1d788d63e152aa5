//! Errors for values that are not finite, or out of range.

use super::arithmetic::root_epsilon;
use super::sealed::Scalar;
use crate::error::{Error, Result, ensure};

pub(crate) fn ensure_finite<T: Scalar>(name: &'static str, values: &[T]) -> Result<()> {
    if cfg!(not(target_os = "none")) && are_finite(values) {
        return Ok(());
    }
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::NotFinite { name, index }),
        None => Ok(()),
    }
}

/// For results of finite inputs, where only an overflow can have produced anything else.
pub(crate) fn ensure_representable<T: Scalar>(values: &[T]) -> Result<()> {
    ensure(are_finite(values), Error::Overflow)
}

#[inline(always)]
fn are_finite<T: Scalar>(values: &[T]) -> bool {
    if cfg!(target_os = "none") {
        return values.iter().all(|value| value.is_finite());
    }
    // With no early end, the compiler uses vectors.
    values.iter().fold(true, |all, value| all & (value.abs() < T::infinity()))
}

pub(crate) fn representable<T: Scalar>(value: T) -> Result<T> {
    ensure_representable(&[value]).map(|()| value)
}

/// Leaves room for the same norm to round higher when it is computed again.
pub(crate) fn ensure_norm_fits<T: Scalar>(norm: T) -> Result<()> {
    ensure_representable(&[norm + norm * root_epsilon()])
}

pub(crate) fn ensure_tolerance<T: Scalar>(name: &'static str, tolerance: T) -> Result<()> {
    ensure(tolerance >= T::zero() && tolerance.is_finite(), Error::InvalidTolerance { name })
}
