//! A matrix that is projected on both sides but never stored.

use core::ops::Range;

use super::gram::{add_gram, add_long_gram, mirror_lower};
use super::gram_schmidt::project_off;
use super::matrix::{Matrix, MatrixMut, Order, blocks};
use super::product::{multiply, multiply_add};
use crate::scalar::Scalar;
use crate::workspace::{ALIGNMENT, Scratch, max, min, product, sum};

/// Columns that are formed at a time.
pub(super) const PANEL: usize = 256;

/// Scratch for a panel or a Gram matrix of a wide A, whose frames have up to `frame` columns.
pub(super) const fn panel_len(short: usize, long: usize, frame: usize) -> usize {
    sum!(
        product!(short, min(long, PANEL)),
        ALIGNMENT,
        product!(frame, min(long, max(PANEL, short)))
    )
}

/// A = (I − F·Fᵀ)·(scale·raw)·(I − Λ·Λᵀ), for frames F and Λ.
#[derive(Clone, Copy)]
pub(crate) struct Deflated<'a, T> {
    pub(crate) raw: Matrix<'a, T>,
    pub(crate) scale: T,
    /// F.
    pub(crate) left: Matrix<'a, T>,
    /// Λ.
    pub(crate) right: Matrix<'a, T>,
    /// scale·raw·Λ, up to a part along F.
    pub(crate) image: Matrix<'a, T>,
}

impl<'a, T: Scalar> Deflated<'a, T> {
    /// A = scale·raw.
    pub(crate) fn plain(raw: Matrix<'a, T>, scale: T) -> Self {
        let empty = |rows| Matrix::of(&[], rows, 0);
        Self {
            raw,
            scale,
            left: empty(raw.rows()),
            right: empty(raw.cols()),
            image: empty(raw.rows()),
        }
    }

    pub(super) fn is_projected(&self) -> bool {
        self.left.cols() + self.right.cols() > 0
    }

    pub(crate) fn is_tall(&self) -> bool {
        self.raw.rows() > self.raw.cols()
    }

    /// Whichever of A and Aᵀ has fewer rows.
    pub(crate) fn wide(self, scratch: &mut Scratch<'a, T>) -> Self {
        if !self.is_tall() {
            return self;
        }
        let (raw, shape) = (self.raw.transposed(), [self.raw.cols(), self.left.cols()]);
        let image = scratch.take(shape[0] * shape[1]);
        let target = MatrixMut::of(image, shape[0], shape[1]);
        Self::plain(raw, self.scale).raw_times(self.left, target, scratch.lend());
        let image = Matrix::of(image, shape[0], shape[1]);
        Self { raw, scale: self.scale, left: self.right, right: self.left, image }
    }

    /// out = scale·raw·factor. The scale goes into a copy of `factor`, so that no product of
    /// unscaled numbers underflows.
    pub(crate) fn raw_times(
        &self,
        factor: Matrix<'_, T>,
        out: MatrixMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let [rows, cols] = factor.shape();
        let mut scaled = MatrixMut::of(scratch.take(rows * cols), rows, cols);
        scaled.assign_scaled(self.scale, factor);
        multiply(out, self.raw, scaled.view());
    }

    /// Forms the columns `cols` of A in `panel`.
    pub(super) fn panel(
        &self,
        cols: Range<usize>,
        mut panel: MatrixMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        panel.assign_scaled(self.scale, self.raw.columns(cols.clone()));
        let right = self.right.block(cols.clone(), 0..self.right.cols());
        multiply_add(panel.lend(), -T::one(), self.image, right.transposed());
        let shape = [self.left.cols(), cols.len()];
        let along =
            MatrixMut::ordered(scratch.take(shape[0] * shape[1]), shape, order_of(panel.view()));
        project_off(self.left, panel, along);
    }

    /// The lower triangle of A·Aᵀ, from projected panels.
    pub(crate) fn gram(&self, gram: &mut [T], mut scratch: Scratch<'_, T>) {
        let [n, len] = self.raw.shape();
        gram.fill(T::zero());
        let memory = scratch.take(n * len.min(PANEL));
        for cols in blocks(len, PANEL) {
            let mut panel = MatrixMut::of(memory, n, cols.len());
            self.panel(cols, panel.lend(), scratch.lend());
            add_gram(gram, T::one(), panel.view(), 0);
        }
    }

    /// A·Aᵀ for a scale of 1, by projecting raw·rawᵀ. That is cheaper than [`gram`](Self::gram),
    /// but it keeps the rounding errors of the energy it removes, which it returns.
    pub(super) fn gram_by_subtraction(&self, gram: &mut [T], mut scratch: Scratch<'_, T>) -> T {
        let n = self.raw.rows();
        let trace = |gram: &[T]| (0..n).map(|i| gram[i * (n + 1)]).sum::<T>();
        gram.fill(T::zero());
        add_long_gram(gram, self.raw, 0, scratch.lend());
        let before = trace(gram);
        add_gram(gram, -T::one(), self.image, 0);
        mirror_lower(gram, n);
        let mut along = MatrixMut::of(scratch.take(self.left.cols() * n), n, self.left.cols());
        // The transposed views keep the long index contiguous.
        project_off(self.left, MatrixMut::of(gram, n, n).transposed(), along.lend().transposed());
        project_off(self.left, MatrixMut::of(gram, n, n), along.transposed());
        (before - trace(gram)).abs()
    }
}

fn order_of<T: Scalar>(matrix: Matrix<'_, T>) -> Order {
    if matrix.layout.row_stride == 1 { Order::ColumnMajor } else { Order::RowMajor }
}
