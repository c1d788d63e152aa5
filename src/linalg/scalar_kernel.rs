//! The product kernel for any strides and any CPU: 2×2 tiles of scalars.

use super::product::Product;
use crate::scalar::{Scalar, add_compensated};

/// Terms summed in one go, which keeps long `f32` sums accurate.
const DEPTH: usize = 64;

impl<T: Scalar> Product<'_, T> {
    #[inline(never)]
    pub(super) fn run_scalar(&mut self) {
        let [m, n, k] = self.shape();
        for j in (0..n).step_by(2) {
            for i in (0..m).step_by(2) {
                // A ragged tile repeats its row or column.
                let (rows, cols) = ([i, (i + 1).min(m - 1)], [j, (j + 1).min(n - 1)]);
                let sums = if k <= DEPTH {
                    self.tile(rows, cols, 0, k)
                } else {
                    self.long_tile(rows, cols)
                };
                self.write(i, j, sums[0]);
                if i + 1 < m {
                    self.write(i + 1, j, sums[1]);
                }
                if j + 1 < n {
                    self.write(i, j + 1, sums[2]);
                    if i + 1 < m {
                        self.write(i + 1, j + 1, sums[3]);
                    }
                }
            }
        }
    }

    /// The sums of `count` terms from `first` on, column by column.
    #[inline(always)]
    fn tile(&self, rows: [usize; 2], cols: [usize; 2], first: usize, count: usize) -> [T; 4] {
        let (a, b, mut sums) = (self.a, self.b, [T::zero(); 4]);
        let (mut top, mut bottom) =
            (a.layout.offset(rows[0], first), a.layout.offset(rows[1], first));
        let (mut left, mut right) =
            (b.layout.offset(first, cols[0]), b.layout.offset(first, cols[1]));
        for _ in 0..count {
            let (a0, a1, b0, b1) = (a.data[top], a.data[bottom], b.data[left], b.data[right]);
            sums = [sums[0] + a0 * b0, sums[1] + a1 * b0, sums[2] + a0 * b1, sums[3] + a1 * b1];
            (top, bottom) = (top + a.layout.col_stride, bottom + a.layout.col_stride);
            (left, right) = (left + b.layout.row_stride, right + b.layout.row_stride);
        }
        sums
    }

    #[inline(never)]
    fn long_tile(&self, rows: [usize; 2], cols: [usize; 2]) -> [T; 4] {
        let ([mut totals, mut lost], k) = ([[T::zero(); 4]; 2], self.a.cols());
        for first in (0..k).step_by(DEPTH) {
            let sums = self.tile(rows, cols, first, DEPTH.min(k - first));
            (0..4).for_each(|at| add_compensated(&mut totals[at], &mut lost[at], sums[at]));
        }
        totals
    }
}
