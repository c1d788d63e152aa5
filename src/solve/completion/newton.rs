//! The Gauss–Newton direction at a fixed rank, by preconditioned conjugate gradients.
//!
//! The unknown is a change of the three cores, laid out as a packed train, whose outer parts are
//! orthogonal to the outer cores.

use super::curvature::{Curvature, curvature_len};
use super::penalty::{Shrinkage, decomposing_len};
use super::samples::Samples;
use crate::error::Result;
use crate::kernels::{Order, ViewMut, axpy, dot, positions, scale};
use crate::linalg::remove_span;
use crate::scalar::{Scalar, constant, square};
use crate::solve::conjugate::{Conjugate, Slope};
use crate::solve::iterate::Iterate;
use crate::tensor::{
    CoreMut, Linearization, Side, Train, Variation, pull_back, pull_back_len, sample_variation,
    train,
};
use crate::workspace::{Scratch, max, product, sum};

const ITERATIONS: usize = 8;
/// The share of the gradient that may be left.
const FORCING: f64 = 0.1;

/// Scratch for [`newton_direction`].
pub(super) const fn newton_len(shape: [usize; 3], rank @ [r1, r2]: [usize; 2]) -> usize {
    let (vectors, curved) = (product!(3, train(shape, rank)), product!(r1, shape[1], r2));
    let transient = max(pull_back_len(shape, rank), decomposing_len(shape, rank));
    sum!(vectors, curved, curvature_len(shape, rank), transient)
}

/// Writes the change of `iterate`, at which `samples` must be linearised. Returns the decrease of
/// the objective that the derivative predicts for it.
pub(super) fn newton_direction<T: Scalar>(
    iterate: &Iterate<'_, T>,
    shrinkage: Shrinkage<T>,
    samples: &mut Samples<'_, T>,
    change: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Result<T> {
    let x = Changes(iterate.train());
    let [residual, direction, image] = [(); 3].map(|()| scratch.take(change.len()));
    // The model's curvature times the direction's middle core, which follows from the residuals.
    let curved = scratch.take_zeroed(x.0.cores()[1].len());
    x.pull_back(samples, residual, scratch.lend());
    let mut curvature =
        Curvature::new(iterate, shrinkage, samples, x.middle(residual), &mut scratch)?;

    change.fill(T::zero());
    let (mut conjugate, mut descent, mut enough) = (Conjugate::default(), T::zero(), T::zero());
    for iteration in 0..ITERATIONS {
        image.copy_from_slice(residual);
        curvature.divide_middle(x.middle(residual), x.middle(image));
        Side::BOTH
            .into_iter()
            .for_each(|side| curvature.divide_outer(side, &mut x.outer(side, image)));
        x.make_orthogonal(image, scratch.lend());
        let beta = conjugate
            .turn(Slope { downhill: residual, steepest: image, overlap: T::zero() }, direction);
        if iteration == 0 {
            enough = square(constant::<T>(FORCING)) * conjugate.energy();
        }
        if !conjugate.is_running() || conjugate.energy() <= enough {
            break;
        }
        scale(curved, beta);
        axpy(curved, T::one(), x.middle(residual));

        // The loss has its true curvature here, in place of the model's average one.
        sample_variation(
            x.0,
            Train::packed(direction, iterate.shape, iterate.rank),
            samples.pattern,
            samples.sampled,
            scratch.lend(),
        );
        samples.weigh();
        x.pull_back(samples, image, scratch.lend());
        axpy(x.middle(image), T::one(), curved);
        axpy(x.middle(image), -shrinkage.density, x.middle(direction));
        for side in Side::BOTH {
            let (mut image, direction) =
                (x.outer(side, image), x.outer(side, direction).into_view());
            positions(direction.shape()).for_each(|[i, a]| {
                *image.at(i, a) += curvature.ridges[side][a] * direction.at(i, a)
            });
        }

        let step = conjugate.energy() / dot(direction, image);
        if !step.is_normal() || step < T::zero() {
            break;
        }
        axpy(change, step, direction);
        axpy(residual, -step, image);
        descent += step * conjugate.energy();
    }
    Ok(descent)
}

/// The changes of the cores of a train.
struct Changes<'a, T>(Train<'a, T>);

impl<T: Scalar> Changes<'_, T> {
    fn parts<'v>(&self, change: &'v mut [T]) -> [&'v mut [T]; 3] {
        let mut memory = Scratch::over(change);
        self.0.cores().map(|core| memory.take(core.len()))
    }

    fn middle<'v>(&self, change: &'v mut [T]) -> &'v mut [T] {
        let [_, middle, _] = self.parts(change);
        middle
    }

    /// With one row for each index of the mode on `side`.
    fn outer<'v>(&self, side: Side, change: &'v mut [T]) -> ViewMut<'v, T> {
        let [left, right] = self.variation(change).outer;
        if side == Side::Left { left } else { right }
    }

    fn variation<'v>(&self, change: &'v mut [T]) -> Variation<'v, T> {
        let ([left, middle, right], [n1, n2, n3], [r1, r2]) =
            (self.parts(change), self.0.shape(), self.0.rank());
        Variation {
            outer: [ViewMut::of(left, n1, r1), ViewMut::of(right, r2, n3).transposed()],
            middle: CoreMut::ordered(middle, [r1, n2, r2], Order::ColumnMajor),
        }
    }

    fn make_orthogonal(&self, change: &mut [T], mut scratch: Scratch<'_, T>) {
        Side::BOTH.into_iter().for_each(|side| {
            remove_span(self.0.outer(side), self.outer(side, change), scratch.lend())
        });
    }

    /// out = the adjoint of the sampling, applied to what `samples` holds.
    fn pull_back(&self, samples: &Samples<'_, T>, out: &mut [T], mut scratch: Scratch<'_, T>) {
        out.fill(T::zero());
        pull_back(
            samples.sampled(),
            Linearization::of(self.0),
            self.variation(out),
            scratch.lend(),
        );
        self.make_orthogonal(out, scratch);
    }
}
