//! The step matrix [B, D] of a dense Y, which is too large to store.

use crate::kernels::{Order, View, ViewMut, multiply, multiply_add};
use crate::linalg::Deflated;
use crate::order3::cone::Frames;
use crate::order3::tensor::Tensor;
use crate::scalar::Scalar;
use crate::train::Side;
use crate::workspace::Scratch;

/// scale·Y, at a base point.
#[derive(Clone, Copy)]
pub(super) struct DenseInput<'a, T> {
    pub(super) y: Tensor<'a, T>,
    pub(super) scale: T,
    pub(super) frames: Frames<'a, T>,
}

impl<'a, T: Scalar> DenseInput<'a, T> {
    /// The order of the middle mode and the other side's mode in a row of the unfolding.
    fn order_in_row(&self, side: Side) -> Order {
        if side == self.y.fast_side() { Order::ColumnMajor } else { Order::RowMajor }
    }

    /// Y's unfolding off X and off the lifted middle frame Λ = X̄·M. That is D + B·X̄ᵀ, which has
    /// the singular values and left vectors of [B, D]. `w` is the side's tangent factor.
    pub(super) fn full_step(
        self,
        side: Side,
        w: &'a [T],
        scratch: &mut Scratch<'a, T>,
    ) -> Deflated<'a, T> {
        let Self { y, scale, frames } = self;
        let ([n, n2, other], rank) = (side.first(frames.shape), frames.rank[side]);
        let lifted = scratch.take(n2 * other * rank);
        for a in 0..rank {
            let column = ViewMut::ordered(
                &mut lifted[a * n2 * other..],
                [n2, other],
                self.order_in_row(side),
            );
            let middle = frames.middle_core(side).facing(side).slice(0, a);
            multiply(column, middle, frames.outer(side.other()).transposed());
        }
        let (right, image) = (View::of(lifted, n2 * other, rank), View::of(w, n, rank));
        Deflated { raw: y.unfold(side), scale, left: frames.outer(side), right, image }
    }

    /// Turns the Gram matrix of a tall D + B·X̄ᵀ into that of weight·D + B·X̄ᵀ: in its rows and
    /// then in its columns, all is scaled by `weight` but the part along X̄.
    pub(super) fn weigh_tall(
        &self,
        side: Side,
        weight: T,
        gram: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let (frame, [_, n2, other]) =
            (self.frames.outer(side.other()), side.first(self.frames.shape));
        let len = n2 * other;
        let (j_stride, other_stride) = match self.order_in_row(side) {
            Order::ColumnMajor => (1, n2),
            Order::RowMajor => (other, 1),
        };
        let mut along = ViewMut::take(frame.cols(), len, &mut scratch);
        for (own, across) in [(1, len), (len, 1)] {
            for j in 0..n2 {
                let start = &mut gram[j * j_stride * own..];
                let mut part = ViewMut::strided(start, [other, len], [other_stride * own, across]);
                multiply(along.lend(), frame.transposed(), part.view());
                (0..len).for_each(|c| (0..other).for_each(|t| *part.at(t, c) *= weight));
                multiply_add(part, T::one() - weight, frame, along.view());
            }
        }
    }
}
