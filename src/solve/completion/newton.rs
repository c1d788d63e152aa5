//! The Gauss–Newton direction at a fixed rank.

use super::conjugate::{Effort, Normal};
use super::curvature::{Curvature, curvature_lens};
use super::penalty::{Oriented, Shrinkage, decomposing_len};
use super::sampler::Sampler;
use super::samples::Samples;
use super::surroundings::Surroundings;
use crate::error::Result;
use crate::scalar::{Scalar, constant};
use crate::train::cores::{CoresMut, cores_len};
use crate::train::shape::Widths;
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
    let mut residual = CoresMut::take_like(x.x, &mut scratch);
    let mut curvature = Curvature::new(x, shrinkage, &mut scratch)?;
    let sampler = Sampler::new(samples, Surroundings::of(x.x), &mut scratch);
    sampler.pull_back(samples.sampled, &mut residual, scratch.lend());
    curvature.subtract_gradient(&mut residual, scratch.lend());
    curvature.set_weights(samples, scratch.lend());
    let effort = Effort { iterations: ITERATIONS, forcing: constant(FORCING) };
    let mut normal = Normal { x, sampler, samples, prior: &mut curvature };
    Ok(normal.solve(&mut residual, change, effort, scratch))
}
