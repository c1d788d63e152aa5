//! The product kernel for any strides and any CPU. It reads a in short contiguous windows, which
//! share one bounds check and need no address arithmetic: down its columns with sums in registers,
//! or along its rows with entries of b in registers.

use super::operands::Product;
use crate::kernels::view::{ViewMut, blocks};
use crate::scalar::{CompensatedSum, Scalar};

/// The longest window.
pub(crate) const WINDOW: usize = 5;
/// Terms summed in one go, which keeps long `f32` sums accurate.
const DEPTH: usize = 100;

/// A loop of up to [`WINDOW`] rounds that is unrolled even where the compiler optimises for size.
#[inline(always)]
fn unrolled<const ROUNDS: usize>(mut round: impl FnMut(usize)) {
    macro_rules! rounds {
        ($($number:literal)*) => { $(if $number < ROUNDS { round($number) })* };
    }
    rounds!(0 1 2 3 4);
}

impl<T: Scalar> Product<'_, T> {
    /// Needs at least one row and one term.
    #[inline(always)]
    pub(super) fn run_scalar(&mut self) {
        let ([m, n, k], a, b, c) = (self.shape(), self.a.grid, self.b.grid, self.c.grid);
        // How well it goes as it is, and transposed.
        let merit = |down: bool, along: bool, rows: usize| {
            usize::from(along) * rows.min(WINDOW * WINDOW)
                + usize::from(down && rows >= WINDOW) * WINDOW
        };
        let plain = merit(a.row_stride == 1 && c.row_stride == 1, a.col_stride == 1, m);
        if merit(b.col_stride == 1 && c.col_stride == 1, b.row_stride == 1, n) > plain {
            self.transpose();
        }
        if k > DEPTH { self.long_sums() } else { self.short_sums() }
    }

    #[inline(always)]
    fn short_sums(&mut self) {
        let (a, mut top, mut done) = (self.a.grid, 0, 0);
        while a.row_stride == 1 && self.c.grid.row_stride == 1 && top + WINDOW <= a.rows {
            self.write_rows(top);
            top += WINDOW;
        }
        while top < a.rows && done < a.cols {
            done += match if a.col_stride == 1 { a.cols - done } else { 1 } {
                1 => self.add_terms::<1>(top, done),
                2..WINDOW => self.add_terms::<2>(top, done),
                _ => self.add_terms::<WINDOW>(top, done),
            };
        }
    }

    /// Computes a window of rows from `top` on.
    #[inline(never)]
    fn write_rows(&mut self, top: usize) {
        let (a_step, b_step) = (self.a.grid.col_stride.max(1), self.b.grid.row_stride);
        let a = &self.a.data[top..][..(self.a.cols() - 1) * a_step + WINDOW];
        for j in 0..self.b.cols() {
            let (mut rest, mut in_b, mut sums) =
                (a, j * self.b.grid.col_stride, [T::zero(); WINDOW]);
            while let Some(window) = rest.first_chunk::<WINDOW>() {
                let weight = self.b.data[in_b];
                unrolled::<WINDOW>(
                    #[inline(always)]
                    |i| sums[i] += window[i] * weight,
                );
                let Some(later) = rest.get(a_step..) else { break };
                (rest, in_b) = (later, in_b + b_step);
            }
            let (out, factor) =
                (&mut self.c.data[top + j * self.c.grid.col_stride..][..WINDOW], self.factor);
            if self.accumulate {
                unrolled::<WINDOW>(
                    #[inline(always)]
                    |i| out[i] += factor * sums[i],
                );
            } else {
                unrolled::<WINDOW>(
                    #[inline(always)]
                    |i| out[i] = factor * sums[i],
                );
            }
        }
    }

    /// Adds `TERMS` terms from `first` on to the rows from `top` on, and returns their number.
    #[inline(never)]
    fn add_terms<const TERMS: usize>(&mut self, top: usize, first: usize) -> usize {
        let (accumulate, a_step) = (self.accumulate || first > 0, self.a.grid.row_stride.max(1));
        let a = &self.a.data[self.a.grid.offset(top, first)..]
            [..(self.a.rows() - top - 1) * a_step + TERMS];
        for j in 0..self.b.cols() {
            let (mut in_b, mut weights) = (self.b.grid.offset(first, j), [T::zero(); TERMS]);
            unrolled::<TERMS>(
                #[inline(always)]
                |p| {
                    weights[p] = self.factor * self.b.data[in_b];
                    in_b += self.b.grid.row_stride;
                },
            );
            let (mut rest, mut in_c) = (a, self.c.grid.offset(top, j));
            while let Some(window) = rest.first_chunk::<TERMS>() {
                let entry = &mut self.c.data[in_c];
                let mut sum = if accumulate { *entry } else { T::zero() };
                unrolled::<TERMS>(
                    #[inline(always)]
                    |p| sum += window[p] * weights[p],
                );
                *entry = sum;
                let Some(later) = rest.get(a_step..) else { break };
                (rest, in_c) = (later, in_c + self.c.grid.row_stride);
            }
        }
        TERMS
    }

    #[inline(never)]
    fn long_sums(&mut self) {
        let [m, n, k] = self.shape();
        for rows in blocks(m, WINDOW) {
            for j in 0..n {
                let (mut sums, mut totals) =
                    ([T::zero(); WINDOW], [CompensatedSum::default(); WINDOW]);
                for terms in blocks(k, DEPTH) {
                    let (a, b) =
                        (self.a.block(rows.clone(), terms.clone()), self.b.block(terms, j..j + 1));
                    Product {
                        c: ViewMut::of(&mut sums, rows.len(), 1),
                        factor: T::one(),
                        a,
                        b,
                        accumulate: false,
                    }
                    .short_sums();
                    totals.iter_mut().zip(&sums).for_each(|(total, &sum)| total.add(sum));
                }
                rows.clone().zip(&totals).for_each(|(i, total)| self.write(i, j, total.total()));
            }
        }
    }
}
