//! Kernels for sparse data: runs of entries, each of which points at one row of a table.
//!
//! Rows are contiguous and [`padded`] with zeros, so that they are whole vectors.

use super::backend::dispatch;
use super::simd::{Kernel, Lanes};
use crate::scalar::Scalar;
use crate::workspace::product;

pub(super) const GROUP: usize = 8;
/// Terms summed in one go, which keeps long `f32` sums accurate.
const TERMS: usize = 512;

/// The length of a row of `len` values.
pub(super) const fn padded(len: usize) -> usize {
    product!(len.div_ceil(GROUP), GROUP)
}

/// Run r consists of the entries `starts[r]..starts[r + 1]`, and entry e points at row `rows[e]`
/// of a table. Each run has a row of its own in a second table. Both have rows of length `width`.
#[derive(Clone, Copy)]
pub(crate) struct Runs<'a> {
    pub(crate) starts: &'a [u32],
    pub(crate) rows: &'a [u32],
    pub(crate) width: usize,
}

impl Runs<'_> {
    /// `per_run[r]` = Σ `weights[e]`·`table[rows[e]]`.
    pub(crate) fn combine<T: Scalar>(self, weights: &[T], table: &[T], per_run: &mut [T]) {
        dispatch(self.lanes(), Combine(self, weights, table, per_run));
    }

    /// `table[rows[e]]` += `weights[e]`·`per_run[r]`.
    pub(crate) fn spread<T: Scalar>(self, weights: &[T], per_run: &[T], table: &mut [T]) {
        dispatch(self.lanes(), Spread(self, weights, per_run, table));
    }

    /// `out[e]` = `per_run[r]`ᵀ·`table[rows[e]]`.
    pub(crate) fn sample<T: Scalar>(self, per_run: &[T], table: &[T], out: &mut [T]) {
        dispatch(self.lanes(), Sample(self, per_run, table, out));
    }

    pub(crate) fn entries(self) -> usize {
        (self.starts[self.starts.len() - 1] - self.starts[0]) as usize
    }

    /// The longest vector that divides a row.
    fn lanes(self) -> usize {
        if self.width.is_multiple_of(2 * GROUP) { 2 * GROUP } else { GROUP }
    }

    /// Each run's offset in its table, and its entries.
    #[inline(always)]
    fn each(&self) -> impl Iterator<Item = (usize, core::ops::Range<usize>)> {
        let ranges = self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        ranges.enumerate().map(|(run, entries)| (run * self.width, entries))
    }
}

struct Combine<'a, T>(Runs<'a>, &'a [T], &'a [T], &'a mut [T]);

impl<T: Scalar> Kernel<T> for Combine<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self(runs, weights, table, per_run) = self;
        for (own, entries) in runs.each() {
            let (rows, weights) = (&runs.rows[entries.clone()], &weights[entries]);
            for at in (0..runs.width).step_by(L::N) {
                let mut total = lanes.splat(T::zero());
                for (rows, weights) in rows.chunks(TERMS).zip(weights.chunks(TERMS)) {
                    let mut sum = lanes.splat(T::zero());
                    for (&row, &weight) in rows.iter().zip(weights) {
                        let row = lanes.load(&table[row as usize * runs.width + at..]);
                        sum = lanes.mul_add(lanes.splat(weight), row, sum);
                    }
                    total = lanes.add(total, sum);
                }
                lanes.store(&mut per_run[own + at..], total);
            }
        }
    }
}

struct Spread<'a, T>(Runs<'a>, &'a [T], &'a [T], &'a mut [T]);

impl<T: Scalar> Kernel<T> for Spread<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self(runs, weights, per_run, table) = self;
        for (own, entries) in runs.each() {
            let (rows, weights) = (&runs.rows[entries.clone()], &weights[entries]);
            for at in (0..runs.width).step_by(L::N) {
                let source = lanes.load(&per_run[own + at..]);
                for (&row, &weight) in rows.iter().zip(weights) {
                    let row = &mut table[row as usize * runs.width + at..];
                    lanes.store(row, lanes.mul_add(lanes.splat(weight), source, lanes.load(row)));
                }
            }
        }
    }
}

struct Sample<'a, T>(Runs<'a>, &'a [T], &'a [T], &'a mut [T]);

impl<T: Scalar> Kernel<T> for Sample<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self(runs, per_run, table, out) = self;
        for (own, entries) in runs.each() {
            let own = &per_run[own..][..runs.width];
            for (&row, out) in runs.rows[entries.clone()].iter().zip(&mut out[entries]) {
                let row = &table[row as usize * runs.width..][..runs.width];
                let mut sum = lanes.splat(T::zero());
                for (own, row) in own.chunks_exact(L::N).zip(row.chunks_exact(L::N)) {
                    sum = lanes.mul_add(lanes.load(own), lanes.load(row), sum);
                }
                *out = lanes.sum(sum);
            }
        }
    }
}
