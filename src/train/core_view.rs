//! Strided third-order views.

use core::fmt;
use core::ops::Range;

use super::side::Side;
use crate::error::Result;
use crate::kernels::{IS_HOST, Order, View, ViewMut, copy_scaled};
use crate::scalar::Scalar;
use crate::workspace::{claim, product};

pub(crate) const fn volume(shape: [usize; 3]) -> usize {
    product!(shape[0], shape[1], shape[2])
}

#[derive(Clone, Copy)]
struct Indexing {
    shape: [usize; 3],
    strides: [usize; 3],
}

impl Indexing {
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
#[derive(Clone, Copy)]
pub struct Core<'a, T> {
    data: &'a [T],
    indexing: Indexing,
}

impl<'a, T: Scalar> Core<'a, T> {
    /// The three dimensions.
    pub fn shape(&self) -> [usize; 3] {
        self.indexing.shape
    }

    /// The slice behind the view, from the entry [0, 0, 0] on.
    pub fn data(&self) -> &'a [T] {
        self.data
    }

    /// The distance in [`data`](Self::data) between neighbours along each dimension.
    pub fn strides(&self) -> [usize; 3] {
        self.indexing.strides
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
        Self { data, indexing: Indexing::ordered(shape, order) }
    }

    /// Laid out as a column-major matrix with one column for each first index, and within a
    /// column the middle index fastest.
    pub(crate) fn stacked(data: &'a [T], shape: [usize; 3]) -> Self {
        Self { data, indexing: Indexing::stacked(shape) }
    }

    /// With the modes reversed if `side` is the right one.
    pub(crate) fn facing(self, side: Side) -> Self {
        Self { data: self.data, indexing: self.indexing.facing(side) }
    }

    pub(crate) fn block(self, left: Range<usize>, right: Range<usize>) -> Self {
        let (start, indexing) = self.indexing.block(left, right);
        Self { data: self.data.get(start..).unwrap_or_default(), indexing }
    }

    /// The matrix with `mode` fixed at `index`.
    #[inline]
    pub(crate) fn slice(self, mode: usize, index: usize) -> View<'a, T> {
        let (start, shape, strides) = self.indexing.slice(mode, index);
        View::strided(self.data.get(start..).unwrap_or_default(), shape, strides)
    }
}

pub(crate) struct CoreMut<'a, T> {
    data: &'a mut [T],
    indexing: Indexing,
}

impl<'a, T: Scalar> CoreMut<'a, T> {
    pub(crate) fn ordered(data: &'a mut [T], shape: [usize; 3], order: Order) -> Self {
        Self { data, indexing: Indexing::ordered(shape, order) }
    }

    /// See [`Core::stacked`].
    pub(crate) fn stacked(data: &'a mut [T], shape: [usize; 3]) -> Self {
        Self { data, indexing: Indexing::stacked(shape) }
    }

    pub(crate) fn facing(self, side: Side) -> Self {
        Self { data: self.data, indexing: self.indexing.facing(side) }
    }

    pub(crate) fn block(&mut self, left: Range<usize>, right: Range<usize>) -> CoreMut<'_, T> {
        let (start, indexing) = self.indexing.block(left, right);
        CoreMut { data: self.data.get_mut(start..).unwrap_or_default(), indexing }
    }

    #[inline]
    pub(crate) fn slice(&mut self, mode: usize, index: usize) -> ViewMut<'_, T> {
        let (start, shape, strides) = self.indexing.slice(mode, index);
        ViewMut::strided(self.data.get_mut(start..).unwrap_or_default(), shape, strides)
    }

    pub(crate) fn strides(&self) -> [usize; 3] {
        self.indexing.strides
    }

    /// The slice behind the view.
    pub(crate) fn entries(&mut self) -> &mut [T] {
        self.data
    }

    /// For a core that has its slice to itself.
    pub(crate) fn set_zero(&mut self) {
        self.data.fill(T::zero());
    }

    /// self = factor·source.
    pub(crate) fn assign_scaled(&mut self, factor: T, source: Core<'_, T>) {
        debug_assert_eq!(self.indexing.shape, source.shape());
        let [left, n, right] = source.shape();
        let packed = Indexing::ordered([left, n, right], Order::ColumnMajor).strides;
        if IS_HOST && [self.indexing.strides, source.strides()] == [packed; 2] {
            let len = left * n * right;
            copy_scaled(&mut self.data[..len], factor, &source.data[..len]);
        } else if volume(source.shape()) > 0 {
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

impl<T> fmt::Debug for Core<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Core").field("shape", &self.indexing.shape).finish_non_exhaustive()
    }
}
