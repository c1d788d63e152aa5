//! Strided third-order views.

use core::ops::Range;

use super::dense::volume;
use super::side::Side;
use crate::error::Result;
use crate::linalg::{Matrix, MatrixMut, Order};
use crate::scalar::Scalar;
use crate::workspace::claim;

#[derive(Clone, Copy, Debug)]
struct Layout {
    shape: [usize; 3],
    strides: [usize; 3],
}

impl Layout {
    fn ordered(shape: [usize; 3], order: Order) -> Self {
        // Only an empty tensor can saturate, and its strides are never followed.
        let strides = match order {
            Order::ColumnMajor => [1, shape[0], shape[0].saturating_mul(shape[1])],
            Order::RowMajor => [shape[1].saturating_mul(shape[2]), shape[2], 1],
        };
        Self { shape, strides }
    }

    fn stacked(shape: [usize; 3]) -> Self {
        Self { shape, strides: [shape[1] * shape[2], 1, shape[1]] }
    }

    fn facing(self, side: Side) -> Self {
        Self { shape: side.first(self.shape), strides: side.first(self.strides) }
    }

    fn block(self, left: Range<usize>, right: Range<usize>) -> (usize, Self) {
        let start = left.start * self.strides[0] + right.start * self.strides[2];
        (start, Self { shape: [left.len(), self.shape[1], right.len()], ..self })
    }

    /// The start, shape and strides of the matrix with `mode` fixed at `index`.
    fn slice(self, mode: usize, index: usize) -> (usize, [usize; 2], [usize; 2]) {
        let rest = |values: [usize; 3]| [values[usize::from(mode == 0)], values[2 - mode / 2]];
        (index * self.strides[mode], rest(self.shape), rest(self.strides))
    }
}

/// A borrowed third-order factor, such as X2' or Z2. Any of its dimensions may be zero.
#[derive(Clone, Copy, Debug)]
pub struct Core<'a, T> {
    data: &'a [T],
    layout: Layout,
}

impl<'a, T: Scalar> Core<'a, T> {
    /// The three dimensions.
    pub fn shape(&self) -> [usize; 3] {
        self.layout.shape
    }

    /// The entry at `index`, or `None` outside the factor.
    pub fn get(&self, index: [usize; 3]) -> Option<T> {
        let inside = index.iter().zip(self.shape()).all(|(&i, n)| i < n);
        inside.then(|| self.slice(1, index[1]).at(index[0], index[2]))
    }

    /// Writes the entries to the front of `out`.
    ///
    /// # Errors
    /// [`BufferTooShort`](crate::Error::BufferTooShort) if they do not fit.
    pub fn copy_to(&self, order: Order, out: &mut [T]) -> Result<()> {
        let out = claim("out", out, volume(self.shape()))?;
        CoreMut::ordered(out, self.shape(), order).assign_scaled(T::one(), *self);
        Ok(())
    }

    pub(crate) fn ordered(data: &'a [T], shape: [usize; 3], order: Order) -> Self {
        Self { data, layout: Layout::ordered(shape, order) }
    }

    /// Laid out as a column-major matrix with one column for each first index, and within a
    /// column the middle index fastest.
    pub(crate) fn stacked(data: &'a [T], shape: [usize; 3]) -> Self {
        Self { data, layout: Layout::stacked(shape) }
    }

    /// With the modes reversed if `side` is the right one.
    pub(crate) fn facing(self, side: Side) -> Self {
        Self { data: self.data, layout: self.layout.facing(side) }
    }

    pub(crate) fn block(self, left: Range<usize>, right: Range<usize>) -> Self {
        let (start, layout) = self.layout.block(left, right);
        Self { data: self.data.get(start..).unwrap_or_default(), layout }
    }

    /// The matrix with `mode` fixed at `index`.
    #[inline]
    pub(crate) fn slice(self, mode: usize, index: usize) -> Matrix<'a, T> {
        let (start, shape, strides) = self.layout.slice(mode, index);
        Matrix::strided(self.data.get(start..).unwrap_or_default(), shape, strides)
    }
}

pub(crate) struct CoreMut<'a, T> {
    data: &'a mut [T],
    layout: Layout,
}

impl<'a, T: Scalar> CoreMut<'a, T> {
    pub(crate) fn ordered(data: &'a mut [T], shape: [usize; 3], order: Order) -> Self {
        Self { data, layout: Layout::ordered(shape, order) }
    }

    /// See [`Core::stacked`].
    pub(crate) fn stacked(data: &'a mut [T], shape: [usize; 3]) -> Self {
        Self { data, layout: Layout::stacked(shape) }
    }

    pub(crate) fn facing(self, side: Side) -> Self {
        Self { data: self.data, layout: self.layout.facing(side) }
    }

    pub(crate) fn block(&mut self, left: Range<usize>, right: Range<usize>) -> CoreMut<'_, T> {
        let (start, layout) = self.layout.block(left, right);
        CoreMut { data: self.data.get_mut(start..).unwrap_or_default(), layout }
    }

    #[inline]
    pub(crate) fn slice(&mut self, mode: usize, index: usize) -> MatrixMut<'_, T> {
        let (start, shape, strides) = self.layout.slice(mode, index);
        MatrixMut::strided(self.data.get_mut(start..).unwrap_or_default(), shape, strides)
    }

    /// self = factor·source.
    pub(crate) fn assign_scaled(&mut self, factor: T, source: Core<'_, T>) {
        debug_assert_eq!(self.layout.shape, source.shape());
        if volume(source.shape()) > 0 {
            for k in 0..source.shape()[2] {
                self.slice(2, k).assign_scaled(factor, source.slice(2, k));
            }
        }
    }

    /// self += factor·source.
    pub(crate) fn add_scaled(&mut self, factor: T, source: Core<'_, T>) {
        let [rows, cols, slices] = source.shape();
        for k in 0..if rows == 0 { 0 } else { slices } {
            let (mut to, from) = (self.slice(2, k), source.slice(2, k));
            (0..cols).for_each(|j| (0..rows).for_each(|i| *to.at(i, j) += factor * from.at(i, j)));
        }
    }
}
