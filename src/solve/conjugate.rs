//! Conjugate directions, by the rule of Polak and Ribière.

use crate::kernels::{axpy, dot, scale};
use crate::scalar::Scalar;

/// What is remembered of the last gradient.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Conjugate<T> {
    /// ⟨downhill, steepest⟩, or zero where there is no last direction.
    energy: T,
}

/// The negative gradient at a new point.
pub(super) struct Slope<'a, T> {
    pub(super) downhill: &'a [T],
    /// `downhill` after the preconditioner, if there is one.
    pub(super) steepest: &'a [T],
    /// ⟨steepest, the last downhill⟩, which is zero for a quadratic with exact steps.
    pub(super) overlap: T,
}

impl<T: Scalar> Conjugate<T> {
    /// Whether there is a last direction to go on from.
    pub(super) fn is_running(&self) -> bool {
        self.energy.is_normal()
    }

    pub(super) fn energy(&self) -> T {
        self.energy
    }

    /// direction = steepest + β·direction, with β = 0 where that would not lead downhill.
    /// Returns β.
    pub(super) fn turn(&mut self, slope: Slope<'_, T>, direction: &mut [T]) -> T {
        let energy = dot(slope.downhill, slope.steepest);
        let mut beta =
            if self.is_running() { (energy - slope.overlap) / self.energy } else { T::zero() };
        self.energy = energy;
        if beta > T::zero()
            && beta.is_finite()
            && energy + beta * dot(slope.downhill, direction) > T::zero()
        {
            scale(direction, beta);
            axpy(direction, T::one(), slope.steepest);
        } else {
            direction.copy_from_slice(slope.steepest);
            beta = T::zero();
        }
        beta
    }
}
