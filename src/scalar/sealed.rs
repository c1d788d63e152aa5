//! The `Scalar` trait, and what differs between its two types.

use core::fmt::{Debug, Display, LowerExp};
use core::iter::Sum;

use num_traits::{Float, NumAssign};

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
