//! Products of a sparse matrix S with a *bundle* of vectors, in one pass over its entries each way.
//!
//! The vectors are interleaved, so that each has a lane of its own.

use super::indexed::TERMS;
use super::simd::{Kernel, Lanes, dispatch};
use super::table::Table;
use super::view::blocks;
use crate::scalar::{Scalar, precompiled};

/// The vectors in a bundle.
pub(crate) const BUNDLE: usize = 4;

/// One row of a bundle.
pub(crate) type Row<T> = [T; BUNDLE];

/// One row of sums, and what rounding took from them: a row of S may have millions of entries.
pub(crate) type Sums<T> = [Row<T>; 2];

/// A matrix S with `values[e]` at (`rows[e]`, `cols[e]`).
#[derive(Clone, Copy)]
pub(crate) struct Entries<'a, T> {
    pub(crate) values: &'a [T],
    pub(crate) rows: &'a [u32],
    pub(crate) cols: &'a [u32],
}

impl<T: Scalar> Entries<'_, T> {
    /// out += S·Sᵀ·x. `per_column` is zero before and after.
    pub(crate) fn add_gram(self, x: &[Row<T>], per_column: &mut [Sums<T>], out: &mut [Sums<T>]) {
        run_plain(PlainGram { entries: self, x, per_column, out });
    }

    /// out += S·F·Fᵀ·Sᵀ·x, where F is the table, which is zero beyond `width` columns.
    pub(crate) fn add_gram_through(
        self,
        table: &Table<'_, T>,
        width: usize,
        x: &[Row<T>],
        out: &mut [Sums<T>],
    ) {
        let (table, stride) = (&*table.data, table.width);
        run_factored(FactoredGram { entries: self, table, stride, width, x, out });
    }

    /// The value, row and column of each entry.
    #[inline(always)]
    pub(crate) fn each(self) -> impl Iterator<Item = (T, usize, usize)> {
        let indices = self.rows.iter().zip(self.cols);
        self.values.iter().zip(indices).map(|(&value, (&i, &t))| (value, i as usize, t as usize))
    }

    #[inline(always)]
    fn part(self, at: core::ops::Range<usize>) -> Self {
        let (values, rows) = (&self.values[at.clone()], &self.rows[at.clone()]);
        Self { values, rows, cols: &self.cols[at] }
    }
}

precompiled!(fn run_plain(kernel: PlainGram<'_, T>) = dispatch(BUNDLE, kernel));
precompiled!(fn run_factored(kernel: FactoredGram<'_, T>) = dispatch(BUNDLE, kernel));

pub(super) struct PlainGram<'a, T> {
    pub(super) entries: Entries<'a, T>,
    pub(super) x: &'a [Row<T>],
    pub(super) per_column: &'a mut [Sums<T>],
    pub(super) out: &'a mut [Sums<T>],
}

impl<T: Scalar> Kernel<T> for PlainGram<'_, T> {
    type Output = ();
    const MAY_BE_SHORT: bool = true;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { entries, x, per_column, out } = self;
        for lane in (0..BUNDLE / L::N).map(|vector| vector * L::N) {
            for (value, i, t) in entries.each() {
                add_product(lanes, &mut per_column[t], lane, value, lanes.load(&x[i][lane..]));
            }
            for (value, i, t) in entries.each() {
                add_product(lanes, &mut out[i], lane, value, lanes.load(&per_column[t][0][lane..]));
            }
        }
        for &t in entries.cols {
            per_column[t as usize] = [[T::zero(); BUNDLE]; 2];
        }
    }
}

pub(super) struct FactoredGram<'a, T> {
    pub(super) entries: Entries<'a, T>,
    pub(super) table: &'a [T],
    pub(super) stride: usize,
    pub(super) width: usize,
    pub(super) x: &'a [Row<T>],
    pub(super) out: &'a mut [Sums<T>],
}

impl<T: Scalar> Kernel<T> for FactoredGram<'_, T> {
    type Output = ();
    const MAY_BE_SHORT: bool = true;

    #[inline(always)]
    fn run<L: Lanes<T>>(mut self, lanes: L) {
        for lane in (0..BUNDLE / L::N).map(|vector| vector * L::N) {
            // F·Fᵀ is a sum over bands of its columns. The table's padding rounds up the last one.
            for band in blocks(self.width, 12) {
                match band.len() {
                    9.. => self.band::<L, 12>(lanes, lane, band.start),
                    5.. => self.band::<L, 8>(lanes, lane, band.start),
                    _ => self.band::<L, 4>(lanes, lane, band.start),
                }
            }
        }
    }
}

impl<T: Scalar> FactoredGram<'_, T> {
    #[inline(always)]
    fn band<L: Lanes<T>, const COLS: usize>(&mut self, lanes: L, lane: usize, first: usize) {
        let (table, stride, x, out) = (self.table, self.stride, self.x, &mut *self.out);
        let (row_of, zero) =
            (|t: usize| &table[t * stride + first..][..COLS], lanes.splat(T::zero()));

        // Fᵀ·Sᵀ·x.
        let mut inner = [zero; COLS];
        for terms in blocks(self.entries.values.len(), TERMS) {
            let mut sums = [zero; COLS];
            for (value, i, t) in self.entries.part(terms).each() {
                let (weight, row) =
                    (lanes.mul(lanes.splat(value), lanes.load(&x[i][lane..])), row_of(t));
                for c in 0..COLS {
                    sums[c] = lanes.mul_add(lanes.splat(row[c]), weight, sums[c]);
                }
            }
            for c in 0..COLS {
                inner[c] = lanes.add(inner[c], sums[c]);
            }
        }

        for (value, i, t) in self.entries.each() {
            let row = row_of(t);
            let mut sum = lanes.mul(lanes.splat(row[0]), inner[0]);
            for c in 1..COLS {
                sum = lanes.mul_add(lanes.splat(row[c]), inner[c], sum);
            }
            add_product(lanes, &mut out[i], lane, value, sum);
        }
    }
}

/// sums += factor·vector from `lane` on, by Kahan's summation.
#[inline(always)]
fn add_product<T: Scalar, L: Lanes<T>>(
    lanes: L,
    [total, lost]: &mut Sums<T>,
    lane: usize,
    factor: T,
    vector: L::Vector,
) {
    let (total, lost) = (&mut total[lane..], &mut lost[lane..]);
    let term = lanes.mul_add(lanes.splat(factor), vector, lanes.load(lost));
    let before = lanes.load(total);
    let after = lanes.add(before, term);
    lanes.store(total, after);
    lanes.store(lost, lanes.add(lanes.mul_add(lanes.splat(-T::one()), after, before), term));
}
