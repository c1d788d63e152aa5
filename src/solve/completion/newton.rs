//! The Gauss–Newton direction at a fixed rank, by preconditioned conjugate gradients.
//!
//! The unknown is a change of every core. The *gauge* keeps the change of an orthonormal core
//! orthogonal to it, so that the changes of different cores are orthogonal as tensors.

use super::curvature::{Curvature, curvature_lens};
use super::penalty::{Oriented, Shrinkage, decomposing_len};
use super::samples::Samples;
use super::sampling::{Rows, Surroundings};
use crate::any_order::cores::{CoresMut, cores_len};
use crate::any_order::shape::Widths;
use crate::error::Result;
use crate::kernels::{axpy, dot, scale};
use crate::linalg::remove_span;
use crate::scalar::{Scalar, constant, square};
use crate::workspace::{Scratch, max, product, sum};

const ITERATIONS: usize = 8;
/// The share of the gradient that may be left.
const FORCING: f64 = 0.1;

/// Scratch for [`newton_direction`], given that of the sampling.
pub(super) const fn newton_len(bound: Widths<'_>, sampling: usize) -> usize {
    let [curvature, modelling] = curvature_lens(bound);
    let vectors = product!(3, cores_len(bound.extent()));
    sum!(vectors, curvature, max(decomposing_len(bound), sum!(sampling, modelling)))
}

/// Writes the change of `x`, which starts as zero, for the negative gradient of the loss that
/// `samples` holds. Returns the decrease of the objective that the derivative predicts for it.
pub(super) fn newton_direction<T: Scalar>(
    x: Oriented<'_, T>,
    shrinkage: Shrinkage<T>,
    samples: &mut Samples<'_, T>,
    change: &mut CoresMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> Result<T> {
    let [mut residual, mut direction, mut image] =
        [(); 3].map(|()| CoresMut::take_like(x.x, &mut scratch));
    let mut curvature = Curvature::new(x, shrinkage, &mut scratch)?;
    let rows = Rows::new(samples.places, Surroundings::of(x.x), &mut scratch);
    rows.pull_back(samples.sampled, &mut residual, scratch.lend());
    curvature.subtract_gradient(&mut residual, scratch.lend());
    curvature.set_weights(samples, scratch.lend());
    gauge(x, &mut residual, scratch.lend());

    let (mut energy, mut enough, mut descent) = (T::one(), T::zero(), T::zero());
    for iteration in 0..ITERATIONS {
        image.all().fill(T::zero());
        curvature.add_quotient(residual.view(), &mut image, scratch.lend());
        gauge(x, &mut image, scratch.lend());
        let before = core::mem::replace(&mut energy, dot(residual.all(), image.all()));
        if iteration == 0 {
            enough = square(constant::<T>(FORCING)) * energy;
        }
        if !energy.is_normal() || energy <= enough {
            break;
        }
        scale(direction.all(), if iteration == 0 { T::zero() } else { energy / before });
        axpy(direction.all(), T::one(), image.all());

        rows.sample_change(direction.view(), samples.sampled, scratch.lend());
        samples.weigh();
        rows.pull_back(samples.sampled, &mut image, scratch.lend());
        curvature.add_product(direction.view(), &mut image, scratch.lend());
        gauge(x, &mut image, scratch.lend());
        let step = energy / dot(direction.all(), image.all());
        if !step.is_normal() || step < T::zero() {
            break;
        }
        axpy(change.all(), step, direction.all());
        axpy(residual.all(), -step, image.all());
        descent += step * energy;
    }
    Ok(descent)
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
