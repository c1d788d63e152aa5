//! Multiplying a train by a number, so that no core leaves the range while the others have room.

use super::core_view::{Core, CoreMut};
use crate::kernels::positions;
use crate::scalar::{Scalar, exponent, largest_magnitude, ldexp, scaling_exponent};

/// How the cores share a factor.
pub(crate) enum Multiplier<T> {
    /// The core that comes after so many `others` takes it all.
    Whole { factor: T, others: Option<usize> },
    /// The `cores` that are left come to like magnitudes, whose exponents add up to `exponents`. The
    /// next one takes the `mantissa`.
    Level { mantissa: T, exponents: i32, cores: i32 },
}

fn magnitude<T: Scalar>(core: Core<'_, T>) -> i32 {
    exponent(largest_magnitude(core.data()))
}

impl<T: Scalar> Multiplier<T> {
    /// A core that the factor leaves far from the ends of the range takes it all: the `preferred` one,
    /// or else the one that comes closest to 1.
    pub(crate) fn new<'a>(
        factor: T,
        cores: impl Iterator<Item = Core<'a, T>>,
        preferred: Option<usize>,
    ) -> Self {
        let (power, room) = (exponent(factor), scaling_exponent(T::max_value()) / 2);
        let (mut closest, mut exponents, mut count) = ((i32::MAX, 0), power, 0);
        for own in cores.map(magnitude) {
            let distance = (own + power).abs();
            let is_chosen = preferred == Some(count) && (distance <= room || power == 0);
            closest = closest.min((if is_chosen { -1 } else { distance }, count));
            exponents += own;
            count += 1;
        }
        let (distance, others) = closest;
        if distance <= room || power == 0 {
            Self::Whole { factor, others: Some(others) }
        } else {
            Self::Level { mantissa: ldexp(factor, -power), exponents, cores: count as i32 }
        }
    }

    /// Writes the next core times its share.
    pub(crate) fn write_next(&mut self, mut out: CoreMut<'_, T>, core: Core<'_, T>) {
        match self {
            Self::Whole { factor, others } => {
                out.assign_scaled(if *others == Some(0) { *factor } else { T::one() }, core);
                *others = others.and_then(|others| others.checked_sub(1));
            }
            Self::Level { mantissa, exponents, cores } => {
                let (level, [left, n, right]) = (*exponents / *cores, core.shape());
                let shift = level - magnitude(core);
                for b in 0..right {
                    let (mut target, source) = (out.slice(2, b), core.slice(2, b));
                    for [a, j] in positions([left, n]) {
                        *target.at(a, j) = ldexp(source.at(a, j), shift) * *mantissa;
                    }
                }
                *self = Self::Level {
                    mantissa: T::one(),
                    exponents: *exponents - level,
                    cores: *cores - 1,
                };
            }
        }
    }
}
