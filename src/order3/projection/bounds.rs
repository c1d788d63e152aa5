//! A bound on the exact projection: ‖Ŷ‖² ≤ T + β(λ) for every λ in [0, 1], where
//!
//! β(λ) = top(s1, [Cᴸ, √λ·Dᴸ]) + top(s2, [Eᴿ; √(1−λ)·Dᴿ])
//!
//! and top(s, A) is the sum of the s largest squared singular values of A.

use super::input::Normal;
use crate::cone::projection::Certificate;
use crate::scalar::{Scalar, constant};
use crate::train::Side;

/// They narrow λ to 10⁻³, and β is flat to second order around a smooth minimum.
const GOLDEN_SECTIONS: usize = 14;

impl<T: Scalar> Certificate<T> {
    /// The `ceiling` from an opening step on `side` is the costly half of β(0) or β(1).
    pub(super) fn use_opening_step(
        &mut self,
        normal: &mut impl Normal<T>,
        side: Side,
        ceiling: Option<T>,
    ) {
        if let Some(own) = ceiling {
            self.offer(own + normal.ceiling_of_b(side.other()));
        }
    }

    /// β is convex, so golden sections find the best λ.
    pub(super) fn tighten(&mut self, normal: &mut impl Normal<T>) {
        let mut beta = |share: T| {
            let beta =
                normal.ceiling(Side::Left, share) + normal.ceiling(Side::Right, T::one() - share);
            self.offer(beta);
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
