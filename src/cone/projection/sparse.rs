//! The blocks of a sparse Y. Each entry keeps its row of L or R at every bond.

use core::ops::Range;

use super::blocks::{At, Blocks};
use super::directions::{Wanted, by_gram_len, by_matrix_len};
use super::options::Options;
use super::sparse_groups::{EntryRows, Groups};
use super::sparse_order::Sorting;
use crate::error::Result;
use crate::kernels::{
    OuterProduct, Team, View, ViewMut, add_outer_products, axpy, multiply, sum_of_squares,
};
use crate::linalg::lanczos_len;
use crate::scalar::{
    Scalar, constant, largest_magnitude, ldexp, normalize, scaling_exponent, total,
};
use crate::train::cores::{advance_rows_on_grid, advancing_len};
use crate::train::shape::Widths;
use crate::train::{Scaling, Sparse};
use crate::workspace::{Scratch, max, min, product, sum};

/// In the least workspace, a block or its Gram matrix is stored if its sides are at most this long.
pub(super) const STORED: usize = 400;
/// As at order three, an iteration may leave this many times the tolerance to the next sweep.
const STEP_TOLERANCE: f64 = 1000.0;

/// The scratch with which sides of up to this length are `stored`.
pub(super) const fn sparse_blocks_len(bound: Widths<'_>, entries: usize, stored: usize) -> usize {
    let extent = bound.extent();
    let (k, rows, side) = (extent.width, extent.rows, min(extent.rows, stored));
    let kept = product!(entries, sum!(3, product!(extent.order - 1, k)));
    let stored =
        sum!(product!(2, side, side), max(by_matrix_len(side, side, k), by_gram_len(side, k)));
    let solving = sum!(product!(3, sum!(rows, 1), k), rows, max(stored, lanczos_len(rows)));
    sum!(kept, max(advancing_len(entries, k), solving))
}

pub(super) struct SparseBlocks<'a, T> {
    y: Sparse<'a, T>,
    /// Scaled. The first of the entries with one index has their sum, and the others zero.
    values: &'a [T],
    one: [T; 1],
    /// The rows at each bond, in slots of one length.
    rows: &'a mut [T],
    slot: usize,
    sorting: Sorting<'a>,
    /// Lᵀ·Y·Rᵀ with the present core's mode open, if the search for its directions has found it.
    whole: &'a mut [T],
    has_whole: bool,
    stored: usize,
    iterations: usize,
    tolerance: T,
    has_iterated: bool,
}

impl<'a, T: Scalar> SparseBlocks<'a, T> {
    pub(super) fn new(
        y: Sparse<'a, T>,
        bound: Widths<'_>,
        stored: usize,
        options: &Options<'_, T>,
        scratch: &mut Scratch<'a, T>,
    ) -> (Self, Scaling<T>) {
        let (count, modes) = (y.values().len(), y.shape().len());
        let (values, slot) = (scratch.take_zeroed(count), count * bound.extent().width);
        let mut sorting = Sorting::take(count, scratch);
        sorting.sort(y, modes, &|mode| mode, scratch.lend());
        let exponent = scaling_exponent(largest_magnitude(y.values()));
        let scale = ldexp(T::one(), -exponent);
        for same in sorting.runs(modes, 0..count) {
            values[same[0] as usize] =
                total(same.iter().map(|&entry| scale * y.values()[entry as usize]));
        }
        let scaling =
            Scaling { exponent: exponent + normalize(values), energy: sum_of_squares(values) };
        let blocks = Self {
            y,
            values,
            one: [T::one()],
            rows: scratch.take((modes - 1) * slot),
            slot,
            sorting,
            whole: scratch.take(bound.extent().core),
            has_whole: false,
            stored,
            iterations: options.sparse_iterations,
            tolerance: constant::<T>(STEP_TOLERANCE) * options.tolerance,
            has_iterated: false,
        };
        (blocks, scaling)
    }

    /// The rows at width `number` from the side of `at`.
    fn rows_at(&self, at: At<'_, T>, number: usize) -> EntryRows<'_, T> {
        if number == 0 || number == at.order() {
            return EntryRows { all: &self.one, width: 1, step: 0 };
        }
        let width = at.near().width(number);
        EntryRows { all: &self.rows[(at.bond(number) - 1) * self.slot..], width, step: width }
    }

    /// The block with the cores up to `end` open, in the present order of the entries.
    fn groups(&self, at: At<'_, T>, end: usize) -> Groups<'_, T> {
        let (y, values, sorting) = (self.y, self.values, &self.sorting);
        let rows = [at.i, end + 1].map(|number| self.rows_at(at, number));
        Groups { y, values, sorting, rows, mode: at.mode(at.i), later: end - at.i }
    }

    /// Writes the column-major block with this core open, and the next one too if that is the `end`.
    fn accumulate(&self, at: At<'_, T>, end: usize, out: &mut [T]) {
        let [near, far] = [at.i, end + 1].map(|number| self.rows_at(at, number));
        let (y, values, rows) = (self.y, self.values, at.near().tall(at.i).rows());
        let [mode, last] = [at.i, end].map(|core| at.mode(core));
        let step = if end == at.i { 0 } else { rows * far.width };
        out.fill(T::zero());
        if near.width * far.width == 0 {
            return;
        }
        let add = |entries: Range<usize>, out: &mut [T]| {
            let terms = entries.map(|entry| OuterProduct {
                start: near.width * y.index(entry, mode) + step * y.index(entry, last),
                weight: values[entry],
                down: near.of(entry),
                across: far.of(entry),
            });
            add_outer_products(out, rows, terms);
        };
        let (count, len) = (values.len(), out.len());
        let mut merge = |_, own: &[T]| axpy(out, T::one(), own);
        let team = Team::for_entries(count, near.width * far.width);
        if !team.is_some_and(|team| team.split(count, &|_| len, &add, &mut merge)) {
            add(0..count, out);
        }
    }

    /// Makes sure of `whole`: the coefficient, and then the block times Mᵀ.
    fn find_whole(&mut self, at: At<'_, T>) {
        if !core::mem::replace(&mut self.has_whole, true) {
            let whole = core::mem::take(&mut self.whole);
            self.accumulate(at, at.i, &mut whole[..at.near().entries(at.i).len()]);
            self.whole = whole;
        }
    }

    fn whole(&self, at: At<'_, T>) -> View<'_, T> {
        let [rows, cols] = at.near().tall(at.i).shape();
        View::of(self.whole, rows, cols)
    }
}

/// Writes the row of `matrix` that each entry has the `index` of.
fn pick_rows<T: Scalar>(matrix: View<'_, T>, index: impl Fn(usize) -> usize + Sync, out: &mut [T]) {
    let (width, count) = (matrix.cols(), out.len() / matrix.cols());
    let pick = |(rows, first): (&mut [T], usize)| {
        for (row, i) in rows.chunks_exact_mut(width).zip((first..).map(&index)) {
            for (b, value) in row.iter_mut().enumerate() {
                *value = matrix.at(i, b);
            }
        }
    };
    let Some(team) = Team::for_entries(count, width) else { return pick((out, 0)) };
    let part = count.div_ceil(team.size());
    team.share(out.chunks_mut(part * width).zip((0..).step_by(part)), pick);
}

impl<T: Scalar> Blocks<T> for SparseBlocks<'_, T> {
    fn absorb(&mut self, at: At<'_, T>, scratch: Scratch<'_, T>) {
        let (core, mode, count) = (at.near().core(at.i), at.mode(at.i), self.values.len());
        self.has_whole = false;
        if core.data().is_empty() {
            return;
        }
        let (before, rest) = self.rows.split_at_mut((at.bond(at.i + 1) - 1) * self.slot);
        let (out, after) = rest.split_at_mut(self.slot);
        let (y, [left, _, right]) = (self.y, core.shape());
        if at.i == 0 {
            return pick_rows(
                core.slice(0, 0),
                |entry| y.index(entry, mode),
                &mut out[..count * right],
            );
        }
        let is_forward = at.bond(at.i) < at.bond(at.i + 1);
        let rows = if is_forward { &before[before.len() - self.slot..] } else { after };
        advance_rows_on_grid(
            core,
            |entry| y.index(entry, mode),
            &rows[..count * left],
            out,
            scratch,
        );
    }

    fn coefficient(&mut self, at: At<'_, T>, mut out: ViewMut<'_, T>, _: Scratch<'_, T>) {
        let cols = out.view().cols();
        if cols > 0 {
            self.find_whole(at);
            out.assign(self.whole(at).columns(0..cols));
        }
        self.has_whole = false;
    }

    fn directions(
        &mut self,
        at: At<'_, T>,
        end: usize,
        wanted: Wanted<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Option<T>> {
        let (rows, [_, n, width]) = (wanted.frame.rows(), at.near().dims(at.i + 1));
        if end == at.i + 1 && rows.max(n * width) <= self.stored {
            let block = scratch.take(rows * n * width);
            self.accumulate(at, end, block);
            let (block, far) = (View::of(block, rows, n * width), at.chains[at.side.other()]);
            let far = far.tall(at.order() - 1 - end);
            multiply(ViewMut::of(self.whole, rows, far.cols()), block, far);
            self.has_whole = true;
            return wanted.by_matrix(block, T::one(), far.columns(0..at.rank(end)), scratch);
        }

        // Sorted from the far end, the entries are in groups for every bond of the run.
        if end == at.i + 1 || at.spare(at.i) == 0 {
            self.sorting.sort(self.y, end - at.i, &|k| at.mode(end - k), scratch.lend());
        }
        self.find_whole(at);
        let whole = self.whole(at);
        if rows <= self.stored {
            let gram = scratch.take_zeroed(rows * rows);
            self.groups(at, end).add_gram(gram, scratch.lend());
            return wanted.by_gram(gram, whole.columns(0..at.rank(at.i + 1)), scratch);
        }
        self.groups(at, end).iterate(wanted, whole, (self.iterations, self.tolerance), scratch)?;
        self.has_iterated = true;
        Ok(None)
    }

    fn is_exact(&self) -> bool {
        !self.has_iterated
    }
}
