//! Kernels for sparse data: runs of entries, each of which points at one row of a table.
//!
//! Rows are contiguous and [`padded`] with zeros, so that they are whole vectors.

use super::simd::{Kernel, Lanes, dispatch};
use crate::scalar::{Scalar, precompiled};
use crate::workspace::product;

pub(super) const GROUP: usize = 8;
/// Terms summed in one go, which keeps long `f32` sums accurate.
pub(super) const TERMS: usize = 512;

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

/// Workspace memory as one index for each scalar.
pub(crate) fn as_indices<T: Scalar>(values: &[T]) -> &[u32] {
    &as_words(values)[..values.len()]
}

/// Workspace memory as one index for each scalar.
pub(crate) fn as_indices_mut<T: Scalar>(values: &mut [T]) -> &mut [u32] {
    let len = values.len();
    &mut as_words_mut(values)[..len]
}

/// Scalars that hold `len` counts, at any address and on any target.
pub(crate) const fn counts_len(len: usize) -> usize {
    product!(2, len).saturating_add(1)
}

/// [`counts_len`] scalars as `len` counts.
pub(crate) fn as_counts_mut<T: Scalar>(values: &mut [T], len: usize) -> &mut [usize] {
    &mut bytemuck::pod_align_to_mut(as_words_mut(values)).1[..len]
}

precompiled!(fn as_words(values: &[T]) -> &[u32] = bytemuck::cast_slice(values));
precompiled!(fn as_words_mut(values: &mut [T]) -> &mut [u32] = bytemuck::cast_slice_mut(values));

impl Runs<'_> {
    /// `per_run[r]` = Σ `weights[e]`·`table[rows[e]]`.
    pub(crate) fn combine<T: Scalar>(self, weights: &[T], table: &[T], per_run: &mut [T]) {
        run_combine(Combine { runs: self, weights, table, per_run });
    }

    /// `table[rows[e]]` += `weights[e]`·`per_run[r]`.
    pub(crate) fn spread<T: Scalar>(self, weights: &[T], per_run: &[T], table: &mut [T]) {
        run_spread(Spread { runs: self, weights, per_run, table });
    }

    /// `out[e]` += `per_run[r]`ᵀ·`table[rows[e]]`.
    pub(crate) fn add_samples<T: Scalar>(self, per_run: &[T], table: &[T], out: &mut [T]) {
        self.add_samples_from(0, per_run, table, out);
    }

    /// The same, where `out` starts with the entry `first`.
    pub(crate) fn add_samples_from<T: Scalar>(
        self,
        first: usize,
        per_run: &[T],
        table: &[T],
        out: &mut [T],
    ) {
        run_sample(Sample { runs: self, per_run, table, first, out });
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

precompiled!(fn run_combine(kernel: Combine<'_, T>) = dispatch(kernel.runs.lanes(), kernel));
precompiled!(fn run_spread(kernel: Spread<'_, T>) = dispatch(kernel.runs.lanes(), kernel));
precompiled!(fn run_sample(kernel: Sample<'_, T>) = dispatch(kernel.runs.lanes(), kernel));

/// A kernel that treats a band of a few vectors of every row in one pass over the entries.
trait Banded<T>: Sized {
    fn band<L: Lanes<T>, const VECTORS: usize>(&mut self, lanes: L, first: usize);

    #[inline(always)]
    fn all_bands<L: Lanes<T>>(mut self, lanes: L, width: usize) {
        let mut first = 0;
        while first < width {
            let vectors = match (width - first) / L::N {
                4.. => 4,
                2.. => 2,
                _ => 1,
            };
            match vectors {
                4 => self.band::<L, 4>(lanes, first),
                2 => self.band::<L, 2>(lanes, first),
                _ => self.band::<L, 1>(lanes, first),
            }
            first += vectors * L::N;
        }
    }
}

struct Combine<'a, T> {
    runs: Runs<'a>,
    weights: &'a [T],
    table: &'a [T],
    per_run: &'a mut [T],
}

impl<T: Scalar> Kernel<T> for Combine<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let width = self.runs.width;
        self.all_bands(lanes, width);
    }
}

impl<T: Scalar> Banded<T> for Combine<'_, T> {
    #[inline(always)]
    fn band<L: Lanes<T>, const VECTORS: usize>(&mut self, lanes: L, first: usize) {
        let (runs, table, zero) = (self.runs, self.table, lanes.splat(T::zero()));
        for (own, entries) in runs.each() {
            let (rows, weights) = (&runs.rows[entries.clone()], &self.weights[entries]);
            let mut totals = [zero; VECTORS];
            for (rows, weights) in rows.chunks(TERMS).zip(weights.chunks(TERMS)) {
                let mut sums = [zero; VECTORS];
                for (&row, &weight) in rows.iter().zip(weights) {
                    let row = &table[row as usize * runs.width + first..][..VECTORS * L::N];
                    for (v, sum) in sums.iter_mut().enumerate() {
                        *sum =
                            lanes.mul_add(lanes.splat(weight), lanes.load(&row[v * L::N..]), *sum);
                    }
                }
                for (total, sum) in totals.iter_mut().zip(sums) {
                    *total = lanes.add(*total, sum);
                }
            }
            let target = &mut self.per_run[own + first..][..VECTORS * L::N];
            for (v, total) in totals.into_iter().enumerate() {
                lanes.store(&mut target[v * L::N..], total);
            }
        }
    }
}

struct Spread<'a, T> {
    runs: Runs<'a>,
    weights: &'a [T],
    per_run: &'a [T],
    table: &'a mut [T],
}

impl<T: Scalar> Kernel<T> for Spread<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let width = self.runs.width;
        self.all_bands(lanes, width);
    }
}

impl<T: Scalar> Banded<T> for Spread<'_, T> {
    #[inline(always)]
    fn band<L: Lanes<T>, const VECTORS: usize>(&mut self, lanes: L, first: usize) {
        let (runs, table) = (self.runs, &mut *self.table);
        for (own, entries) in runs.each() {
            let sources: [_; VECTORS] = load_band(lanes, &self.per_run[own + first..]);
            for (&row, &weight) in runs.rows[entries.clone()].iter().zip(&self.weights[entries]) {
                let row = &mut table[row as usize * runs.width + first..][..VECTORS * L::N];
                for (v, source) in sources.into_iter().enumerate() {
                    let row = &mut row[v * L::N..];
                    lanes.store(row, lanes.mul_add(lanes.splat(weight), source, lanes.load(row)));
                }
            }
        }
    }
}

struct Sample<'a, T> {
    runs: Runs<'a>,
    per_run: &'a [T],
    table: &'a [T],
    first: usize,
    out: &'a mut [T],
}

impl<T: Scalar> Kernel<T> for Sample<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let width = self.runs.width;
        self.all_bands(lanes, width);
    }
}

impl<T: Scalar> Banded<T> for Sample<'_, T> {
    #[inline(always)]
    fn band<L: Lanes<T>, const VECTORS: usize>(&mut self, lanes: L, first: usize) {
        let (runs, table) = (self.runs, self.table);
        for (own, entries) in runs.each() {
            let own: [_; VECTORS] = load_band(lanes, &self.per_run[own + first..]);
            let outs = &mut self.out[entries.start - self.first..];
            for (&row, out) in runs.rows[entries].iter().zip(outs) {
                let row: [_; VECTORS] =
                    load_band(lanes, &table[row as usize * runs.width + first..]);
                let mut sum = lanes.mul(own[0], row[0]);
                for v in 1..VECTORS {
                    sum = lanes.mul_add(own[v], row[v], sum);
                }
                *out += lanes.sum(sum);
            }
        }
    }
}

#[inline(always)]
fn load_band<T, L: Lanes<T>, const VECTORS: usize>(lanes: L, row: &[T]) -> [L::Vector; VECTORS] {
    let row = &row[..VECTORS * L::N];
    let mut vectors = [lanes.load(row); VECTORS];
    for (v, vector) in vectors.iter_mut().enumerate() {
        *vector = lanes.load(&row[v * L::N..]);
    }
    vectors
}
