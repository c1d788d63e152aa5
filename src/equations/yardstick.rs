//! What the accuracy of an eigenpair is measured against, in the units of the scaled system.

use super::cut::Allowance;
use super::effort::{Effort, Sizes};
use super::system::System;
use crate::scalar::{Scalar, converted, larger, square};

/// A value is near zero below this share of the operator's size, or so many ε.
const ZERO_SHARE: f64 = 1e-12;
const ZERO_ROUNDINGS: f64 = 32.0;
/// The share of a tolerance that is too small to matter.
const FINE: f64 = 0.1;
/// A cut may add so many times the residual that its site is left with. With less it would keep the errors
/// of the iteration, which multiply the rank by the number of vectors.
const CUT_SHARE: f64 = 2.0;
/// The most that a cut takes from all vectors together. Where a value is repeated, any part can go with no
/// residual, but below 1 they stay independent.
const LARGEST_ERROR: f64 = 0.7;

pub(super) struct Yardstick {
    pub(super) tolerance: f64,
    /// The root mean square of all eigenvalues, and about their range.
    size: f64,
    width: f64,
    /// The share of the size up to which a value is near zero.
    zero: f64,
}

impl Yardstick {
    pub(super) fn new<T: Scalar>(system: &System, tolerance: T) -> Self {
        Self {
            tolerance: converted::<T, f64>(tolerance).clamp(f64::EPSILON, 1.0),
            size: system.size,
            width: system.spread * libm::sqrt(system.shape.len() as f64),
            zero: larger(ZERO_SHARE, ZERO_ROUNDINGS * converted::<T, f64>(T::epsilon())),
        }
    }

    fn is_near_zero(&self, value: f64) -> bool {
        value.abs() <= self.zero * self.size
    }

    /// What the reported residual is relative to.
    pub(super) fn scale(&self, value: f64) -> f64 {
        if self.is_near_zero(value) { self.size } else { value.abs() }
    }

    /// The same for the work. On an offset any vector would do, so the range of the values is its limit.
    pub(super) fn aim(&self, value: f64) -> f64 {
        value.abs().min(self.width)
    }

    /// For an operator of this `norm`.
    pub(super) fn sizes(&self, value: f64, norm: f64) -> Sizes {
        Sizes { scale: self.aim(value), terms: norm }
    }

    /// A change of the value that does not count.
    pub(super) fn slack(&self, value: f64) -> f64 {
        square(FINE) * self.tolerance * self.aim(value)
    }

    /// An error of the vector that is sure not to matter. Near zero, the value must stay there.
    pub(super) fn harmless_error(&self, value: f64, norm: f64) -> f64 {
        if self.is_near_zero(value) {
            FINE * self.tolerance.min(libm::sqrt(self.zero)) * self.size / norm
        } else {
            FINE * self.tolerance * self.aim(value) / norm
        }
    }

    /// For one of `count` pairs, whose site has left it this `misfit`.
    pub(super) fn allowance(
        &self,
        [value, misfit]: [f64; 2],
        count: usize,
        norm: f64,
        effort: &Effort,
    ) -> Allowance {
        if self.is_near_zero(value) {
            // Beside the size, a residual says nothing of the errors among the low values.
            let sizes =
                Sizes { scale: self.harmless_error(value, norm) / self.tolerance, terms: 1.0 };
            return Allowance { error: effort.allowed(sizes), misfit: f64::INFINITY, shift: value };
        }
        let misfit = larger(effort.allowed(self.sizes(value, norm)), CUT_SHARE * misfit);
        Allowance { error: LARGEST_ERROR / libm::sqrt(count as f64), misfit, shift: value }
    }
}
