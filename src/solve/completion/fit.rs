//! Riemannian conjugate gradients at a fixed rank, and the line search that all steps share.

use super::samples::{Energies, Samples};
use crate::cone::{BasePoint, ConeVector};
use crate::error::Result;
use crate::scalar::{Scalar, constant};
use crate::tensor::{Train, Truncation};

/// The retraction bends away from the line on which the step is exact.
const HALVINGS: usize = 8;

/// What is known about the current train between steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Model<T> {
    pub(super) rank: [usize; 2],
    pub(super) errors: Energies<T>,
    /// The squared norm of the last gradient, if the last step was a conjugate gradient step.
    pub(super) last_gradient: Option<T>,
}

/// A train and the memory to improve it.
pub(super) struct Fit<'a, T> {
    pub(super) shape: [usize; 3],
    pub(super) model: &'a mut Model<T>,
    pub(super) samples: Samples<'a, T>,
    pub(super) current: &'a mut [T],
    pub(super) trial: &'a mut [T],
    pub(super) direction: &'a mut [T],
    pub(super) workspace: &'a mut [T],
}

/// The memory for a base point and what lives at it.
pub(super) struct Tangents<'a, T> {
    pub(super) base: &'a mut [T],
    pub(super) vectors: [&'a mut [T]; 2],
    pub(super) gradient: &'a mut [T],
}

impl<T: Scalar> Fit<'_, T> {
    pub(super) fn base_point<'b>(&mut self, storage: &'b mut [T]) -> Result<BasePoint<'b, T>> {
        let x = Train::packed(self.current, self.shape, self.model.rank);
        BasePoint::new_in(x, Truncation::default(), storage, self.workspace)
    }

    /// One step with the Polak–Ribière direction, or the gradient where that is no descent.
    pub(super) fn conjugate_gradient_step(&mut self, tangents: &mut Tangents<'_, T>) -> Result<()> {
        let base = self.base_point(tangents.base)?;
        let [own, other] = &mut tangents.vectors;
        let mut direction =
            base.project_tangent_in(self.samples.residual(), own, self.workspace)?;
        let energy = direction.dot(&direction)?;
        let (shape, width) = (self.shape, self.model.rank.map(|r| 2 * r));
        let mut beta = T::zero();
        if let Some(last) = self.model.last_gradient.take().filter(|last| last.is_normal()) {
            let old = Train::packed(tangents.gradient, shape, width);
            beta = (energy
                - base.project_tangent_in(old, other, self.workspace)?.dot(&direction)?)
                / last;
        }
        direction.to_train_in(&base, tangents.gradient)?;
        if beta > T::zero() {
            let old = base.project_tangent_in(
                Train::packed(self.direction, shape, width),
                other,
                self.workspace,
            )?;
            if energy + beta * old.dot(&direction)? > T::zero() {
                direction.add_scaled(beta, &old)?;
            }
        }
        if self.descend(&base, &direction, base.rank())? && self.model.rank == base.rank() {
            self.model.last_gradient = Some(energy);
        }
        Ok(())
    }

    /// Moves along `direction`, if that lowers the training error. Leaves it in `self.direction`.
    pub(super) fn descend(
        &mut self,
        base: &BasePoint<'_, T>,
        direction: &ConeVector<'_, T>,
        bound: [usize; 2],
    ) -> Result<bool> {
        let mut step =
            self.samples.exact_step(direction.to_train_in(base, self.direction)?, self.workspace);
        for _ in 0..HALVINGS {
            let rank =
                direction.retract_to(base, step, bound, self.trial, self.workspace)?.train.rank();
            let errors = self.measure_trial(rank);
            if errors.fitted < self.model.errors.fitted {
                self.accept_trial(rank, errors);
                return Ok(true);
            }
            step *= constant(0.5);
        }
        Ok(false)
    }

    pub(super) fn measure_trial(&mut self, rank: [usize; 2]) -> Energies<T> {
        self.samples.measure(Train::packed(self.trial, self.shape, rank), self.workspace)
    }

    pub(super) fn accept_trial(&mut self, rank: [usize; 2], errors: Energies<T>) {
        self.samples.accept();
        self.current.copy_from_slice(self.trial);
        *self.model = Model { rank, errors, last_gradient: None };
    }
}
