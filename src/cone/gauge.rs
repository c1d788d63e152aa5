//! Restoring the orthogonality conditions of a vector, which leaves the tensor as it is.

use super::frames::Frames;
use crate::kernels::{View, ViewMut, multiply, multiply_add, product_in};
use crate::linalg::{orthonormalize, project_off};
use crate::scalar::Scalar;
use crate::train::Side;
use crate::train::cores::CoresMut;
use crate::train::shape::Extent;
use crate::workspace::{Scratch, product, sum};

/// Scratch for the methods in this file, and for those of [`Frames`].
pub(crate) const fn gauging_len(extent: Extent) -> usize {
    sum!(product!(2, extent.core), product!(extent.width, extent.width))
}

impl<T: Scalar> Frames<'_, T> {
    /// Makes every W but the last orthogonal to X′, and passes the difference on to the next.
    pub(crate) fn gauge_tangent_part(
        self,
        vector: &mut CoresMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        for i in 0..self.order() - 1 {
            let mut scratch = scratch.lend();
            let frame = self.padded(Side::Left, i, vector.view().width(i), &mut scratch);
            let [rows, rank] = frame.shape();
            let (mut along, next) =
                (ViewMut::take(rank, rank, &mut scratch), self.right.wide(i + 1));
            // The second pass removes the rounding errors of the first.
            for _ in 0..2 {
                project_off(frame, vector.tall(i).block(0..rows, 0..rank), along.lend());
                let mut following = vector.wide(i + 1);
                multiply_add(
                    following.block(0..rank, 0..next.cols()),
                    T::one(),
                    along.view(),
                    next,
                );
            }
        }
    }

    /// Makes every `[U; Z]` orthonormal, and passes its triangular factor on to the next core.
    pub(crate) fn gauge_directions(
        self,
        vector: &mut CoresMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        for i in 0..self.order() - 1 {
            let (rank, [rows, width]) = (self.rank(i + 1), vector.view().tall(i).shape());
            let mut scratch = scratch.lend();
            let mut factor = ViewMut::take(width - rank, width - rank, &mut scratch);
            let mut memory = scratch.lend();
            let frame = self.padded(Side::Left, i, vector.view().width(i), &mut memory);
            let directions = &mut vector.entries(i)[rows * rank..];
            let old = View::of(memory.take_copy(directions), rows, width - rank);
            orthonormalize(frame.as_frame(), directions, rows);
            multiply(factor.lend(), View::of(directions, rows, width - rank).transposed(), old);

            let mut next = vector.wide(i + 1);
            let mut lower = next.block(rank..width, 0..next.view().cols());
            let moved = product_in(factor.view(), lower.view(), &mut scratch);
            lower.assign(moved);
        }
    }
}
