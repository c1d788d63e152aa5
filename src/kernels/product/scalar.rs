//! The product kernel for any strides and any CPU: 2×2 tiles of scalars, and two shortcuts.

use super::Product;
use crate::scalar::{Scalar, add_compensated};

/// Terms summed in one go, which keeps long `f32` sums accurate.
const DEPTH: usize = 64;
/// Up to this many terms, adding whole columns is cheaper than tiles.
const FEW: usize = 5;

/// Two rows of a or two columns of b, with their terms `step` apart. The slices have one length,
/// so they share one bounds check.
#[derive(Clone, Copy)]
struct Pair<'a, T> {
    lines: [&'a [T]; 2],
    step: usize,
}

impl<'a, T> Pair<'a, T> {
    #[inline(always)]
    fn new(data: &'a [T], starts: [usize; 2], step: usize, terms: usize) -> Self {
        let span = (terms - 1) * step + 1;
        Self {
            lines: [&data[starts[0]..starts[0] + span], &data[starts[1]..starts[1] + span]],
            step,
        }
    }
}

impl<T: Scalar> Product<'_, T> {
    /// Needs at least one term.
    #[inline(never)]
    pub(crate) fn run_scalar(&mut self) {
        let ([m, n, k], a, b) = (self.shape(), self.a, self.b);
        if k <= FEW && a.grid.row_stride == 1 && self.c.grid.row_stride == 1 {
            return self.add_columns();
        }
        if n == 1 && k <= DEPTH {
            return self.matrix_times_vector();
        }
        // A ragged tile repeats its row or column.
        let starts = |first: usize, len: usize, stride: usize| {
            [first * stride, (first + 1).min(len - 1) * stride]
        };
        for j in (0..n).step_by(2) {
            let cols = Pair::new(b.data, starts(j, n, b.grid.col_stride), b.grid.row_stride, k);
            for i in (0..m).step_by(2) {
                let rows = Pair::new(a.data, starts(i, m, a.grid.row_stride), a.grid.col_stride, k);
                let sums =
                    if k <= DEPTH { tile(rows, cols, 0, k) } else { long_tile(rows, cols, k) };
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

    /// With few terms, setting up a tile would cost more than filling it.
    #[inline(never)]
    fn add_columns(&mut self) {
        let ([m, n, k], a) = (self.shape(), self.a);
        for j in 0..n {
            let column = &mut self.c.data[j * self.c.grid.col_stride..][..m];
            if !self.accumulate {
                column.fill(T::zero());
            }
            for p in 0..k {
                let (weight, terms) =
                    (self.factor * self.b.at(p, j), &a.data[p * a.grid.col_stride..][..m]);
                column.iter_mut().zip(terms).for_each(|(entry, &term)| *entry += weight * term);
            }
        }
    }

    /// With one column, half of every tile would be wasted.
    #[inline(never)]
    fn matrix_times_vector(&mut self) {
        let (a, b) = (self.a, self.b);
        let (a_step, b_step) = (a.grid.col_stride, b.grid.row_stride.max(1));
        let vector = &b.data[..(a.cols() - 1) * b_step + 1];
        for i in 0..a.rows() {
            let (mut in_a, mut in_b, mut sum) = (i * a.grid.row_stride, 0, T::zero());
            while let Some(&entry) = vector.get(in_b) {
                sum += a.data[in_a] * entry;
                (in_a, in_b) = (in_a + a_step, in_b + b_step);
            }
            self.write(i, 0, sum);
        }
    }
}

/// The sums of `count` terms from `first` on, column by column.
#[inline(always)]
fn tile<T: Scalar>(rows: Pair<'_, T>, cols: Pair<'_, T>, first: usize, count: usize) -> [T; 4] {
    let (mut in_a, mut in_b, mut sums) = (first * rows.step, first * cols.step, [T::zero(); 4]);
    for _ in 0..count {
        let (a0, a1) = (rows.lines[0][in_a], rows.lines[1][in_a]);
        let (b0, b1) = (cols.lines[0][in_b], cols.lines[1][in_b]);
        sums = [sums[0] + a0 * b0, sums[1] + a1 * b0, sums[2] + a0 * b1, sums[3] + a1 * b1];
        (in_a, in_b) = (in_a + rows.step, in_b + cols.step);
    }
    sums
}

#[inline(never)]
fn long_tile<T: Scalar>(rows: Pair<'_, T>, cols: Pair<'_, T>, terms: usize) -> [T; 4] {
    let [mut totals, mut lost] = [[T::zero(); 4]; 2];
    for first in (0..terms).step_by(DEPTH) {
        let sums = tile(rows, cols, first, DEPTH.min(terms - first));
        (0..4).for_each(|at| add_compensated(&mut totals[at], &mut lost[at], sums[at]));
    }
    totals
}
