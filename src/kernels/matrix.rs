//! The public matrix types.

use core::fmt;

use super::vector::sum_of_squares;
use super::view::{Order, View, ViewMut, positions};
use crate::error::{Error, Result, ensure, ensure_len};
use crate::scalar::Scalar;
use crate::workspace::{claim, product, sum};

/// faer gives no slice for a view, whose gaps may belong to someone else, so its views are kept.
#[derive(Clone, Copy)]
pub(super) enum Source<'a, T> {
    Slice(View<'a, T>),
    #[cfg(feature = "faer")]
    Faer(faer::MatRef<'a, T>),
}

pub(super) enum Target<'a, T> {
    Slice(ViewMut<'a, T>),
    #[cfg(feature = "faer")]
    Faer(faer::MatMut<'a, T>),
}

/// A borrowed matrix.
///
/// With the `faer` feature, `try_from` converts it to and from a `faer::MatRef` with no copy.
#[derive(Clone, Copy)]
pub struct Matrix<'a, T>(pub(super) Source<'a, T>);

impl<'a, T: Scalar> Matrix<'a, T> {
    /// Views `data` as a matrix of `shape` = [rows, columns]. Either may be zero.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::SizeOverflow`] if `data` does not fit the shape.
    pub fn new(data: &'a [T], shape: [usize; 2], order: Order) -> Result<Self> {
        ensure_len("data", product!(shape[0], shape[1]), data.len())?;
        Ok(Self::of(View::ordered(data, shape, order)))
    }

    /// Views `data` as a matrix whose entry [i, j] is `data[i * strides[0] + j * strides[1]]`.
    ///
    /// # Errors
    /// [`Error::BufferTooShort`] if the last entry lies past the end of `data`, or
    /// [`Error::UnsupportedStrides`] if entries would overlap.
    pub fn strided(data: &'a [T], shape: [usize; 2], strides: [usize; 2]) -> Result<Self> {
        if shape.contains(&0) {
            return Self::new(&data[..0], shape, Order::ColumnMajor);
        }
        let spans = [0, 1].map(|axis| product!(shape[axis] - 1, strides[axis]));
        let (needed, given) = (sum!(spans[0], spans[1], 1), data.len());
        ensure(needed <= given, Error::BufferTooShort { name: "data", needed, given })?;
        // An axis of length one is never stepped along, whatever its stride.
        let steps = [0, 1].map(|axis| if shape[axis] == 1 { needed } else { strides[axis] });
        let apart = steps[0] > 0 && steps[1] > 0 && (spans[0] < steps[1] || spans[1] < steps[0]);
        ensure(apart, Error::UnsupportedStrides { strides: strides.map(usize::cast_signed) })?;
        Ok(Self::of(View::strided(&data[..needed], shape, steps)))
    }

    /// [rows, columns].
    pub fn shape(&self) -> [usize; 2] {
        self.0.shape()
    }

    /// The slice behind the view, from the entry [0, 0] on. It is `None` only for a matrix that
    /// came from faer.
    pub fn data(&self) -> Option<&'a [T]> {
        self.view().map(|view| view.data)
    }

    /// The distances, in scalars, between rows and between columns.
    pub fn strides(&self) -> [usize; 2] {
        match self.0 {
            Source::Slice(view) => [view.grid.row_stride, view.grid.col_stride],
            #[cfg(feature = "faer")]
            Source::Faer(view) => [view.row_stride(), view.col_stride()].map(isize::unsigned_abs),
        }
    }

    /// The entry at [row, column], or `None` outside the matrix.
    pub fn get(&self, [i, j]: [usize; 2]) -> Option<T> {
        (i < self.rows() && j < self.cols()).then(|| self.at(i, j))
    }

    /// The transpose, as a view of the same memory.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self(match self.0 {
            Source::Slice(view) => Source::Slice(view.transposed()),
            #[cfg(feature = "faer")]
            Source::Faer(view) => Source::Faer(view.transpose()),
        })
    }

    /// Writes the entries to the front of `out`.
    ///
    /// # Errors
    /// [`Error::BufferTooShort`] if `out` has fewer than rows·columns elements.
    pub fn copy_to(&self, order: Order, out: &mut [T]) -> Result<()> {
        let out = claim("out", out, product!(self.rows(), self.cols()))?;
        self.copy_into(ViewMut::ordered(out, self.shape(), order));
        Ok(())
    }

    pub(crate) fn of(view: View<'a, T>) -> Self {
        Self(Source::Slice(view))
    }

    /// What the kernels can read directly.
    pub(crate) fn view(&self) -> Option<View<'a, T>> {
        match self.0 {
            Source::Slice(view) => Some(view),
            #[cfg(feature = "faer")]
            Source::Faer(_) => None,
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.shape()[0]
    }

    pub(crate) fn cols(&self) -> usize {
        self.shape()[1]
    }

    #[inline]
    pub(crate) fn at(&self, i: usize, j: usize) -> T {
        match self.0 {
            Source::Slice(view) => view.at(i, j),
            #[cfg(feature = "faer")]
            Source::Faer(view) => view[(i, j)],
        }
    }

    pub(crate) fn first_columns(self, count: usize) -> Self {
        Self(match self.0 {
            Source::Slice(view) => Source::Slice(view.columns(0..count)),
            #[cfg(feature = "faer")]
            Source::Faer(view) => Source::Faer(view.subcols(0, count)),
        })
    }

    pub(crate) fn copy_into(&self, mut target: ViewMut<'_, T>) {
        match self.view() {
            Some(view) => target.assign(view),
            None => positions(self.shape()).for_each(|[i, j]| *target.at(i, j) = self.at(i, j)),
        }
    }

    pub(crate) fn ensure_finite(&self, name: &'static str) -> Result<()> {
        // A sum of squares is finite as a rule, and is found at the speed of memory.
        let is_plainly_finite = self.data().is_some_and(|data| sum_of_squares(data).is_finite());
        if is_plainly_finite { Ok(()) } else { self.checked_magnitude(name).map(drop) }
    }

    /// The largest magnitude, or an error that names an entry that is not finite.
    pub(crate) fn checked_magnitude(&self, name: &'static str) -> Result<T> {
        let ([down, across], mut largest) = (self.strides(), T::zero());
        for [i, j] in positions(self.shape()) {
            let size = self.at(i, j).abs();
            ensure(size.is_finite(), Error::NotFinite { name, index: i * down + j * across })?;
            largest = if size > largest { size } else { largest };
        }
        Ok(largest)
    }
}

/// A mutably borrowed matrix.
///
/// With the `faer` feature, it converts to and from a `faer::MatMut` with no copy.
pub struct MatrixMut<'a, T>(pub(super) Target<'a, T>);

impl<'a, T: Scalar> MatrixMut<'a, T> {
    /// Views `data` as a matrix of `shape` = [rows, columns]. Either may be zero.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::SizeOverflow`] if `data` does not fit the shape.
    pub fn new(data: &'a mut [T], shape: [usize; 2], order: Order) -> Result<Self> {
        Matrix::new(data, shape, order)?;
        Ok(Self(Target::Slice(ViewMut::ordered(data, shape, order))))
    }

    /// The same matrix, read-only.
    pub fn view(&self) -> Matrix<'_, T> {
        Matrix(self.0.source())
    }

    /// Overwrites the columns from `first` on.
    pub(crate) fn assign_columns(&mut self, first: usize, source: View<'_, T>) {
        let [rows, cols] = source.shape();
        match &mut self.0 {
            Target::Slice(view) => view.block(0..rows, first..first + cols).assign(source),
            #[cfg(feature = "faer")]
            Target::Faer(view) => {
                positions([rows, cols]).for_each(|[i, j]| view[(i, first + j)] = source.at(i, j));
            }
        }
    }
}

impl<T> Source<'_, T> {
    fn shape(&self) -> [usize; 2] {
        match self {
            Self::Slice(view) => [view.grid.rows, view.grid.cols],
            #[cfg(feature = "faer")]
            Self::Faer(view) => [view.nrows(), view.ncols()],
        }
    }
}

impl<T> Target<'_, T> {
    fn source(&self) -> Source<'_, T> {
        match self {
            Self::Slice(view) => Source::Slice(View { data: view.data, grid: view.grid }),
            #[cfg(feature = "faer")]
            Self::Faer(view) => Source::Faer(view.as_ref()),
        }
    }
}

impl<T> fmt::Debug for Matrix<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matrix").field("shape", &self.0.shape()).finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for MatrixMut<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MatrixMut").field("shape", &self.0.source().shape()).finish_non_exhaustive()
    }
}
