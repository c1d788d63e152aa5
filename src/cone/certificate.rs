//! A bound on the exact projection: ‖Ŷ‖² ≤ T + β(λ) for every λ in [0, 1], where
//!
//! β(λ) = top(s1, [Cᴸ, √λ·Dᴸ]) + top(s2, [Eᴿ; √(1−λ)·Dᴿ])
//!
//! and top(s, A) is the sum of the s largest squared singular values of A.

use super::split::Normal;
use crate::scalar::{Scalar, constant};
use crate::tensor::Side;

/// They narrow λ to 10⁻³, and β is flat to second order around a smooth minimum.
const GOLDEN_SECTIONS: usize = 14;

pub(super) struct Certificate<T> {
    /// T.
    pub(super) tangent: T,
    /// The least β known.
    beta: T,
}

impl<T: Scalar> Certificate<T> {
    /// Starts from ‖Ŷ‖ ≤ ‖Y‖.
    pub(super) fn new(tangent: T, input_energy: T) -> Self {
        Self { tangent, beta: (input_energy - tangent).max(T::zero()) }
    }

    /// √((T + η)/(T + β)) ≤ ‖Ỹ‖/‖Ŷ‖.
    pub(super) fn level(&self, eta: T) -> T {
        if eta >= self.beta {
            T::one()
        } else {
            ((self.tangent + eta) / (self.tangent + self.beta)).sqrt()
        }
    }

    /// A first step on `side` that `captured` this much has done half the work of β(0) or β(1).
    pub(super) fn use_first_step(&mut self, normal: &mut dyn Normal<T>, side: Side, captured: T) {
        let own = if normal.is_exact(side) { captured } else { normal.ceiling(side, T::one()) };
        self.beta = self.beta.min(own + normal.ceiling(side.other(), T::zero()));
    }

    /// β is convex, so golden sections find the best λ.
    pub(super) fn tighten(&mut self, normal: &mut dyn Normal<T>) {
        let mut beta = |share: T| {
            let beta =
                normal.ceiling(Side::Left, share) + normal.ceiling(Side::Right, T::one() - share);
            self.beta = self.beta.min(beta);
            beta
        };
        let (mut near, mut far, ratio) =
            (T::zero(), T::one(), constant::<T>(0.381_966_011_250_105));
        beta(near);
        beta(far);
        let (mut best, mut least) = (ratio, beta(ratio));
        for _ in 0..GOLDEN_SECTIONS {
            // `far` is the end that is further from `best`.
            let trial = best + ratio * (far - best);
            let value = beta(trial);
            if value < least {
                (near, best, least) = (best, trial, value);
            } else {
                (near, far) = (trial, near);
            }
        }
    }
}
