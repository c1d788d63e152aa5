//! Conversions and plain functions of one or two scalars, in forms that are cheap on a microcontroller.

use super::sealed::{Bits, Scalar};

/// √ε of `f32` and of `f64`.
const ROOT_EPSILONS: [f64; 2] = [3.452_669_830_012_439e-4, 1.490_116_119_384_765_6e-8];

#[inline(always)]
pub(crate) fn constant<T: Scalar>(value: f64) -> T {
    T::Internals::from_f64(value)
}

#[inline(always)]
pub(crate) fn from_count<T: Scalar>(value: usize) -> T {
    T::Internals::from_usize(value)
}

/// The nearest number of another type.
#[cfg(feature = "alloc")]
#[inline(always)]
pub(crate) fn converted<T: Scalar, U: Scalar>(value: T) -> U {
    constant(value.to_f64().unwrap_or_default())
}

#[inline(always)]
pub(crate) fn square<T: Scalar>(value: T) -> T {
    value * value
}

/// The square root, to within one unit in the last place.
#[inline]
pub(crate) fn root<T: Scalar>(value: T) -> T {
    // libm takes 75 instructions where the FPU's own cannot be reached without `unsafe`.
    if cfg!(all(target_arch = "arm", target_abi = "eabihf")) && size_of::<T>() == 4 {
        return value.to_f32().and_then(|value| T::from(herons_root(value))).unwrap_or(value);
    }
    value.sqrt()
}

/// For a value that is not negative.
#[inline(never)]
fn herons_root(value: f32) -> f32 {
    let bits = value.to_bits();
    if !(f32::MIN_POSITIVE.to_bits()..f32::INFINITY.to_bits()).contains(&bits) {
        let subnormal = (1..f32::MIN_POSITIVE.to_bits()).contains(&bits);
        return if subnormal { herons_root(value * 16_777_216.0) / 4096.0 } else { value };
    }
    // Halving the bits halves the exponent, and errs by 4% at most.
    let improve = |guess: f32| 0.5 * (guess + value / guess);
    improve(improve(improve(f32::from_bits((bits >> 1) + 0x1fbb_4f2e))))
}

/// `max` without its care for NaN, which is a call to a library on a microcontroller.
#[inline(always)]
pub(crate) fn larger<T: Scalar>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// √ε.
pub(crate) fn root_epsilon<T: Scalar>() -> T {
    constant(ROOT_EPSILONS[size_of::<T>() / 8])
}

/// The bits of a value, folded for hashing.
pub(crate) fn digest<T: Scalar>(value: T) -> u32 {
    T::Internals::digest(value)
}

#[cfg(test)]
mod tests {
    #[test]
    fn herons_root_is_within_one_unit() {
        for bits in (0..f32::INFINITY.to_bits()).step_by(997).chain([
            1,
            f32::MAX.to_bits(),
            f32::INFINITY.to_bits(),
        ]) {
            let value = f32::from_bits(bits);
            assert!(
                super::herons_root(value).to_bits().abs_diff(libm::sqrtf(value).to_bits()) <= 1,
                "{value:e}"
            );
        }
    }
}
