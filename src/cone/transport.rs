//! Tangent vectors: taking them out of a cone vector, and carrying them between points.

use super::frames::Frames;
use crate::kernels::{View, ViewMut, multiply, product_in};
use crate::linalg::remove_span;
use crate::scalar::Scalar;
use crate::train::cores::{Cores, CoresMut, cores_len};
use crate::train::shape::Widths;
use crate::workspace::{Scratch, product, sum};

/// Scratch for [`Frames::carry`], with its result.
pub(crate) const fn carrying_len(bound: Widths<'_>) -> usize {
    let (own, block) = (bound.extent(), bound.doubled().extent());
    let overlaps = product!(sum!(own.order, 3), own.width, block.width);
    sum!(cores_len(own), cores_len(block), overlaps, block.core)
}

impl<T: Scalar> Frames<'_, T> {
    /// The cores W of a vector. Their entries have the inner product of the tangent space.
    pub(crate) fn tangent_part<'s>(
        self,
        vector: Cores<'_, T>,
        scratch: &mut Scratch<'s, T>,
    ) -> CoresMut<'s, T> {
        let mut tangent = CoresMut::take_like(self.left, scratch);
        tangent.shift(vector.exponent());
        for i in 0..self.order() {
            let [left, _, right] = self.left.dims(i);
            tangent.core(i).assign_scaled(T::one(), vector.core(i).block(0..left, 0..right));
        }
        tangent
    }

    /// The projection onto the tangent space here of a vector at another point.
    pub(crate) fn carry<'s>(
        self,
        (from, vector): (Frames<'_, T>, Cores<'_, T>),
        scratch: &mut Scratch<'s, T>,
    ) -> CoresMut<'s, T> {
        let (order, mut out) = (self.order(), CoresMut::take_like(self.left, scratch));
        let mut scratch = scratch.lend();
        let y = from.block_train(vector, None, &mut scratch).into_view();
        out.shift(y.exponent());
        let stride = (0..order).fold(1, |most, at| most.max(y.width(at) * self.rank(at)));
        // At each width, the overlap of the later cores of y with B.
        let (far, near) = (scratch.take((order + 1) * stride), scratch.take(stride));
        (far[order * stride], near[0]) = (T::one(), T::one());
        for i in (1..order).rev() {
            let (here, later) = far.split_at_mut((i + 1) * stride);
            let later = View::of(later, y.width(i + 1), self.rank(i + 1));
            let seen = product_in(y.tall(i), later, &mut scratch.lend()).as_frame();
            let rows = self.right.wide(i).transposed();
            let target = ViewMut::of(&mut here[i * stride..], y.width(i), self.rank(i));
            multiply(target, View::of(seen, y.width(i), rows.rows()), rows);
        }
        for i in 0..order {
            let (mut scratch, frame) = (scratch.lend(), self.left.tall(i));
            let seen =
                product_in(View::of(near, self.rank(i), y.width(i)), y.wide(i), &mut scratch);
            let seen = View::of(seen.as_frame(), frame.rows(), y.width(i + 1));
            multiply(
                out.tall(i),
                seen,
                View::of(&far[(i + 1) * stride..], seen.cols(), frame.cols()),
            );
            if i + 1 < order {
                remove_span(frame, out.tall(i), scratch);
                multiply(ViewMut::of(near, frame.cols(), seen.cols()), frame.transposed(), seen);
            }
        }
        out
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;
    use crate::kernels::{Random, axpy, norm};

    /// At its own point, a tangent vector in the gauge is its own projection.
    #[test]
    fn a_vector_that_is_carried_nowhere_stays_as_it_is() {
        let mut memory = std::vec![0.0_f64; 10_000];
        let mut scratch = Scratch::over(&mut memory);
        let [mut left, mut right, mut vector] =
            [(); 3].map(|()| CoresMut::take(4, &|i| 3 + i, &|_| 2, &mut scratch));
        Random::new(0).fill(left.all());
        Random::new(1).fill(vector.all());
        left.centre_on(3, scratch.lend());
        right.copy_from(left.view());
        right.centre_on(0, scratch.lend());
        let frames = Frames { left: left.view(), right: right.view() };
        frames.gauge_tangent_part(&mut vector, scratch.lend());

        let mut carried = frames.carry((frames, vector.view()), &mut scratch);
        axpy(carried.all(), -1.0, vector.all());
        assert!(norm(carried.all()) < 1e-14 * norm(vector.all()));
    }
}
