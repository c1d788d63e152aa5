//! The blocks of a sparse Y. Each entry keeps its row of L or R at every bond.

use super::blocks::{At, Blocks};
use super::directions::{Wanted, by_gram_len, by_matrix_len};
use super::sparse_groups::Groups;
use crate::any_order::cores::{Place, advance_rows, advancing_len};
use crate::any_order::shape::Widths;
use crate::any_order::tensor::Sparse;
use crate::error::Result;
use crate::kernels::{View, ViewMut, as_indices_mut, axpy, sum_of_squares};
use crate::linalg::lanczos_len;
use crate::projection::Options;
use crate::scalar::{
    Scalar, constant, largest_magnitude, ldexp, normalize, scaling_exponent, total,
};
use crate::tensor::Scaling;
use crate::workspace::{Scratch, max, min, product, sum};

/// A block, or its Gram matrix, is stored if its sides are at most this long.
const STORED: usize = 400;
/// As at order three, an iteration may leave this many times the tolerance to the next sweep.
const STEP_TOLERANCE: f64 = 1000.0;

pub(super) const fn sparse_blocks_len(bound: Widths<'_>, entries: usize) -> usize {
    let extent = bound.extent();
    let (k, rows, side) = (extent.width, extent.rows, min(extent.rows, STORED));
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
    /// The rows at both ends of the train.
    ones: &'a [T],
    /// The rows at each bond, in slots of one length.
    rows: &'a mut [T],
    slot: usize,
    /// The entries, in the order of the last sorting.
    order: &'a mut [u32],
    iterations: usize,
    tolerance: T,
    has_iterated: bool,
}

impl<'a, T: Scalar> SparseBlocks<'a, T> {
    pub(super) fn new(
        y: Sparse<'a, T>,
        width: usize,
        options: &Options<'_, T>,
        scratch: &mut Scratch<'a, T>,
    ) -> (Self, Scaling<T>) {
        let (count, modes) = (y.values().len(), y.shape().len());
        let (values, ones) = (scratch.take_zeroed(count), scratch.take(count));
        ones.fill(T::one());
        let order = as_indices_mut(scratch.take(count));
        order.iter_mut().zip(0..).for_each(|(slot, entry)| *slot = entry);
        let index = |entry: u32| &y.indices()[entry as usize * modes..][..modes];
        order.sort_unstable_by(|&a, &b| index(a).cmp(index(b)).then(a.cmp(&b)));
        let exponent = scaling_exponent(largest_magnitude(y.values()));
        let scale = ldexp(T::one(), -exponent);
        for same in order.chunk_by(|&a, &b| index(a) == index(b)) {
            values[same[0] as usize] =
                total(same.iter().map(|&entry| scale * y.values()[entry as usize]));
        }
        let scaling =
            Scaling { exponent: exponent + normalize(values), energy: sum_of_squares(values) };
        let blocks = Self {
            y,
            values,
            ones,
            rows: scratch.take((modes - 1) * count * width),
            slot: count * width,
            order,
            iterations: options.sparse_iterations,
            tolerance: constant::<T>(STEP_TOLERANCE) * options.tolerance,
            has_iterated: false,
        };
        (blocks, scaling)
    }

    /// The rows at width `number` from the side of `at`.
    fn rows_at(&self, at: At<'_, T>, number: usize) -> &[T] {
        if number == 0 || number == at.order() {
            return self.ones;
        }
        &self.rows[(at.bond(number) - 1) * self.slot..]
            [..self.values.len() * at.near().width(number)]
    }

    /// The block with the cores up to `end` open, in the present order of the entries.
    fn groups<'s>(&'s self, at: At<'s, T>, end: usize) -> Groups<'s, T> {
        let rows = [at.i, end + 1].map(|number| self.rows_at(at, number));
        Groups { y: self.y, values: self.values, order: self.order, rows, at, end }
    }

    /// Adds each entry's outer product of rows to a column-major block. `column` gives the first
    /// column of an entry.
    fn accumulate(
        &self,
        at: At<'_, T>,
        end: usize,
        out: &mut [T],
        column: impl Fn(usize) -> usize,
    ) {
        let ([near, far], mode) =
            ([at.i, end + 1].map(|number| self.rows_at(at, number)), at.mode(at.i));
        let (left, right, rows) =
            (at.near().width(at.i), at.near().width(end + 1), at.near().tall(at.i).rows());
        out.fill(T::zero());
        if left * right == 0 {
            return;
        }
        for (entry, (near, far)) in near.chunks_exact(left).zip(far.chunks_exact(right)).enumerate()
        {
            let start = left * self.y.index(entry, mode) + rows * column(entry);
            for (c, &weight) in far.iter().enumerate() {
                axpy(&mut out[start + c * rows..][..left], self.values[entry] * weight, near);
            }
        }
    }

    /// Lᵀ·Y·Rᵀ with this core's mode open: the coefficient, and then the block times Mᵀ.
    fn whole_coefficient<'s>(&self, at: At<'_, T>, scratch: &mut Scratch<'s, T>) -> View<'s, T> {
        let [rows, cols] = at.near().tall(at.i).shape();
        let whole = scratch.take(rows * cols);
        self.accumulate(at, at.i, whole, |_| 0);
        View::of(whole, rows, cols)
    }
}

impl<T: Scalar> Blocks<T> for SparseBlocks<'_, T> {
    fn absorb(&mut self, at: At<'_, T>, scratch: Scratch<'_, T>) {
        let (core, mode, count) = (at.near().core(at.i), at.mode(at.i), self.values.len());
        if core.data().is_empty() {
            return;
        }
        let (before, rest) = self.rows.split_at_mut((at.bond(at.i + 1) - 1) * self.slot);
        let (out, after) = rest.split_at_mut(self.slot);
        let rows = match at.i {
            0 => self.ones,
            _ if at.bond(at.i) < at.bond(at.i + 1) => &before[before.len() - self.slot..],
            _ => after,
        };
        let place = |entry: usize| Place { slice: self.y.index(entry, mode), fraction: T::zero() };
        advance_rows(core, place, &rows[..count * core.shape()[0]], out, scratch);
    }

    fn coefficient(&mut self, at: At<'_, T>, mut out: ViewMut<'_, T>, mut scratch: Scratch<'_, T>) {
        let cols = out.view().cols();
        if cols > 0 {
            out.assign(self.whole_coefficient(at, &mut scratch).columns(0..cols));
        }
    }

    fn directions(
        &mut self,
        at: At<'_, T>,
        end: usize,
        wanted: Wanted<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Option<T>> {
        let (rows, [_, n, width]) = (wanted.frame.rows(), at.near().dims(at.i + 1));
        if end == at.i + 1 && rows.max(n * width) <= STORED {
            let block = scratch.take(rows * n * width);
            let mode = at.mode(end);
            self.accumulate(at, end, block, |entry| width * self.y.index(entry, mode));
            let far =
                at.chains[at.side.other()].tall(at.order() - 1 - end).columns(0..at.rank(end));
            return wanted.by_matrix(View::of(block, rows, n * width), T::one(), far, scratch);
        }

        // Sorted from the far end, the entries are in groups for every bond of the run.
        if end == at.i + 1 || at.spare(at.i) == 0 {
            let y = self.y;
            let key = |entry: u32| {
                (at.i..=end).rev().map(move |core| y.index(entry as usize, at.mode(core)))
            };
            self.order.sort_unstable_by(|&a, &b| key(a).cmp(key(b)).then(a.cmp(&b)));
        }
        let whole = self.whole_coefficient(at, &mut scratch);
        if rows <= STORED {
            let gram = scratch.take_zeroed(rows * rows);
            self.groups(at, end).add_gram(gram, scratch.lend());
            return wanted.by_gram(gram, whole.columns(0..at.rank(at.i + 1)), scratch);
        }
        self.has_iterated = true;
        self.groups(at, end).iterate(wanted, whole, (self.iterations, self.tolerance), scratch)?;
        Ok(None)
    }

    fn is_exact(&self) -> bool {
        !self.has_iterated
    }
}
