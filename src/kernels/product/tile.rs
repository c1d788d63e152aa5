//! A tile of c, which stays in registers while outer products are added to it.
//!
//! A tile has at least one whole vector of rows. If its height is ragged, its last vector overlaps the
//! one before.

use super::operands::Product;
use crate::kernels::simd::{Lanes, MAX_LANES};
use crate::kernels::view::{View, next_group};
use crate::scalar::Scalar;

/// The vectors of the next tile, of at most `most`, if so many `rows` are left. The last tile has two
/// or more unless one is all there is, so that a ragged end can overlap.
#[inline(always)]
pub(super) fn next_height<T, L: Lanes<T>>(rows: usize, most: usize) -> usize {
    let left = rows.div_ceil(L::N);
    if most > 2 { next_group(left, most) } else { 2 - left % 2 }
}

/// The first `COLS` columns of b, as slices of one length, which share one bounds check. Columns past
/// the end repeat the last one.
#[inline(always)]
pub(super) fn columns_of<T: Scalar, const COLS: usize>(b: View<'_, T>) -> [&[T]; COLS] {
    let span = (b.rows() - 1) * b.grid.row_stride + 1;
    let mut columns = [&b.data[..span]; COLS];
    for (j, column) in columns.iter_mut().enumerate() {
        *column = &b.data[j.min(b.cols() - 1) * b.grid.col_stride..][..span];
    }
    columns
}

pub(super) struct Tile<T, L: Lanes<T>, const VECTORS: usize, const COLS: usize> {
    lanes: L,
    height: usize,
    sums: [[L::Vector; VECTORS]; COLS],
}

impl<T: Scalar, L: Lanes<T>, const VECTORS: usize, const COLS: usize> Tile<T, L, VECTORS, COLS> {
    #[inline(always)]
    pub(super) fn zero(lanes: L, height: usize) -> Self {
        assert!(height >= L::N && height > (VECTORS - 1) * L::N && height <= VECTORS * L::N);
        Self { lanes, height, sums: [[lanes.splat(T::zero()); VECTORS]; COLS] }
    }

    /// The first row of vector v.
    #[inline(always)]
    fn start(&self, v: usize) -> usize {
        if v + 1 < VECTORS { v * L::N } else { self.height - L::N }
    }

    /// Adds `column` times the row of b that lies at `at` in each of its columns.
    #[inline(always)]
    pub(super) fn add_term(&mut self, column: &[T], b_columns: [&[T]; COLS], at: usize) {
        let lanes = self.lanes;
        let mut vectors = [lanes.splat(T::zero()); VECTORS];
        for (v, vector) in vectors.iter_mut().enumerate() {
            *vector = lanes.load(&column[self.start(v)..]);
        }
        for (sums, b_column) in self.sums.iter_mut().zip(b_columns) {
            let entry = lanes.splat(b_column[at]);
            for (sum, vector) in sums.iter_mut().zip(vectors) {
                *sum = lanes.mul_add(vector, entry, *sum);
            }
        }
    }

    /// Stores the first `cols` columns in c, from the entry [top, left] on.
    #[inline(always)]
    pub(super) fn store(self, product: &mut Product<'_, T>, [top, left]: [usize; 2], cols: usize) {
        let lanes = self.lanes;
        if product.c.grid.row_stride != 1 {
            let mut spilled = [[T::zero(); 3 * MAX_LANES]; COLS];
            for (column, sums) in spilled.iter_mut().zip(self.sums) {
                for (v, sum) in sums.into_iter().enumerate() {
                    lanes.store(&mut column[self.start(v)..], sum);
                }
            }
            return scatter(product, [top, left], self.height, &spilled[..cols]);
        }
        let factor = lanes.splat(product.factor);
        for (j, sums) in self.sums.into_iter().enumerate() {
            if j >= cols {
                return;
            }
            let first = top + (left + j) * product.c.grid.col_stride;
            let column = &mut product.c.data[first..][..self.height];
            // All loads come before the stores, so overlapping vectors write equal values.
            let mut old = [lanes.splat(T::zero()); VECTORS];
            if product.accumulate {
                for (v, old) in old.iter_mut().enumerate() {
                    *old = lanes.load(&column[self.start(v)..]);
                }
            }
            for v in 0..VECTORS {
                lanes.store(&mut column[self.start(v)..], lanes.mul_add(factor, sums[v], old[v]));
            }
        }
    }
}

#[inline(never)]
fn scatter<T: Scalar>(
    product: &mut Product<'_, T>,
    [top, left]: [usize; 2],
    height: usize,
    columns: &[[T; 3 * MAX_LANES]],
) {
    for (j, column) in columns.iter().enumerate() {
        for (i, &value) in column[..height].iter().enumerate() {
            product.write(top + i, left + j, value);
        }
    }
}
