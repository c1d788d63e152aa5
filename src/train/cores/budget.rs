//! What the cuts of a truncation may drop, together and one by one.

use crate::scalar::{Scalar, constant, defaults, from_count, larger, ldexp, root, square};

/// The squared error that a truncation may add, and has added, in units of 4^exponent.
pub(crate) struct Budget<T> {
    exponent: i32,
    norm: T,
    allowed: T,
    /// What counts as rounding noise once the rank bound has forced `spent` past `allowed`.
    negligible: T,
    spent: T,
}

impl<T: Scalar> Budget<T> {
    /// For a tensor with this norm and these rounding errors, both over 2^exponent.
    pub(crate) fn new(tolerance: T, [norm, noise]: [T; 2], exponent: i32) -> Self {
        let noise = noise.min(norm + norm);
        let energy = |tolerance: T| {
            let least = if tolerance == T::zero() { tolerance } else { square(noise) };
            larger(least, cuttable_energy(tolerance) * square(norm))
        };
        Self {
            exponent,
            norm,
            allowed: energy(tolerance),
            negligible: energy(tolerance.min(defaults().rank_tolerance)),
            spent: T::zero(),
        }
    }

    /// What one of so many remaining cuts may drop.
    pub(crate) fn share(&self, cuts: usize) -> T {
        let left = self.allowed - self.spent;
        (if left >= T::zero() { left } else { self.negligible }) / from_count(cuts)
    }

    pub(crate) fn pay(&mut self, energy: T) {
        self.spent += energy;
    }

    /// [`share`](Self::share) in units of 4^exponent.
    pub(crate) fn share_at(&self, cuts: usize, exponent: i32) -> T {
        ldexp(self.share(cuts), self.exponent.saturating_sub(exponent).saturating_mul(2))
    }

    /// [`pay`](Self::pay) in units of 4^exponent.
    pub(crate) fn pay_at(&mut self, energy: T, exponent: i32) {
        self.pay(ldexp(energy, exponent.saturating_sub(self.exponent).saturating_mul(2)));
    }

    /// The norm of all that was dropped.
    pub(crate) fn discarded(&self) -> T {
        ldexp(root(self.spent), self.exponent)
    }

    /// That norm over the norm of the tensor, and zero for the zero tensor.
    pub(crate) fn error(&self) -> T {
        root(self.spent) / larger(self.norm, T::min_positive_value())
    }
}

/// The share of the energy that cuts may use up under a relative tolerance. The rest is for rounding
/// errors.
fn cuttable_energy<T: Scalar>(tolerance: T) -> T {
    // Those of a TT-SVD in `f32` were 16 ε at ranks of several hundred.
    let rounding = constant::<T>(20.0) * T::epsilon();
    let whole = square(tolerance.min(constant(2.0)));
    larger(constant::<T>(0.25) * whole, whole - square(rounding))
}

/// 2·√order·ε: the relative error that rounding leaves in a train whose cores do not cancel.
pub(crate) fn rounding_level<T: Scalar>(order: usize) -> T {
    constant::<T>(2.0) * root(from_count::<T>(order)) * T::epsilon()
}
