//! The samples, and the errors of a train on them.

use crate::cone::Sorted;
use crate::linalg::{blocks, dot, sum_of_squares};
use crate::scalar::{CompensatedSum, Scalar, square};
use crate::tensor::{Pattern, Train, sample_train};
use crate::workspace::Scratch;

/// Squared errors, or squared norms of the samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Energies<T> {
    pub(super) fitted: T,
    pub(super) held_out: T,
}

/// Each slice has one element for each entry of the pattern.
pub(super) struct Samples<'a, T> {
    pub(super) pattern: Pattern<'a>,
    pub(super) values: &'a [T],
    pub(super) weights: &'a mut [T],
    pub(super) residual: &'a mut [T],
    pub(super) sampled: &'a mut [T],
}

impl<T: Scalar> Samples<'_, T> {
    /// The negative gradient of half the squared training error.
    pub(super) fn residual(&self) -> Sorted<'_, T> {
        Sorted { pattern: self.pattern, values: self.residual }
    }

    /// The errors of `x`, whose residual is kept for [`accept`](Self::accept).
    pub(super) fn measure(&mut self, x: Train<'_, T>, workspace: &mut [T]) -> Energies<T> {
        sample_train(x, self.pattern, self.sampled, Scratch::over(workspace));
        let (mut held_out, mut rest) = (CompensatedSum::default(), [T::zero(); 64]);
        for block in blocks(self.values.len(), rest.len()) {
            let given = self.values[block.clone()].iter().zip(&self.weights[block.clone()]);
            let rest = &mut rest[..block.len()];
            for ((sampled, rest), (&value, &weight)) in
                self.sampled[block].iter_mut().zip(&mut *rest).zip(given)
            {
                let misfit = value - *sampled;
                (*sampled, *rest) = (weight * misfit, (T::one() - weight) * misfit);
            }
            held_out.add(sum_of_squares(rest));
        }
        Energies { fitted: sum_of_squares(self.sampled), held_out: held_out.total() }
    }

    /// Makes the train that was measured last the current one.
    pub(super) fn accept(&mut self) {
        self.residual.copy_from_slice(self.sampled);
    }

    /// The t that minimises the training error of X + t·`direction`, and by how much it falls.
    pub(super) fn exact_step(&mut self, direction: Train<'_, T>, workspace: &mut [T]) -> (T, T) {
        sample_train(direction, self.pattern, self.sampled, Scratch::over(workspace));
        self.sampled
            .iter_mut()
            .zip(&*self.weights)
            .for_each(|(sampled, &weight)| *sampled *= weight);
        let (slope, curvature) = (dot(self.sampled, self.residual), sum_of_squares(self.sampled));
        if curvature.is_normal() {
            (slope / curvature, square(slope) / curvature)
        } else {
            (T::zero(), T::zero())
        }
    }
}
