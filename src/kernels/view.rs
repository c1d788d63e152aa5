//! The strided views that kernels work on. They trust their shapes.

use core::ops::Range;

use crate::scalar::Scalar;
use crate::workspace::Scratch;

/// How the entries of a matrix or tensor lie in a slice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// The first index runs fastest, as in Fortran, MATLAB and Julia.
    ColumnMajor,
    /// The last index runs fastest, as in C and NumPy.
    RowMajor,
}

/// Where the entries of a matrix lie in its slice.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub(super) rows: usize,
    pub(super) cols: usize,
    pub(super) row_stride: usize,
    pub(super) col_stride: usize,
}

impl Grid {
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

/// Public only because sealed traits mention it.
#[derive(Clone, Copy)]
pub struct View<'a, T> {
    pub(super) data: &'a [T],
    pub(super) grid: Grid,
}

impl<'a, T: Scalar> View<'a, T> {
    pub(crate) fn shape(&self) -> [usize; 2] {
        [self.rows(), self.cols()]
    }

    pub(crate) fn transposed(self) -> Self {
        Self { data: self.data, grid: self.grid.transposed() }
    }

    /// The order in which it is read fastest.
    pub(crate) fn order(&self) -> Order {
        if self.grid.row_stride == 1 { Order::ColumnMajor } else { Order::RowMajor }
    }

    pub(crate) fn ordered(data: &'a [T], shape: [usize; 2], order: Order) -> Self {
        Self { data, grid: Grid::contiguous(shape, order) }
    }

    /// Column-major.
    pub(crate) fn of(data: &'a [T], rows: usize, cols: usize) -> Self {
        Self::ordered(data, [rows, cols], Order::ColumnMajor)
    }

    pub(crate) fn strided(data: &'a [T], [rows, cols]: [usize; 2], strides: [usize; 2]) -> Self {
        Self { data, grid: Grid { rows, cols, row_stride: strides[0], col_stride: strides[1] } }
    }

    /// The entries of a contiguous column-major matrix.
    pub(crate) fn as_frame(&self) -> &'a [T] {
        debug_assert!(self.cols() <= 1 || self.grid.col_stride == self.rows());
        &self.data[..self.rows() * self.cols()]
    }

    pub(crate) fn rows(&self) -> usize {
        self.grid.rows
    }

    pub(crate) fn cols(&self) -> usize {
        self.grid.cols
    }

    #[inline(always)]
    pub(crate) fn at(&self, i: usize, j: usize) -> T {
        self.data[self.grid.offset(i, j)]
    }

    #[inline(always)]
    pub(crate) fn block(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        let (start, grid) = self.grid.block(rows, cols, self.data.len());
        Self { data: &self.data[start..], grid }
    }

    /// Its columns if those are contiguous, and else its rows, which must be.
    pub(crate) fn lines(self) -> impl Iterator<Item = &'a [T]> {
        let Self { data, grid } = if self.grid.row_stride == 1 { self } else { self.transposed() };
        (0..grid.cols).map(move |j| &data[j * grid.col_stride..][..grid.rows])
    }

    pub(crate) fn row(self, i: usize) -> Self {
        self.block(i..i + 1, 0..self.cols())
    }

    #[inline(always)]
    pub(crate) fn columns(self, cols: Range<usize>) -> Self {
        self.block(0..self.rows(), cols)
    }
}

pub(crate) struct ViewMut<'a, T> {
    pub(super) data: &'a mut [T],
    pub(super) grid: Grid,
}

impl<'a, T: Scalar> ViewMut<'a, T> {
    pub(crate) fn view(&self) -> View<'_, T> {
        View { data: self.data, grid: self.grid }
    }

    pub(crate) fn ordered(data: &'a mut [T], shape: [usize; 2], order: Order) -> Self {
        Self { data, grid: Grid::contiguous(shape, order) }
    }

    /// Column-major.
    pub(crate) fn of(data: &'a mut [T], rows: usize, cols: usize) -> Self {
        Self::ordered(data, [rows, cols], Order::ColumnMajor)
    }

    pub(crate) fn strided(data: &'a mut [T], shape: [usize; 2], strides: [usize; 2]) -> Self {
        let grid = View::strided(data, shape, strides).grid;
        Self { data, grid }
    }

    /// A column-major matrix of arbitrary values, taken from `scratch`.
    pub(crate) fn take(rows: usize, cols: usize, scratch: &mut Scratch<'a, T>) -> Self {
        Self::of(scratch.take(rows * cols), rows, cols)
    }

    pub(crate) fn into_view(self) -> View<'a, T> {
        View { data: self.data, grid: self.grid }
    }

    /// The slice behind the view.
    pub(crate) fn into_entries(self) -> &'a mut [T] {
        self.data
    }

    pub(crate) fn lend(&mut self) -> ViewMut<'_, T> {
        ViewMut { data: self.data, grid: self.grid }
    }

    pub(crate) fn transposed(self) -> Self {
        Self { data: self.data, grid: self.grid.transposed() }
    }

    #[inline(always)]
    pub(crate) fn at(&mut self, i: usize, j: usize) -> &mut T {
        &mut self.data[self.grid.offset(i, j)]
    }

    #[inline(always)]
    pub(crate) fn block(&mut self, rows: Range<usize>, cols: Range<usize>) -> ViewMut<'_, T> {
        let (start, grid) = self.grid.block(rows, cols, self.data.len());
        ViewMut { data: &mut self.data[start..], grid }
    }

    /// For contiguous columns, and i up to j.
    pub(crate) fn swap_columns(&mut self, i: usize, j: usize) {
        if i < j {
            let Grid { rows, col_stride, .. } = self.grid;
            let (earlier, later) = self.data.split_at_mut(j * col_stride);
            earlier[i * col_stride..][..rows].swap_with_slice(&mut later[..rows]);
        }
    }

    /// For contiguous columns.
    pub(crate) fn reverse_columns(&mut self) {
        for j in 0..self.grid.cols / 2 {
            self.swap_columns(j, self.grid.cols - 1 - j);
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

/// The width of the next group of columns: at most `most`, and the last two groups are even.
#[inline(always)]
pub(super) fn next_group(remaining: usize, most: usize) -> usize {
    if remaining <= most {
        remaining
    } else if remaining < 2 * most {
        remaining.div_ceil(2)
    } else {
        most
    }
}

/// Column by column. A matrix with no rows may claim any number of columns.
pub(crate) fn positions([rows, cols]: [usize; 2]) -> impl Iterator<Item = [usize; 2]> + Clone {
    (0..if rows == 0 { 0 } else { cols }).flat_map(move |j| (0..rows).map(move |i| [i, j]))
}
