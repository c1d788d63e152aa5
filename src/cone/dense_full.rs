//! The step matrix [B, D] of a dense Y, which is too large to store.

use super::base::Frames;
use crate::linalg::{Deflated, Matrix, MatrixMut, Order, multiply, multiply_add};
use crate::scalar::Scalar;
use crate::tensor::{Side, Tensor};
use crate::workspace::Scratch;

/// Y's unfolding off X and off the lifted middle frame Λ = X̄·M. That is D + B·X̄ᵀ, which has
/// the singular values and left vectors of [B, D].
pub(super) fn full_step<'s, T: Scalar>(
    (y, scale): (Tensor<'s, T>, T),
    frames: &Frames<'s, T>,
    (side, w): (Side, &'s [T]),
    scratch: &mut Scratch<'s, T>,
) -> Deflated<'s, T> {
    let ([n, n2, other], rank) = (side.first(frames.shape), frames.rank[side]);
    let lifted = scratch.take(n2 * other * rank);
    let order = if side == y.fast_side() { Order::ColumnMajor } else { Order::RowMajor };
    for a in 0..rank {
        let column = MatrixMut::ordered(&mut lifted[a * n2 * other..], [n2, other], order);
        let middle = frames.middle_core(side).facing(side).slice(0, a);
        multiply(column, middle, frames.outer(side.other()).transposed());
    }
    let (right, image) = (Matrix::of(lifted, n2 * other, rank), Matrix::of(w, n, rank));
    Deflated { raw: y.unfold(side), scale, left: frames.outer(side), right, image }
}

/// Turns the Gram matrix of a tall D + B·X̄ᵀ into that of weight·D + B·X̄ᵀ: in its rows and
/// then in its columns, all is scaled by `weight` but the part along X̄.
pub(super) fn weigh_tall<T: Scalar>(
    frames: &Frames<'_, T>,
    side: Side,
    fast: bool,
    weight: T,
    gram: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let (frame, [_, n2, other]) = (frames.outer(side.other()), side.first(frames.shape));
    let len = n2 * other;
    let (j_stride, other_stride) = if fast { (1, n2) } else { (other, 1) };
    let mut along = MatrixMut::of(scratch.take(frame.cols() * len), frame.cols(), len);
    for (own, across) in [(1, len), (len, 1)] {
        for j in 0..n2 {
            let start = &mut gram[j * j_stride * own..];
            let mut part = MatrixMut::strided(start, [other, len], [other_stride * own, across]);
            multiply(along.lend(), frame.transposed(), part.view());
            (0..len).for_each(|c| (0..other).for_each(|t| *part.at(t, c) *= weight));
            multiply_add(part, T::one() - weight, frame, along.view());
        }
    }
}
