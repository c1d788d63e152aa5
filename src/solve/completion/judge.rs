//! Relative errors, and the scale of the shrinkage.

use super::fit::Fit;
use super::options::CompletionOptions;
use super::penalty::Shrinkage;
use super::samples::{Energies, Group};
use crate::scalar::{Scalar, constant, from_count, square};
use crate::tensor::Train;
use crate::workspace::Scratch;

/// What fits are measured against.
#[derive(Clone, Copy, Debug)]
pub(super) struct Judge<T> {
    pub(super) options: CompletionOptions<T>,
    pub(super) bound: [usize; 2],
    /// The squared norms of the samples.
    pub(super) norms: Energies<T>,
    /// The weight of the fitted samples for each entry of the tensor.
    pub(super) density: T,
    pub(super) held_out: usize,
}

impl<T: Scalar> Judge<T> {
    /// For the samples as they are divided now.
    pub(super) fn new(
        options: CompletionOptions<T>,
        bound: [usize; 2],
        fit: &mut Fit<'_, T>,
    ) -> Self {
        let zero = Train::packed(&[], fit.x.shape, [0, 0]);
        let volume = fit.x.shape.into_iter().fold(T::one(), |volume, n| volume * from_count(n));
        let norms = fit.samples.measure(zero, Scratch::over(fit.workspace));
        Self {
            options,
            bound,
            norms,
            density: fit.samples.mean().1 / volume,
            held_out: fit.samples.count(Group::HeldOut),
        }
    }

    pub(super) fn training_error(&self, errors: Energies<T>) -> T {
        if self.norms.fitted > T::zero() {
            (errors.fitted / self.norms.fitted).sqrt()
        } else {
            T::zero()
        }
    }

    pub(super) fn validation_error(&self, errors: Energies<T>) -> Option<T> {
        self.norms.held_out.is_normal().then(|| (errors.held_out / self.norms.held_out).sqrt())
    }

    /// What a train is judged by. Errors below the tolerance are all equally good.
    pub(super) fn score(&self, errors: Energies<T>) -> T {
        self.validation_error(errors)
            .unwrap_or(self.training_error(errors))
            .max(self.options.tolerance)
    }

    /// The factor by which a train of lower rank may score worse and still be preferred: about what
    /// chance in the held-out samples accounts for.
    pub(super) fn benefit_of_doubt(&self) -> T {
        let doubt = if self.held_out == 0 {
            T::zero()
        } else {
            constant::<T>(0.5) / from_count::<T>(self.held_out).sqrt()
        };
        T::one() + doubt.min(constant(0.05))
    }

    pub(super) fn is_converged(&self, errors: Energies<T>) -> bool {
        self.training_error(errors) <= self.options.tolerance
    }

    /// The squared norm that the whole tensor seems to have.
    pub(super) fn energy(&self) -> T {
        (self.norms.fitted / self.density).max(T::epsilon())
    }

    /// A level is the floor as a share of that energy.
    pub(super) fn shrinkage(&self, level: T) -> Shrinkage<T> {
        Shrinkage { density: self.density, floor: level.max(least_level()) * self.energy() }
    }

    /// Whether a step that lowered the objective by this share leaves the fit stalled. The
    /// objective is a square, and much of it is the penalty of directions that have settled.
    pub(super) fn is_stalled(&self, gain: T) -> bool {
        gain <= constant::<T>(0.4) * self.options.stall
    }
}

/// Below this level, the penalty moves a fit by less than rounding errors do.
pub(super) fn least_level<T: Scalar>() -> T {
    square(T::epsilon())
}

/// Whether a train with this score has yet to find the structure of the tensor.
pub(super) fn is_poor<T: Scalar>(score: T) -> bool {
    score > constant(0.7)
}
