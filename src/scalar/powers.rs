//! Scaling by powers of two, which is exact.

use super::arithmetic::{larger, square};
use super::sealed::{Bits, Scalar};

/// ⌊log₂|value|⌋, or 0 where there is none. So exponents can be added up even after an overflow, which
/// stays in the values for a later check to find.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn exponent<T: Scalar>(value: T) -> i32 {
    if value != T::zero() && value.is_finite() { T::Internals::exponent(value) } else { 0 }
}

/// value·2^exponent.
pub(crate) fn ldexp<T: Scalar>(value: T, exponent: i32) -> T {
    T::Internals::ldexp(value, exponent)
}

/// An e for which data of magnitude `largest`, divided by 2^e, can be squared and summed.
///
/// The clamp keeps 2^−e, and a frame multiplied by it, among the normal numbers.
pub(crate) fn scaling_exponent<T: Scalar>(largest: T) -> i32 {
    let limit = T::Internals::MAX_EXPONENT;
    exponent(largest).clamp(1 - limit, limit / 4 * 3)
}

/// Whether data with this sum of squares needs no scaling. False for zero and NaN.
pub(crate) fn is_well_scaled<T: Scalar>(sum_of_squares: T) -> bool {
    let least = square(T::epsilon());
    sum_of_squares >= least && sum_of_squares <= least.recip()
}

/// Multiplies by 2^exponent.
pub(crate) fn rescale<T: Scalar>(values: &mut [T], exponent: i32) {
    if exponent == 0 {
        return;
    }
    let factor = ldexp(T::one(), exponent);
    if factor.is_normal() {
        values.iter_mut().for_each(|value| *value *= factor);
    } else {
        values.iter_mut().for_each(|value| *value = ldexp(*value, exponent));
    }
}

/// The largest magnitude. NaN is passed over.
pub(crate) fn largest_magnitude<T: Scalar>(values: &[T]) -> T {
    // Several lanes let the compiler use vectors, where there are any.
    const LANES: usize = if cfg!(target_os = "none") { 1 } else { 8 };
    let (mut lanes, (chunks, rest)) = ([T::zero(); LANES], values.as_chunks::<LANES>());
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(lane, value)| *lane = larger(*lane, value.abs()));
    }
    lanes.iter().chain(rest).fold(T::zero(), |largest, value| larger(largest, value.abs()))
}

/// Divides finite values by the power of two that brings the largest into [1, 2), and returns
/// its exponent.
pub(crate) fn normalize<T: Scalar>(values: &mut [T]) -> i32 {
    let exponent = exponent(largest_magnitude(values));
    rescale(values, -exponent);
    exponent
}
