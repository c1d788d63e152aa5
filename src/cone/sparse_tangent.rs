//! The tangent part of a sparse Y, in one pass over its fibres.

use super::base::Frames;
use super::factors::Factors;
use crate::linalg::{Table, multiply, multiply_add, table_len};
use crate::scalar::Scalar;
use crate::tensor::{CHUNK, Pattern, Side};
use crate::workspace::{Scratch, product, sum};

/// Terms that a row of W takes, on average, before its sum is put away: long `f32` sums drift.
const TERMS: usize = 256;

pub(super) const fn sparse_tangent_len([n1, _, n3]: [usize; 3], [r1, r2]: [usize; 2]) -> usize {
    let chunks = sum!(table_len(CHUNK, r1), table_len(CHUNK, r2));
    let doubled = sum!(table_len(n1, r1), table_len(n3, r2), table_len(r1, r2), chunks);
    sum!(product!(2, doubled), table_len(r2, r1))
}

/// With a = X1'(i, :) and c = Σₖ Y(i, j, k)·X3''(:, k) for the fibre (i, j):
///
/// W1(i, :) += X2''ⱼ·c, W2ⱼ += aᵀ·cᵀ and W3(:, k) += Y(i, j, k)·(a·X2'ⱼ)ᵀ.
pub(super) fn write_tangent<T: Scalar>(
    (pattern, values): (Pattern<'_>, &[T]),
    frames: &Frames<'_, T>,
    tangent: &mut Factors<'_, T>,
    mut scratch: Scratch<'_, T>,
) {
    let (shape, rank @ [r1, r2]) = (frames.shape, frames.rank);
    let mut memory = scratch.lend();
    let [x1, x3] = Side::BOTH.map(|side| Table::of(frames.outer(side), &mut memory));
    let mut table = |rows, cols| Table::zeroed(rows, cols, &mut memory);
    let mut w = Side::BOTH.map(|side| table(side.of(shape), rank[side]));
    let (mut x2_left, mut x2_right, mut w2) = (table(r1, r2), table(r2, r1), table(r1, r2));
    let [mut a, mut to_w1, c, mut to_w3] = [r1, r1, r2, r2].map(|r| table(CHUNK, r));
    let mut pending = [0; 2];
    for j in 0..shape[1] {
        x2_left.load(frames.middle_core(Side::Right).slice(1, j), 0);
        x2_right.load(frames.middle_core(Side::Left).slice(1, j).transposed(), 0);
        w2.data.fill(T::zero());
        for (rows, runs) in pattern.chunks(j, x3.width) {
            let count = rows.len();
            a.gather(&x1, rows);
            runs.combine(values, x3.data, c.data);
            multiply(to_w1.padded_mut(count), c.view(count, r2), x2_right.view(r2, x1.width));
            w[0].scatter_add(&to_w1, rows);
            multiply_add(
                w2.padded_mut(r1),
                T::one(),
                a.view(count, r1).transposed(),
                c.view(count, c.width),
            );
            multiply(to_w3.padded_mut(count), a.view(count, r1), x2_left.view(r1, x3.width));
            runs.spread(values, to_w3.data, w[1].data);
            for (side, terms) in Side::BOTH.into_iter().zip([count, runs.entries()]) {
                pending[side] += terms;
                if pending[side] / TERMS > side.of(shape) {
                    pending[side] = 0;
                    w[side].drain_into(tangent.w(side), side.of(shape));
                }
            }
        }
        tangent.middle().slice(1, j).block(0..r1, 0..r2).assign(w2.view(r1, r2));
    }
    Side::BOTH.into_iter().for_each(|side| w[side].drain_into(tangent.w(side), side.of(shape)));
    Side::BOTH.into_iter().for_each(|side| tangent.project_w(frames, side, scratch.lend()));
}
