//! The tangent part of a sparse tensor, pulled back from its entries.

use core::ops::Range;

use crate::kernels::{
    Order, Table, Team, View, ViewMut, multiply, multiply_add, positions, table_len,
};
use crate::scalar::Scalar;
use crate::train::core_view::volume;
use crate::train::pattern::{CHUNK, Sorted};
use crate::train::{Core, CoreMut, Side};
use crate::workspace::{Scratch, product, sum};

/// The linear map (W1, W2, W3) ↦ W1·middle₀·outer₁ᵀ + outer₀·W2·outer₁ᵀ + outer₀·middle₁·W3.
#[derive(Clone, Copy)]
pub(crate) struct Linearization<'a, T> {
    pub(crate) outer: [View<'a, T>; 2],
    pub(crate) middle: [Core<'a, T>; 2],
}

/// Room for W1 and W3ᵀ, and for W2 in the top left of `middle`.
pub(crate) struct Variation<'a, T> {
    pub(crate) outer: [ViewMut<'a, T>; 2],
    pub(crate) middle: CoreMut<'a, T>,
}

/// Terms that a row of W takes, on average, before its sum is put away: long `f32` sums drift.
const TERMS: usize = 256;

/// Scratch for [`pull_back`].
pub(crate) const fn pull_back_len([n1, _, n3]: [usize; 3], [r1, r2]: [usize; 2]) -> usize {
    let chunk = sum!(table_len(CHUNK, r1), table_len(CHUNK, r2));
    // Each of these tables has a twin for W, and one slice is transposed as well.
    let tables = sum!(table_len(n1, r1), table_len(n3, r2), table_len(r1, r2), chunk);
    sum!(product!(2, tables), table_len(r2, r1))
}

/// The adjoint of `map`, applied to `y`, in one pass over its fibres. `out` starts as zero.
pub(crate) fn pull_back<T: Scalar>(
    y: Sorted<'_, T>,
    map: Linearization<'_, T>,
    mut out: Variation<'_, T>,
    scratch: Scratch<'_, T>,
) {
    let (shape @ [n1, n2, n3], rank @ [r1, r2]) =
        (y.pattern.shape, map.outer.map(|outer| outer.cols()));
    let task = |slices: Range<usize>, own: &mut [T]| {
        let mut memory = Scratch::over(own);
        let outer = [[n1, r1], [n3, r2]].map(|[n, r]| ViewMut::take(n, r, &mut memory));
        let dims = [r1, slices.len(), r2];
        let middle = CoreMut::ordered(memory.take(volume(dims)), dims, Order::ColumnMajor);
        pull_back_slices(y, map, slices, Variation { outer, middle }, memory);
    };
    let mut merge = |slices: Range<usize>, own: &[T]| {
        let (first, rest) = own.split_at(n1 * r1);
        let (last, rest) = rest.split_at(n3 * r2);
        for (total, part) in
            out.outer.iter_mut().zip([View::of(first, n1, r1), View::of(last, n3, r2)])
        {
            for [i, c] in positions(part.shape()) {
                *total.at(i, c) += part.at(i, c);
            }
        }
        let middle = Core::ordered(rest, [r1, slices.len(), r2], Order::ColumnMajor);
        for (place, j) in slices.enumerate() {
            out.middle.slice(1, j).block(0..r1, 0..r2).assign(middle.slice(1, place));
        }
    };
    let room = |len: usize| n1 * r1 + n3 * r2 + r1 * len * r2 + pull_back_len(shape, rank);
    // Each thread has tables of the outer modes to fill and to merge.
    let team = Team::for_entries(y.values.len(), r1 * r2)
        .and_then(|team| team.at_most(y.values.len() / (2 * (n1 + n3))));
    if !team.is_some_and(|team| team.split(n2, &room, &task, &mut merge)) {
        pull_back_slices(y, map, 0..n2, out, scratch);
    }
}

/// The part of some `slices`, which are all that the middle of `out` holds.
///
/// With a = outer₀(i, :) and c = Σₖ Y(i, j, k)·outer₁(k, :) for the fibre (i, j):
/// W1(i, :) += middle₀ⱼ·c, W2ⱼ += aᵀ·cᵀ and W3(:, k) += Y(i, j, k)·(a·middle₁ⱼ)ᵀ.
fn pull_back_slices<T: Scalar>(
    y: Sorted<'_, T>,
    map: Linearization<'_, T>,
    slices: Range<usize>,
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
    for (place, j) in slices.enumerate() {
        after_w1.load(map.middle[0].slice(1, j).transposed(), 0);
        before_w3.load(map.middle[1].slice(1, j), 0);
        w2.data.fill(T::zero());
        for (rows, runs) in y.pattern.chunks(j, x3.width, CHUNK) {
            let count = rows.len();
            a.gather(x1.data, rows.iter().copied());
            runs.combine(y.values, x3.data, c.data);
            multiply(to_w1.padded_mut(count), c.view(count, r2), after_w1.view(r2, x1.width));
            to_w1.scatter_add(w[0].data, rows.iter().copied());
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
        out.middle.slice(1, place).block(0..r1, 0..r2).assign(w2.view(r1, r2));
    }
    Side::BOTH.into_iter().for_each(|side| w[side].drain_into(&mut out.outer[side]));
}
