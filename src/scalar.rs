//! The scalar types, and scaling by powers of two.

use core::fmt::{Debug, Display, LowerExp};
use core::iter::Sum;

use num_traits::{Float, NumAssign};

use crate::error::{Error, Result, ensure};

/// `f32` or `f64`. The trait is sealed.
///
/// ```
/// fn half<T: ttcone::Scalar>(x: T) -> T {
///     x / (T::one() + T::one())
/// }
/// assert_eq!(half(3.0_f32), 1.5);
/// ```
pub trait Scalar:
    Float + NumAssign + Sum + Default + Debug + Display + LowerExp + Send + Sync + 'static + Sealed
{
}

impl Scalar for f32 {}
impl Scalar for f64 {}

/// Keeps the per-type routines behind an associated type, so that their names never collide with
/// those of a caller's own traits.
pub trait Sealed: Sized {
    type Internals: Bits<Self>;
}

/// A type that depends on the scalar type.
pub trait Family {
    type Of<T: 'static>;
}

pub trait Bits<T> {
    const MAX_EXPONENT: i32;
    const DEFAULTS: Defaults<T>;
    fn from_f64(value: f64) -> T;
    fn from_usize(value: usize) -> T;
    fn exponent(value: T) -> i32;
    fn ldexp(value: T, exponent: i32) -> T;
    fn digest(value: T) -> u32;
    fn select<F: Family>(single: F::Of<f32>, double: F::Of<f64>) -> F::Of<T>
    where
        T: 'static;
}

/// The numbers that options start from. A generic `const fn` cannot convert them.
pub struct Defaults<T> {
    pub(crate) zero: T,
    pub(crate) millionth: T,
    pub(crate) hundredth: T,
    pub(crate) tenth: T,
    /// 64 ε, below which singular values are rounding errors.
    pub(crate) rank_tolerance: T,
    /// The larger of 32 ε and 10⁻¹¹.
    pub(crate) fit_tolerance: T,
}

pub(crate) const fn defaults<T: Scalar>() -> Defaults<T> {
    T::Internals::DEFAULTS
}

/// √ε of `f32` and of `f64`.
const ROOT_EPSILONS: [f64; 2] = [3.452_669_830_012_439e-4, 1.490_116_119_384_765_6e-8];

pub struct Internals;

macro_rules! impl_bits {
    ($float:ty, $ilogb:path, $scalbn:path, $position:tt) => {
        impl Sealed for $float {
            type Internals = Internals;
        }

        impl Bits<$float> for Internals {
            const MAX_EXPONENT: i32 = <$float>::MAX_EXP - 1;
            const DEFAULTS: Defaults<$float> = Defaults {
                zero: 0.0,
                millionth: 1e-6,
                hundredth: 1e-2,
                tenth: 0.1,
                rank_tolerance: 64.0 * <$float>::EPSILON,
                fit_tolerance: (32.0 * <$float>::EPSILON).max(1e-11),
            };
            #[inline(always)]
            fn from_f64(value: f64) -> $float {
                value as $float
            }
            #[inline(always)]
            fn from_usize(value: usize) -> $float {
                value as $float
            }
            #[inline]
            fn exponent(value: $float) -> i32 {
                $ilogb(value)
            }
            #[inline]
            fn ldexp(value: $float, exponent: i32) -> $float {
                $scalbn(value, exponent)
            }
            #[inline(always)]
            fn digest(value: $float) -> u32 {
                let bits = u64::from(value.to_bits());
                (bits ^ (bits >> 32)) as u32
            }
            #[inline(always)]
            fn select<F: Family>(single: F::Of<f32>, double: F::Of<f64>) -> F::Of<$float> {
                (single, double).$position
            }
        }
    };
}

impl_bits!(f32, libm::ilogbf, libm::scalbnf, 0);
impl_bits!(f64, libm::ilogb, libm::scalbn, 1);

/// Defines a function that is generic over `T: Scalar`, from a body that is compiled for `f32` and
/// `f64` in this crate. Callers then do not compile it again, and the body may use what only the
/// two concrete types have.
macro_rules! precompiled {
    ($(#[$attribute:meta])* $visibility:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?)
        $(-> $output:ty)? = $body:expr) => {
        $(#[$attribute])*
        #[inline(always)]
        $visibility fn $name<T: $crate::scalar::Scalar>($($argument: $type),*) $(-> $output)? {
            struct Signature;
            impl $crate::scalar::Family for Signature {
                type Of<T: 'static> = fn($($type),*) $(-> $output)?;
            }
            let single = {
                type T = f32;
                #[inline(never)]
                fn $name($($argument: $type),*) $(-> $output)? { $body }
                $name
            };
            let double = {
                type T = f64;
                #[inline(never)]
                fn $name($($argument: $type),*) $(-> $output)? { $body }
                $name
            };
            <T::Internals as $crate::scalar::Bits<T>>::select::<Signature>(single, double)($($argument),*)
        }
    };
}

pub(crate) use precompiled;

#[inline(always)]
pub(crate) fn constant<T: Scalar>(value: f64) -> T {
    T::Internals::from_f64(value)
}

#[inline(always)]
pub(crate) fn from_count<T: Scalar>(value: usize) -> T {
    T::Internals::from_usize(value)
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

/// ⌊log₂|value|⌋ of a finite value, and 0 for zero.
pub(crate) fn exponent<T: Scalar>(value: T) -> i32 {
    if value == T::zero() { 0 } else { T::Internals::exponent(value) }
}

/// value·2^exponent.
pub(crate) fn ldexp<T: Scalar>(value: T, exponent: i32) -> T {
    T::Internals::ldexp(value, exponent)
}

/// The bits of a value, folded for hashing.
pub(crate) fn digest<T: Scalar>(value: T) -> u32 {
    T::Internals::digest(value)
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

/// total += term, where `lost` carries the rounding error to the next addition (Kahan).
#[inline(always)]
pub(crate) fn add_compensated<T: Scalar>(total: &mut T, lost: &mut T, term: T) {
    let term = term - *lost;
    let sum = *total + term;
    (*total, *lost) = (sum, (sum - *total) - term);
}

/// A sum whose error does not grow with the number of terms.
#[derive(Clone, Copy, Default)]
pub(crate) struct CompensatedSum<T> {
    total: T,
    lost: T,
}

impl<T: Scalar> CompensatedSum<T> {
    #[inline(always)]
    pub(crate) fn add(&mut self, term: T) {
        add_compensated(&mut self.total, &mut self.lost, term);
    }

    #[inline(always)]
    pub(crate) fn total(self) -> T {
        self.total
    }
}

pub(crate) fn total<T: Scalar>(terms: impl Iterator<Item = T>) -> T {
    let mut sum = CompensatedSum::default();
    terms.for_each(|term| sum.add(term));
    sum.total()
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
