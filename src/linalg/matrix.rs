//! Strided matrix views.

use core::ops::Range;

use super::transpose::copy_across;
use crate::error::{Error, Result, ensure_len};
use crate::scalar::Scalar;
use crate::workspace::{claim, product};

/// How the entries of a matrix or tensor lie in a slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// The first index runs fastest, as in Fortran, MATLAB and Julia.
    ColumnMajor,
    /// The last index runs fastest, as in C and NumPy.
    RowMajor,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) rows: usize,
    pub(super) cols: usize,
    pub(super) row_stride: usize,
    pub(super) col_stride: usize,
}

impl Layout {
    fn contiguous([rows, cols]: [usize; 2], order: Order) -> Self {
        match order {
            Order::ColumnMajor => Self { rows, cols, row_stride: 1, col_stride: rows },
            Order::RowMajor => Self { rows, cols, row_stride: cols, col_stride: 1 },
        }
    }

    pub(super) fn transposed(self) -> Self {
        let Self { rows, cols, row_stride, col_stride } = self;
        Self { rows: cols, cols: rows, row_stride: col_stride, col_stride: row_stride }
    }

    #[inline(always)]
    pub(super) fn offset(self, i: usize, j: usize) -> usize {
        i * self.row_stride + j * self.col_stride
    }

    /// Where a block starts in a slice of length `len`, and its layout.
    #[inline(always)]
    fn block(self, rows: Range<usize>, cols: Range<usize>, len: usize) -> (usize, Self) {
        debug_assert!(rows.end <= self.rows && cols.end <= self.cols);
        // An empty block may start past the end.
        let start = self.offset(rows.start, cols.start).min(len);
        (start, Self { rows: rows.len(), cols: cols.len(), ..self })
    }

    pub(super) fn has_contiguous_columns(self) -> bool {
        self.row_stride == 1 || self.rows <= 1
    }

    pub(super) fn has_contiguous_rows(self) -> bool {
        self.transposed().has_contiguous_columns()
    }
}

/// A borrowed matrix.
#[derive(Clone, Copy, Debug)]
pub struct Matrix<'a, T> {
    pub(super) data: &'a [T],
    pub(super) layout: Layout,
}

impl<'a, T: Scalar> Matrix<'a, T> {
    /// Views `data` as a matrix of `shape` = [rows, columns]. Either may be zero.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::SizeOverflow`] if `data` does not fit the shape.
    pub fn new(data: &'a [T], shape: [usize; 2], order: Order) -> Result<Self> {
        ensure_len("data", product!(shape[0], shape[1]), data.len())?;
        Ok(Self::ordered(data, shape, order))
    }

    /// [rows, columns].
    pub fn shape(&self) -> [usize; 2] {
        [self.rows(), self.cols()]
    }

    /// The entry at [row, column], or `None` outside the matrix.
    pub fn get(&self, [i, j]: [usize; 2]) -> Option<T> {
        (i < self.rows() && j < self.cols()).then(|| self.at(i, j))
    }

    /// The transpose, as a view of the same memory.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { data: self.data, layout: self.layout.transposed() }
    }

    /// Writes the entries to the front of `out`.
    ///
    /// # Errors
    /// [`Error::BufferTooShort`] if `out` has fewer than rows·columns elements.
    pub fn copy_to(&self, order: Order, out: &mut [T]) -> Result<()> {
        let out = claim("out", out, self.rows() * self.cols())?;
        MatrixMut::ordered(out, self.shape(), order).assign(*self);
        Ok(())
    }

    pub(crate) fn ordered(data: &'a [T], shape: [usize; 2], order: Order) -> Self {
        Self { data, layout: Layout::contiguous(shape, order) }
    }

    /// Column-major.
    pub(crate) fn of(data: &'a [T], rows: usize, cols: usize) -> Self {
        Self::ordered(data, [rows, cols], Order::ColumnMajor)
    }

    pub(crate) fn strided(data: &'a [T], [rows, cols]: [usize; 2], strides: [usize; 2]) -> Self {
        Self { data, layout: Layout { rows, cols, row_stride: strides[0], col_stride: strides[1] } }
    }

    pub(crate) fn rows(&self) -> usize {
        self.layout.rows
    }

    pub(crate) fn cols(&self) -> usize {
        self.layout.cols
    }

    #[inline(always)]
    pub(crate) fn at(&self, i: usize, j: usize) -> T {
        self.data[self.layout.offset(i, j)]
    }

    #[inline(always)]
    pub(crate) fn block(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        let (start, layout) = self.layout.block(rows, cols, self.data.len());
        Self { data: &self.data[start..], layout }
    }

    #[inline(always)]
    pub(crate) fn columns(self, cols: Range<usize>) -> Self {
        self.block(0..self.rows(), cols)
    }

    /// The largest magnitude, or an error that names an entry that is not finite.
    pub(crate) fn checked_magnitude(&self, name: &'static str) -> Result<T> {
        let mut largest = T::zero();
        for j in 0..self.filled_cols() {
            for i in 0..self.rows() {
                if !self.at(i, j).is_finite() {
                    return Err(Error::NotFinite { name, index: self.layout.offset(i, j) });
                }
                largest = largest.max(self.at(i, j).abs());
            }
        }
        Ok(largest)
    }

    /// The columns worth visiting: a matrix with no rows may claim any number.
    fn filled_cols(&self) -> usize {
        if self.rows() == 0 { 0 } else { self.cols() }
    }
}

/// A mutably borrowed matrix.
#[derive(Debug)]
pub struct MatrixMut<'a, T> {
    pub(super) data: &'a mut [T],
    pub(super) layout: Layout,
}

impl<'a, T: Scalar> MatrixMut<'a, T> {
    /// Views `data` as a matrix of `shape` = [rows, columns]. Either may be zero.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::SizeOverflow`] if `data` does not fit the shape.
    pub fn new(data: &'a mut [T], shape: [usize; 2], order: Order) -> Result<Self> {
        let layout = Matrix::new(data, shape, order)?.layout;
        Ok(Self { data, layout })
    }

    /// The same matrix, read-only.
    pub fn view(&self) -> Matrix<'_, T> {
        Matrix { data: self.data, layout: self.layout }
    }

    pub(crate) fn ordered(data: &'a mut [T], shape: [usize; 2], order: Order) -> Self {
        Self { data, layout: Layout::contiguous(shape, order) }
    }

    /// Column-major.
    pub(crate) fn of(data: &'a mut [T], rows: usize, cols: usize) -> Self {
        Self::ordered(data, [rows, cols], Order::ColumnMajor)
    }

    pub(crate) fn strided(data: &'a mut [T], shape: [usize; 2], strides: [usize; 2]) -> Self {
        let layout = Matrix::strided(data, shape, strides).layout;
        Self { data, layout }
    }

    pub(crate) fn lend(&mut self) -> MatrixMut<'_, T> {
        MatrixMut { data: self.data, layout: self.layout }
    }

    pub(crate) fn transposed(self) -> Self {
        Self { data: self.data, layout: self.layout.transposed() }
    }

    #[inline(always)]
    pub(crate) fn at(&mut self, i: usize, j: usize) -> &mut T {
        &mut self.data[self.layout.offset(i, j)]
    }

    #[inline(always)]
    pub(crate) fn block(&mut self, rows: Range<usize>, cols: Range<usize>) -> MatrixMut<'_, T> {
        let (start, layout) = self.layout.block(rows, cols, self.data.len());
        MatrixMut { data: &mut self.data[start..], layout }
    }

    pub(crate) fn assign(&mut self, source: Matrix<'_, T>) {
        self.assign_scaled(T::one(), source);
    }

    /// self = factor·source.
    pub(crate) fn assign_scaled(&mut self, factor: T, source: Matrix<'_, T>) {
        debug_assert_eq!(self.view().shape(), source.shape());
        let (target, source) = if self.layout.row_stride <= self.layout.col_stride {
            (self.lend(), source)
        } else {
            (self.lend().transposed(), source.transposed())
        };
        let rows = source.rows();
        if target.layout.has_contiguous_columns() && source.layout.has_contiguous_columns() {
            for j in 0..source.filled_cols() {
                let from = &source.data[source.layout.offset(0, j)..][..rows];
                let to = &mut target.data[target.layout.offset(0, j)..][..rows];
                to.iter_mut().zip(from).for_each(|(to, &from)| *to = factor * from);
            }
        } else if rows > 0 && source.cols() > 0 {
            copy_across(target, factor, source);
        }
    }
}

/// 0..len in consecutive ranges of at most `size`.
#[inline(always)]
pub(crate) fn blocks(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    core::iter::from_fn(move || {
        let range = start..start + size.min(len - start);
        start = range.end;
        (!range.is_empty()).then_some(range)
    })
}
