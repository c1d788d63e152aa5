//! Householder reduction of a square matrix to an upper bidiagonal one, A = Q·B·Pᵀ, which keeps only Q.
//!
//! It works from the last row and column to the first, so the active block always starts at row 0, and
//! columns are padded, so no vector is ragged. Both updates of one step and both matrix-vector products
//! of the next share one pass over the block.

use crate::kernels::{Kernel, Lanes, MAX_LANES, axpy, dispatch, dot, scale, sum_of_squares};
use crate::linalg::reflectors::reflect_onto_last;
use crate::scalar::{Scalar, precompiled};
use crate::workspace::{ALIGNMENT, Scratch};

/// Scratch for [`Bidiagonal::reduce`], given the distance between columns.
pub(super) const fn reducing_len(stride: usize) -> usize {
    6 * stride + ALIGNMENT
}

pub(super) struct Bidiagonal<'a, T> {
    pub(super) diagonal: &'a mut [T],
    /// Entry k lies above the diagonal in column k. Entry 0 is zero.
    pub(super) upper: &'a mut [T],
    /// Those of the [`Reflectors`](crate::linalg::reflectors::Reflectors) of Q.
    pub(super) taus: &'a mut [T],
}

impl<T: Scalar> Bidiagonal<'_, T> {
    /// The largest entry of `matrix` is near 1, and its columns are padded with zeros to a multiple of
    /// [`MAX_LANES`]. It ends as the reflectors.
    pub(super) fn reduce(&mut self, matrix: &mut [T], stride: usize, mut scratch: Scratch<'_, T>) {
        let n = self.diagonal.len();
        let memory = scratch.take_aligned(6 * stride);
        memory.fill(T::zero());
        let mut memory = Scratch::over(memory);
        let [earlier, left, steps, row, image, sum] = [(); 6].map(|()| memory.take(stride));
        let mut pass = Pass { stride, tau: T::zero(), earlier, left, steps, row, image, sum };
        pass.run(matrix, n);
        for k in (0..n).rev() {
            // Column k takes what it is owed, and then the reflector that clears row k.
            let column = &mut matrix[k * stride..][..k];
            axpy(column, -pass.steps[k], &pass.left[..k]);
            let energy = sum_of_squares(&pass.row[..k]);
            let (last, tau) = reflect_onto_last(pass.row[k], energy, &mut self.diagonal[k]);
            if k == 0 {
                (self.upper[0], self.taus[0]) = (T::zero(), T::zero());
                return;
            }
            core::mem::swap(&mut pass.image, &mut pass.sum);
            pass.image[k..].fill(T::zero());
            let image = &mut pass.image[..k];
            axpy(image, -self.diagonal[k], column);
            scale(image, tau);
            axpy(column, -last, image);

            let energy = sum_of_squares(&column[..k - 1]);
            (column[k - 1], pass.tau) =
                reflect_onto_last(column[k - 1], energy, &mut self.upper[k]);
            self.taus[k] = pass.tau;
            core::mem::swap(&mut pass.earlier, &mut pass.left);
            pass.left[..k].copy_from_slice(column);
            pass.left[k..].fill(T::zero());
            pass.run(matrix, k);
        }
    }
}

/// Before a pass, the block is owed A −= earlier·stepsᵀ + image·rowᵀ. After it, the block is owed
/// A −= left·stepsᵀ; with that, `row` is its last row and `sum` is A·row.
struct Pass<'a, T> {
    stride: usize,
    tau: T,
    earlier: &'a mut [T],
    left: &'a mut [T],
    steps: &'a mut [T],
    row: &'a mut [T],
    image: &'a mut [T],
    sum: &'a mut [T],
}

impl<T: Scalar> Pass<'_, T> {
    /// On the leading block of this `order`.
    fn run(&mut self, matrix: &mut [T], order: usize) {
        self.sum.fill(T::zero());
        run_pass(Columns { pass: self, matrix, order });
        let overlap = dot(&self.row[..order], &self.steps[..order]);
        axpy(&mut self.sum[..order], -overlap, &self.left[..order]);
    }
}

precompiled!(fn run_pass(kernel: Columns<'_, '_, T>) = dispatch(MAX_LANES, kernel));

struct Columns<'p, 'a, T> {
    pass: &'p mut Pass<'a, T>,
    matrix: &'p mut [T],
    order: usize,
}

impl<T: Scalar> Kernel<T> for Columns<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(mut self, lanes: L) {
        let grouped = self.order - self.order % 4;
        for first in (0..grouped).step_by(4) {
            self.group::<L, 4>(lanes, first);
        }
        for first in grouped..self.order {
            self.group::<L, 1>(lanes, first);
        }
    }
}

impl<T: Scalar> Columns<'_, '_, T> {
    #[inline(always)]
    fn group<L: Lanes<T>, const COLS: usize>(&mut self, lanes: L, first: usize) {
        let Pass { stride, tau, earlier, left, steps, row, image, sum } = self.pass;
        let (last, height) = (self.order - 1, self.order.next_multiple_of(L::N));
        let mut rest = Scratch::over(&mut self.matrix[first * *stride..]);
        let mut columns = [(); COLS].map(|()| &mut rest.take(*stride)[..height]);
        let (earlier, image, left) = (&earlier[..height], &image[..height], &left[..height]);
        let (steps, row) = (&mut steps[first..][..COLS], &mut row[first..][..COLS]);

        let zero = lanes.splat(T::zero());
        let [mut old_steps, mut weights, mut overlaps] = [[zero; COLS]; 3];
        for c in 0..COLS {
            old_steps[c] = lanes.splat(steps[c]);
            weights[c] = lanes.splat(row[c]);
        }
        let mut i = 0;
        while i + L::N <= height {
            let (earlier, image) = (lanes.load(&earlier[i..]), lanes.load(&image[i..]));
            let left = lanes.load(&left[i..]);
            for (c, column) in columns.iter_mut().enumerate() {
                let entries = lanes.mul_sub(earlier, old_steps[c], lanes.load(&column[i..]));
                let entries = lanes.mul_sub(image, weights[c], entries);
                lanes.store(&mut column[i..], entries);
                overlaps[c] = lanes.mul_add(entries, left, overlaps[c]);
            }
            i += L::N;
        }
        for c in 0..COLS {
            steps[c] = *tau * lanes.sum(overlaps[c]);
            row[c] = columns[c][last] - steps[c] * left[last];
            weights[c] = lanes.splat(row[c]);
        }
        let (sum, mut i) = (&mut sum[..height], 0);
        while i + L::N <= height {
            let mut total = lanes.load(&sum[i..]);
            for (column, weight) in columns.iter().zip(weights) {
                total = lanes.mul_add(lanes.load(&column[i..]), weight, total);
            }
            lanes.store(&mut sum[i..], total);
            i += L::N;
        }
    }
}
