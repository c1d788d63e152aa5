//! Products with the step matrices of a sparse Y, none of which is stored.
//!
//! For x orthogonal to X, and up to a part along X in the result:
//! [B, D·Ū] = Y·[X̄, Ū] − W·[Mᵀ, 0] and [B, D]·[B, D]ᵀ = Y·Yᵀ − W·Wᵀ.

use core::ops::Range;

use super::sparse_desk::{Desk, desk_len};
use crate::kernels::{
    BUNDLE, Entries, Order, Row, Runs, Sums, Table, Team, View, ViewMut, axpy, multiply,
    multiply_add, product_in, table_len,
};
use crate::order3::cone::Frames;
use crate::scalar::{Scalar, add_compensated};
use crate::train::Side;
use crate::train::pattern::{Pattern, Sorted};
use crate::workspace::{ALIGNMENT, Scratch, max, product, sum};

pub(super) const fn operator_len(
    [n1, n2, n3]: [usize; 3],
    [k1, k2]: [usize; 2],
    entries: usize,
) -> usize {
    let k = max(k1, k2);
    let tables = sum!(table_len(n1, k1), table_len(n3, k2), table_len(n2, k));
    let (w, stacked, per_rank) = (sum!(product!(n1, k1), product!(n3, k2)), product!(n2, k), k);
    sum!(w, tables, stacked, per_rank, desk_len([entries, max(n1, n3)]))
}

/// Scratch for [`Operator::bundle_gram`], with n rows of this rank on its side and m on the other.
pub(super) const fn bundle_gram_len([n, _, m]: [usize; 3], rank: usize) -> usize {
    let (interleaved, sums, per_column, along) = (n, product!(2, n), product!(2, m), rank);
    sum!(product!(BUNDLE, sum!(interleaved, sums, per_column, along)), 3 * ALIGNMENT)
}

pub(super) struct Operator<'a, T> {
    pattern: Pattern<'a>,
    values: &'a [T],
    frames: Frames<'a, T>,
    w: [View<'a, T>; 2],
    /// [X, U] of each side.
    tables: [Table<'a, T>; 2],
    /// One row for each slice.
    per_slice: &'a mut [T],
    stacked: &'a mut [T],
    per_rank: &'a mut [T],
    desk: Desk<'a, T>,
}

impl<'a, T: Scalar> Operator<'a, T> {
    pub(super) fn new(
        Sorted { pattern, values }: Sorted<'a, T>,
        frames: Frames<'a, T>,
        w: [View<'a, T>; 2],
        bound: [usize; 2],
        scratch: &mut Scratch<'a, T>,
    ) -> Self {
        let ([n1, n2, n3], k) = (frames.shape, bound[0].max(bound[1]));
        let longest_slice = (0..n2).fold(0, |most, j| most.max(pattern.entries_of(j).len()));
        let tables = Side::BOTH.map(|side| {
            let mut table = Table::zeroed(side.of(frames.shape), bound[side], scratch);
            table.load(frames.outer(side), 0);
            table
        });
        Self {
            pattern,
            values,
            frames,
            w,
            tables,
            per_slice: Table::zeroed(n2, k, scratch).data,
            stacked: scratch.take(n2 * k),
            per_rank: scratch.take(k),
            desk: Desk::take([longest_slice, n1.max(n3)], scratch),
        }
    }

    pub(super) fn set_directions(&mut self, side: Side, directions: &[T]) {
        let n = side.of(self.frames.shape);
        self.tables[side]
            .load(View::of(directions, n, directions.len() / n), self.frames.rank[side]);
    }

    /// Aᵀ·x, where A is the first n2·`width` columns of [B, D·Ū].
    pub(super) fn transposed_times(&mut self, side: Side, width: usize, x: &[T]) -> &[T] {
        let (table, n2) = (&self.tables[side.other()], self.frames.shape[1]);
        let (pattern, values) = (self.pattern, self.values);
        self.desk.fill_rows(values.len(), self.per_slice, [n2, table.width], |j, row, weights| {
            let Entries { values, rows: own, cols: other } = slice(pattern, values, side, j);
            for ((weight, &value), &i) in weights.iter_mut().zip(values).zip(own) {
                *weight = value * x[i as usize];
            }
            let run = Runs { starts: &[0, values.len() as u32], rows: other, width: table.width };
            run.combine(weights, table.data, row);
        });
        ViewMut::of(self.stacked, n2, width).assign(View::strided(
            self.per_slice,
            [n2, width],
            [table.width, 1],
        ));
        subtract_product(
            self.stacked,
            self.frames.middle(side),
            self.w[side],
            x,
            self.per_rank,
            T::one(),
        );
        &self.stacked[..n2 * width]
    }

    /// out += weight·A·Aᵀ·x, for the same A.
    pub(super) fn add_step_gram(
        &mut self,
        side: Side,
        width: usize,
        weight: T,
        x: &[T],
        out: &mut [T],
    ) {
        self.transposed_times(side, width, x);
        let (table, n2) = (&self.tables[side.other()], self.frames.shape[1]);
        self.per_slice.fill(T::zero());
        ViewMut::strided(self.per_slice, [n2, width], [table.width, 1])
            .assign_scaled(weight, View::of(self.stacked, n2, width));
        let (pattern, values, per_slice) = (self.pattern, self.values, &*self.per_slice);
        self.desk.add_slices([values.len(), n2], out, |j, out, desk| {
            let Entries { values, rows: own, cols: other } = slice(pattern, values, side, j);
            let run = Runs { starts: &[0, values.len() as u32], rows: other, width: table.width };
            desk.per_entry[..values.len()].fill(T::zero());
            run.add_samples(&per_slice[j * table.width..], table.data, desk.per_entry);
            for ((&sample, &value), &i) in desk.per_entry.iter().zip(values).zip(own) {
                add_compensated(&mut out[i as usize], &mut desk.lost[i as usize], value * sample);
            }
        });
        subtract_product(
            out,
            self.w[side],
            self.frames.middle(side),
            self.stacked,
            self.per_rank,
            weight,
        );
    }

    /// out += weight·[B, D]·[B, D]ᵀ·x.
    pub(super) fn add_full_gram(&mut self, side: Side, weight: T, x: &[T], out: &mut [T]) {
        self.add_raw_gram(side, |value, i| weight * value * x[i], |value| value, out);
        subtract_product(out, self.w[side], self.w[side], x, self.per_rank, weight);
    }

    /// out = A·Aᵀ·x for a column-major bundle x, where A is [B, D·Ū] of this `width`, or [B, D]
    /// without one. W·Wᵀ is subtracted last, so the error is of size ε·‖W‖² at least.
    pub(super) fn bundle_gram(
        &self,
        side: Side,
        width: Option<usize>,
        x: &[T],
        out: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let [n, n2, m] = side.first(self.frames.shape);
        let (x, out) = (View::of(x, n, BUNDLE), &mut out[..n * BUNDLE]);
        let interleaved = scratch.take_aligned(n * BUNDLE);
        ViewMut::ordered(interleaved, [n, BUNDLE], Order::RowMajor).assign(x);
        let rows: &[Row<T>] = interleaved.as_chunks().0;
        let totals =
            |slices: Range<usize>, mut out: ViewMut<'_, T>, mut scratch: Scratch<'_, T>| {
                let (sums, per_column) = (take_sums(n, &mut scratch), take_sums(m, &mut scratch));
                for entries in slices.map(|j| slice(self.pattern, self.values, side, j)) {
                    match width {
                        _ if entries.values.is_empty() => {}
                        Some(width) => {
                            entries.add_gram_through(&self.tables[side.other()], width, rows, sums)
                        }
                        None => entries.add_gram(rows, per_column, sums),
                    }
                }
                out.assign(View::strided(
                    sums.as_flattened().as_flattened(),
                    [n, BUNDLE],
                    [2 * BUNDLE, 1],
                ));
            };
        let task = |slices: Range<usize>, own: &mut [T]| {
            let (part, rest) = own.split_at_mut(n * BUNDLE);
            totals(slices, ViewMut::of(part, n, BUNDLE), Scratch::over(rest));
        };
        let mut merge = |slices: Range<usize>, own: &[T]| match slices.start {
            0 => out.copy_from_slice(&own[..n * BUNDLE]),
            _ => axpy(out, T::one(), &own[..n * BUNDLE]),
        };
        let team = Team::for_work([self.values.len(), BUNDLE, 8 + width.unwrap_or(0)]);
        let team = team.and_then(|team| team.at_most(self.values.len() / (4 * (n + m))));
        if !team.is_some_and(|team| {
            team.split(n2, &|_| bundle_gram_len([n, n2, m], 0), &task, &mut merge)
        }) {
            totals(0..n2, ViewMut::of(out, n, BUNDLE), scratch.lend());
        }
        let out = ViewMut::of(out, n, BUNDLE);
        let along = product_in(self.w[side].transposed(), x, &mut scratch);
        multiply_add(out, -T::one(), self.w[side], along);
    }

    /// out += the row sums of |Y|·|Y|ᵀ. As a diagonal matrix they dominate Y·Yᵀ (Gershgorin).
    pub(super) fn add_row_bounds(&mut self, side: Side, out: &mut [T]) {
        self.add_raw_gram(side, |value, _| value.abs(), T::abs, out);
    }

    /// Slice by slice, sums `inward` of the entries along `side`, and spreads the sums back with
    /// the weights `outward`.
    fn add_raw_gram(
        &mut self,
        side: Side,
        inward: impl Fn(T, usize) -> T + Sync,
        outward: impl Fn(T) -> T + Sync,
        out: &mut [T],
    ) {
        let (pattern, values) = (self.pattern, self.values);
        self.desk.add_slices([values.len(), pattern.shape[1]], out, |j, out, desk| {
            let entries = slice(pattern, values, side, j);
            for (value, i, t) in entries.each() {
                let [total, lost] = &mut desk.per_index[t];
                add_compensated(total, lost, inward(value, i));
            }
            for (value, i, t) in entries.each() {
                let term = outward(value) * desk.per_index[t][0];
                add_compensated(&mut out[i], &mut desk.lost[i], term);
            }
            entries.cols.iter().for_each(|&t| desk.per_index[t as usize] = [T::zero(); 2]);
        });
    }
}

fn take_sums<'a, T: Scalar>(rows: usize, scratch: &mut Scratch<'a, T>) -> &'a mut [Sums<T>] {
    let memory = scratch.take_aligned(rows * 2 * BUNDLE);
    memory.fill(T::zero());
    memory.as_chunks_mut().0.as_chunks_mut().0
}

/// Slice j, with `side` as its rows.
fn slice<'a, T>(pattern: Pattern<'a>, values: &'a [T], side: Side, j: usize) -> Entries<'a, T> {
    let entries = pattern.entries_of(j);
    let [rows, cols] = [side, side.other()].map(|side| &pattern.index[side][entries.clone()]);
    Entries { values: &values[entries], rows, cols }
}

/// out −= weight·a·bᵀ·x, on as many leading elements of `out` and `x` as a and b have rows.
fn subtract_product<T: Scalar>(
    out: &mut [T],
    a: View<'_, T>,
    b: View<'_, T>,
    x: &[T],
    inner: &mut [T],
    weight: T,
) {
    let mut inner = ViewMut::of(inner, b.cols(), 1);
    multiply(inner.lend(), b.transposed(), View::of(x, b.rows(), 1));
    multiply_add(ViewMut::of(out, a.rows(), 1), -weight, a, inner.view());
}
