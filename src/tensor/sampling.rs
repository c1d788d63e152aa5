//! The values of a train on a sparse pattern, their derivative in the cores, and its adjoint.

use super::factor::{Core, CoreMut};
use super::pattern::{CHUNK, Pattern, Sorted};
use super::side::Side;
use super::train::Train;
use crate::kernels::{Table, View, ViewMut, multiply, multiply_add, table_len};
use crate::scalar::Scalar;
use crate::workspace::{Scratch, product, sum};

/// Scratch for [`sample_train`].
pub(crate) const fn sampling_len([n1, _, n3]: [usize; 3], [r1, r2]: [usize; 2]) -> usize {
    let chunk = sum!(table_len(CHUNK, r1), table_len(CHUNK, r2));
    sum!(table_len(n1, r1), table_len(n3, r2), table_len(r1, r2), chunk)
}

/// Writes the value of a well-scaled `x` at each entry of `pattern`.
pub(crate) fn sample_train<T: Scalar>(
    x: Train<'_, T>,
    pattern: Pattern<'_>,
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let [r1, r2] = x.rank();
    let [x1, x3] = Side::BOTH.map(|side| Table::of(x.outer(side), &mut scratch));
    out.fill(T::zero());
    let mut slice = Table::zeroed(r1, r2, &mut scratch);
    let [mut picked, mut fibres] = [r1, r2].map(|r| Table::zeroed(CHUNK, r, &mut scratch));
    for j in 0..pattern.shape[1] {
        slice.load(x.middle().slice(1, j), 0);
        for (rows, runs) in pattern.chunks(j, x3.width) {
            picked.gather(&x1, rows);
            multiply(
                fibres.padded_mut(rows.len()),
                picked.view(rows.len(), r1),
                slice.view(r1, slice.width),
            );
            runs.add_samples(fibres.data, x3.data, out);
        }
    }
}

/// The linear map (W1, W2, W3) ↦ W1·middle₀·outer₁ᵀ + outer₀·W2·outer₁ᵀ + outer₀·middle₁·W3.
#[derive(Clone, Copy)]
pub(crate) struct Linearization<'a, T> {
    pub(crate) outer: [View<'a, T>; 2],
    pub(crate) middle: [Core<'a, T>; 2],
}

impl<'a, T: Scalar> Linearization<'a, T> {
    /// The derivative of `x` in its cores.
    pub(crate) fn of(x: Train<'a, T>) -> Self {
        Self { outer: Side::BOTH.map(|side| x.outer(side)), middle: [x.middle(); 2] }
    }
}

/// Room for W1 and W3ᵀ, and for W2 in the top left of `middle`.
pub(crate) struct Variation<'a, T> {
    pub(crate) outer: [ViewMut<'a, T>; 2],
    pub(crate) middle: CoreMut<'a, T>,
}

/// Terms that a row of W takes, on average, before its sum is put away: long `f32` sums drift.
const TERMS: usize = 256;

/// Scratch for [`pull_back`] or [`sample_variation`].
pub(crate) const fn pull_back_len(shape: [usize; 3], rank @ [r1, r2]: [usize; 2]) -> usize {
    // Each table of `sample_train` has a twin for W, and one slice is transposed as well.
    sum!(product!(2, sampling_len(shape, rank)), table_len(r2, r1))
}

/// Writes the derivative of `x`, along the `change` of its cores, at each entry of `pattern`.
pub(crate) fn sample_variation<T: Scalar>(
    x: Train<'_, T>,
    change: Train<'_, T>,
    pattern: Pattern<'_>,
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let [r1, r2] = x.rank();
    let [[x1, x3], [w1, w3]] =
        [x, change].map(|x| Side::BOTH.map(|side| Table::of(x.outer(side), &mut scratch)));
    let [mut x2, mut w2] = [(); 2].map(|()| Table::zeroed(r1, r2, &mut scratch));
    let [mut x1_rows, mut w1_rows, mut to_x3, mut to_w3] =
        [r1, r1, r2, r2].map(|r| Table::zeroed(CHUNK, r, &mut scratch));
    out.fill(T::zero());
    for j in 0..pattern.shape[1] {
        x2.load(x.middle().slice(1, j), 0);
        w2.load(change.middle().slice(1, j), 0);
        let [x2, w2] = [&x2, &w2].map(|slice| slice.view(r1, slice.width));
        for (rows, runs) in pattern.chunks(j, x3.width) {
            let count = rows.len();
            x1_rows.gather(&x1, rows);
            w1_rows.gather(&w1, rows);
            multiply(to_x3.padded_mut(count), x1_rows.view(count, r1), w2);
            multiply_add(to_x3.padded_mut(count), T::one(), w1_rows.view(count, r1), x2);
            multiply(to_w3.padded_mut(count), x1_rows.view(count, r1), x2);
            runs.add_samples(to_x3.data, x3.data, out);
            runs.add_samples(to_w3.data, w3.data, out);
        }
    }
}

/// The adjoint of `map`, applied to `y`, in one pass over its fibres. `out` starts as zero.
///
/// With a = outer₀(i, :) and c = Σₖ Y(i, j, k)·outer₁(k, :) for the fibre (i, j):
/// W1(i, :) += middle₀ⱼ·c, W2ⱼ += aᵀ·cᵀ and W3(:, k) += Y(i, j, k)·(a·middle₁ⱼ)ᵀ.
pub(crate) fn pull_back<T: Scalar>(
    y: Sorted<'_, T>,
    map: Linearization<'_, T>,
    mut out: Variation<'_, T>,
    mut scratch: Scratch<'_, T>,
) {
    let (shape, rank @ [r1, r2]) = (y.pattern.shape, map.outer.map(|outer| outer.cols()));
    let [x1, x3] = map.outer.map(|outer| Table::of(outer, &mut scratch));
    let mut table = |rows, cols| Table::zeroed(rows, cols, &mut scratch);
    let mut w = Side::BOTH.map(|side| table(side.of(shape), rank[side]));
    let (mut before_w3, mut after_w1, mut w2) = (table(r1, r2), table(r2, r1), table(r1, r2));
    let [mut a, mut to_w1, c, mut to_w3] = [r1, r1, r2, r2].map(|r| table(CHUNK, r));
    let mut pending = [0; 2];
    for j in 0..shape[1] {
        after_w1.load(map.middle[0].slice(1, j).transposed(), 0);
        before_w3.load(map.middle[1].slice(1, j), 0);
        w2.data.fill(T::zero());
        for (rows, runs) in y.pattern.chunks(j, x3.width) {
            let count = rows.len();
            a.gather(&x1, rows);
            runs.combine(y.values, x3.data, c.data);
            multiply(to_w1.padded_mut(count), c.view(count, r2), after_w1.view(r2, x1.width));
            w[0].scatter_add(&to_w1, rows);
            multiply_add(
                w2.padded_mut(r1),
                T::one(),
                a.view(count, r1).transposed(),
                c.view(count, c.width),
            );
            multiply(to_w3.padded_mut(count), a.view(count, r1), before_w3.view(r1, x3.width));
            runs.spread(y.values, to_w3.data, w[1].data);
            for (side, terms) in Side::BOTH.into_iter().zip([count, runs.entries()]) {
                pending[side] += terms;
                if pending[side] / TERMS > side.of(shape) {
                    pending[side] = 0;
                    w[side].drain_into(&mut out.outer[side]);
                }
            }
        }
        out.middle.slice(1, j).block(0..r1, 0..r2).assign(w2.view(r1, r2));
    }
    Side::BOTH.into_iter().for_each(|side| w[side].drain_into(&mut out.outer[side]));
}
