//! The normal equations of the samples in the tangent space of a train, by preconditioned conjugate
//! gradients.
//!
//! The unknown is a change of every core. The *gauge* keeps the change of an orthonormal core
//! orthogonal to it, so that the changes of different cores are orthogonal as tensors.

use super::penalty::Oriented;
use super::sampler::Sampler;
use super::samples::Samples;
use crate::kernels::{axpy, dot, scale};
use crate::linalg::remove_span;
use crate::scalar::{Scalar, square};
use crate::train::cores::{Cores, CoresMut};
use crate::workspace::Scratch;

/// What is asked of a change besides fitting the samples.
pub(super) trait Prior<T> {
    /// out += its curvature times `change`.
    fn add_product(
        &mut self,
        change: Cores<'_, T>,
        out: &mut CoresMut<'_, T>,
        scratch: Scratch<'_, T>,
    );

    /// out += `change` over a model of the whole curvature, with the samples spread evenly.
    fn add_quotient(
        &mut self,
        change: Cores<'_, T>,
        out: &mut CoresMut<'_, T>,
        scratch: Scratch<'_, T>,
    );
}

/// When the iterations end.
#[derive(Clone, Copy)]
pub(super) struct Effort<T> {
    pub(super) iterations: usize,
    /// The share of the first residual that may be left.
    pub(super) forcing: T,
}

/// The matrix of the equations, with the active weights. It overwrites the misfits of the `samples`.
pub(super) struct Normal<'a, 's, T> {
    pub(super) x: Oriented<'a, T>,
    pub(super) sampler: Sampler<'a, T>,
    pub(super) samples: &'a mut Samples<'s, T>,
    pub(super) prior: &'a mut dyn Prior<T>,
}

impl<T: Scalar> Normal<'_, '_, T> {
    pub(super) fn multiply(
        &mut self,
        change: Cores<'_, T>,
        out: &mut CoresMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        self.sampler.sample_change(change, self.samples.sampled, scratch.lend());
        self.samples.weigh();
        self.sampler.pull_back(self.samples.sampled, out, scratch.lend());
        self.prior.add_product(change, out, scratch.lend());
        gauge(self.x, out, scratch);
    }

    /// Adds the solution for the right side in `residual` to `change`. Returns their inner product,
    /// which is the decrease that the derivative predicts. Needs scratch for two more changes.
    pub(super) fn solve(
        &mut self,
        residual: &mut CoresMut<'_, T>,
        change: &mut CoresMut<'_, T>,
        effort: Effort<T>,
        mut scratch: Scratch<'_, T>,
    ) -> T {
        let [mut direction, mut image] =
            [(); 2].map(|()| CoresMut::take_like(self.x.x, &mut scratch));
        gauge(self.x, residual, scratch.lend());
        let (mut energy, mut enough, mut descent) = (T::one(), T::zero(), T::zero());
        for iteration in 0..effort.iterations {
            image.all().fill(T::zero());
            self.prior.add_quotient(residual.view(), &mut image, scratch.lend());
            gauge(self.x, &mut image, scratch.lend());
            let before = core::mem::replace(&mut energy, dot(residual.all(), image.all()));
            if iteration == 0 {
                enough = square(effort.forcing) * energy;
            }
            if !energy.is_normal() || energy <= enough {
                break;
            }
            scale(direction.all(), if iteration == 0 { T::zero() } else { energy / before });
            axpy(direction.all(), T::one(), image.all());

            self.multiply(direction.view(), &mut image, scratch.lend());
            let step = energy / dot(direction.all(), image.all());
            if !step.is_normal() || step < T::zero() {
                break;
            }
            axpy(change.all(), step, direction.all());
            axpy(residual.all(), -step, image.all());
            descent += step * energy;
        }
        descent
    }
}

pub(super) fn gauge<T: Scalar>(
    x: Oriented<'_, T>,
    change: &mut CoresMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) {
    for i in 0..x.centre {
        remove_span(x.x.tall(i), change.tall(i), scratch.lend());
    }
    for i in x.centre + 1..x.x.order() {
        remove_span(x.x.wide(i).transposed(), change.wide(i).transposed(), scratch.lend());
    }
}
