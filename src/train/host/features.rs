//! A train as the coefficients of a function. A point meets each core with its *features*, the values of
//! that mode's basis there. An index is the case of a unit vector.
//!
//! Matrices here are column-major, with a row for each point.

use crate::kernels::{View, ViewMut, add_row_dots, blocks, multiply, multiply_add, pair_columns};
use crate::scalar::Scalar;
use crate::train::core_view::Core;
use crate::train::cores::copy_core;
use crate::train::shape::{Counts, Widths};
use crate::train::side::Side;
use crate::workspace::{ALIGNMENT, Scratch, product, sum};

/// Points that meet a core together, so that their products with the features stay in the cache.
const BLOCK: usize = 128;

/// The memory of the [`Surrounded`] points of a train, and the scratch of all that is here.
pub(crate) const fn surrounding_len(widths: Widths<'_>, points: usize) -> usize {
    let extent = widths.extent();
    let block = product!(BLOCK, extent.width, sum!(extent.mode, 2));
    sum!(product!(2, extent.order, extent.width, points), block, 2 * ALIGNMENT, extent.core)
}

/// A matrix for each mode. It may have more columns than the mode is long.
#[derive(Clone, Copy)]
pub(crate) struct Features<'a, T> {
    pub(crate) tables: &'a [&'a [T]],
    pub(crate) points: usize,
}

impl<'a, T: Scalar> Features<'a, T> {
    pub(crate) fn of(self, mode: usize, length: usize) -> View<'a, T> {
        View::of(self.tables[mode], self.points, length)
    }

    /// Writes the value at each point, given the column-major core of each mode.
    pub(crate) fn values<'c>(
        self,
        core: &dyn Fn(usize) -> Core<'c, T>,
        out: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let widest =
            (0..self.tables.len()).fold(1, |widest, mode| core(mode).shape()[2].max(widest));
        let [mut rows, mut next] = [(); 2].map(|()| scratch.take(BLOCK * widest));
        for points in blocks(self.points, BLOCK) {
            let count = points.len();
            rows[..count].fill(T::one());
            for mode in 0..self.tables.len() {
                let [left, n, right] = core(mode).shape();
                let features = self.of(mode, n).block(points.clone(), 0..n);
                let pairs = paired(View::of(rows, count, left), features, &mut scratch.lend());
                let tall = View::of(core(mode).data(), left * n, right);
                multiply(ViewMut::of(next, count, right), View::of(pairs, count, left * n), tall);
                core::mem::swap(&mut rows, &mut next);
            }
            out[points].copy_from_slice(&rows[..count]);
        }
    }
}

/// The product of each column of `a` with each of `b`.
fn paired<'s, T: Scalar>(
    a: View<'_, T>,
    b: View<'_, T>,
    scratch: &mut Scratch<'s, T>,
) -> &'s mut [T] {
    let pairs = scratch.take_aligned(a.rows() * a.cols() * b.cols());
    pair_columns(pairs, a, b);
    pairs
}

/// What the cores on each side of every mode give at each point.
pub(crate) struct Surrounded<'a, T> {
    points: usize,
    /// For each side and each mode, the first column and the number of columns.
    starts: [Counts; 2],
    widths: [Counts; 2],
    rows: [&'a [T]; 2],
}

impl<'a, T: Scalar> Surrounded<'a, T> {
    /// `core` gives that of a mode where it stands on a side.
    pub(crate) fn new<'c, 's: 'a>(
        features: Features<'_, T>,
        core: &dyn Fn(Side, usize) -> Core<'c, T>,
        scratch: &mut Scratch<'s, T>,
    ) -> Self {
        let (points, order) = (features.points, features.tables.len());
        let widths =
            Side::BOTH.map(|side| Counts::from_fn(order, |mode| side.of(core(side, mode).shape())));
        let mut starts = widths;
        let rows = Side::BOTH.map(|side| {
            let rows = scratch.take(points * widths[side].iter().sum::<usize>());
            rows[..points].fill(T::one());
            let mut start = 0;
            for step in 0..order {
                let mode = side.position(step, order - 1);
                let (done, next) = rows.split_at_mut((start + widths[side][mode]) * points);
                if step + 1 < order {
                    let core = core(side, mode).facing(side);
                    let features = features.of(mode, core.shape()[1]);
                    carry(&done[start * points..], features, core, next, scratch.lend());
                }
                starts[side][mode] = start;
                start += widths[side][mode];
            }
            &*rows
        });
        Self { points, starts, widths, rows }
    }

    fn beside(&self, mode: usize) -> [View<'a, T>; 2] {
        Side::BOTH.map(|side| {
            let rows = &self.rows[side][self.starts[side][mode] * self.points..];
            View::of(rows, self.points, self.widths[side][mode])
        })
    }

    /// Adds the value at each point of the train that has these `features` and this column-major `core` at
    /// `mode`.
    pub(crate) fn add_values(
        &self,
        (mode, features): (usize, View<'_, T>),
        core: &[T],
        out: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let [left, right] = self.beside(mode);
        let tall = View::of(core, left.cols() * features.cols(), right.cols());
        for points in blocks(self.points, BLOCK) {
            let (count, mut scratch) = (points.len(), scratch.lend());
            let [left, features, right] =
                [left, features, right].map(|all| all.block(points.clone(), 0..all.cols()));
            let pairs = View::of(paired(left, features, &mut scratch), count, tall.rows());
            let mut carried = ViewMut::take(count, tall.cols(), &mut scratch);
            multiply(carried.lend(), pairs, tall);
            add_row_dots(&mut out[points], carried.view(), right);
        }
    }

    /// The adjoint of that in the core: writes the sum over the points of their `values` times the products
    /// of what surrounds each entry. `squares` gets the sum of the squares of those terms.
    pub(crate) fn pull_back(
        &self,
        (mode, features): (usize, View<'_, T>),
        values: &[T],
        (core, mut squares): (&mut [T], Option<&mut [T]>),
        mut scratch: Scratch<'_, T>,
    ) {
        let ([left, right], values) = (self.beside(mode), View::of(values, self.points, 1));
        let [rows, cols] = [left.cols() * features.cols(), right.cols()];
        core.fill(T::zero());
        squares.iter_mut().for_each(|squares| squares.fill(T::zero()));
        for points in blocks(self.points, BLOCK) {
            let (count, mut scratch) = (points.len(), scratch.lend());
            let [left, features, right, values] =
                [left, features, right, values].map(|all| all.block(points.clone(), 0..all.cols()));
            let [pairs, pulls] =
                [[left, features], [values, right]].map(|[a, b]| paired(a, b, &mut scratch));
            let add = |sums: &mut [T], pairs: &[T], pulls: &[T]| {
                let (pairs, pulls) = (View::of(pairs, count, rows), View::of(pulls, count, cols));
                multiply_add(ViewMut::of(sums, rows, cols), T::one(), pairs.transposed(), pulls);
            };
            add(core, pairs, pulls);
            if let Some(squares) = &mut squares {
                pairs.iter_mut().chain(&mut *pulls).for_each(|entry| *entry *= *entry);
                add(squares, pairs, pulls);
            }
        }
    }
}

/// Takes the `rows` of all points through a core.
fn carry<T: Scalar>(
    rows: &[T],
    features: View<'_, T>,
    core: Core<'_, T>,
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let ([left, n, right], count) = (core.shape(), features.rows());
    let tall = View::of(copy_core(core, &mut scratch), left * n, right);
    let (rows, mut out) = (View::of(rows, count, left), ViewMut::of(out, count, right));
    for points in blocks(count, BLOCK) {
        let (rows, features) =
            (rows.block(points.clone(), 0..left), features.block(points.clone(), 0..n));
        let mut scratch = scratch.lend();
        let pairs = View::of(paired(rows, features, &mut scratch), points.len(), left * n);
        multiply(out.block(points, 0..right), pairs, tall);
    }
}
