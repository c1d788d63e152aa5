//! The samples, and the errors of a train on them.

use super::options::CompletionOptions;
use crate::kernels::{Random, blocks, dot, sum_of_squares};
use crate::scalar::{CompensatedSum, Scalar, is_well_scaled, square};
use crate::tensor::{Pattern, Sorted, Train, sample_train};
use crate::workspace::Scratch;

/// Squared errors, or squared norms of the samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Energies<T> {
    pub(super) fitted: T,
    pub(super) held_out: T,
}

/// Sets the weights, and the residual of the zero tensor. Returns the samples' squared norms.
pub(super) fn hold_out<T: Scalar>(
    values: &[T],
    options: &CompletionOptions<T>,
    weights: &mut [T],
    residual: &mut [T],
) -> Energies<T> {
    let mut choose = |share: T| {
        let (mut random, mut norms) = (Random::new(options.seed), [CompensatedSum::default(); 2]);
        for ((weight, residual), &value) in weights.iter_mut().zip(&mut *residual).zip(values) {
            let held = random.fraction::<T>() < share;
            (*weight, *residual) = if held { (T::zero(), T::zero()) } else { (T::one(), value) };
            norms[usize::from(held)].add(square(value));
        }
        Energies { fitted: norms[0].total(), held_out: norms[1].total() }
    };
    // Among very few samples, chance may leave nothing to fit or nothing to judge by.
    let norms = choose(options.validation_share);
    if is_well_scaled(norms.fitted.min(norms.held_out).min(T::one())) {
        norms
    } else {
        choose(T::zero())
    }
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

    /// The t that minimises the training error of X + t·`direction`.
    pub(super) fn exact_step(&mut self, direction: Train<'_, T>, workspace: &mut [T]) -> T {
        sample_train(direction, self.pattern, self.sampled, Scratch::over(workspace));
        self.sampled
            .iter_mut()
            .zip(&*self.weights)
            .for_each(|(sampled, &weight)| *sampled *= weight);
        let (slope, curvature) = (dot(self.sampled, self.residual), sum_of_squares(self.sampled));
        if curvature.is_normal() { slope / curvature } else { T::zero() }
    }
}
