//! What the `faer` feature adds: faer's norm and reflector, and conversions of its views.
//!
//! Its products and decompositions allocate above small sizes, and its QR treats a column within
//! 16·m·ε of the span of the earlier ones as dependent, which is too coarse for ranks in `f32`.

use faer::linalg::householder::make_householder_in_place;
use faer::{ColMut, ColRef, MatMut, MatRef};

use super::matrix::{Matrix, MatrixMut, Source, Target};
use super::simd::SimdLevel;
use super::view::{View, ViewMut};
use crate::error::{Error, Result, ensure};
use crate::scalar::{Scalar, precompiled};

// faer takes the widest vectors that CPUID names, whether or not they are enabled or allowed. So
// each routine gives `None` unless those are the ones in use.

precompiled!(pub(super) fn norm(values: &[T]) -> Option<T>
    = SimdLevel::is_unrestricted().then(|| ColRef::from_slice(values).norm_l2()));

precompiled!(pub(super) fn reflector(head: &mut T, tail: &mut [T]) -> Option<T>
    = SimdLevel::is_unrestricted()
        .then(|| make_householder_in_place(head, ColMut::from_slice_mut(tail)).tau.recip()));

fn ensure_forward(strides: [isize; 2]) -> Result<()> {
    ensure(strides[0] >= 0 && strides[1] >= 0, Error::UnsupportedStrides { strides })
}

/// Fails with [`Error::UnsupportedStrides`] if a stride is negative.
impl<'a, T: Scalar> TryFrom<MatRef<'a, T>> for Matrix<'a, T> {
    type Error = Error;

    fn try_from(view: MatRef<'a, T>) -> Result<Self> {
        ensure_forward([view.row_stride(), view.col_stride()])?;
        Ok(Self(Source::Faer(view)))
    }
}

/// Fails with [`Error::UnsupportedStrides`] if a stride is negative.
impl<'a, T: Scalar> TryFrom<MatMut<'a, T>> for MatrixMut<'a, T> {
    type Error = Error;

    fn try_from(view: MatMut<'a, T>) -> Result<Self> {
        ensure_forward([view.row_stride(), view.col_stride()])?;
        Ok(Self(Target::Faer(view)))
    }
}

/// Fails with [`Error::UnsupportedStrides`] if neither rows nor columns are contiguous, which only
/// [`Matrix::strided`] can bring about.
impl<'a, T: Scalar> TryFrom<Matrix<'a, T>> for MatRef<'a, T> {
    type Error = Error;

    fn try_from(matrix: Matrix<'a, T>) -> Result<Self> {
        let by_columns = |View { data, grid }: View<'a, T>| {
            MatRef::from_column_major_slice_with_stride(data, grid.rows, grid.cols, grid.col_stride)
        };
        match matrix.0 {
            Source::Faer(view) => Ok(view),
            Source::Slice(view) if view.grid.has_contiguous_columns() => Ok(by_columns(view)),
            Source::Slice(view) if view.grid.has_contiguous_rows() => {
                Ok(by_columns(view.transposed()).transpose())
            }
            Source::Slice(_) => {
                Err(Error::UnsupportedStrides { strides: matrix.strides().map(usize::cast_signed) })
            }
        }
    }
}

impl<'a, T: Scalar> From<MatrixMut<'a, T>> for MatMut<'a, T> {
    fn from(matrix: MatrixMut<'a, T>) -> Self {
        match matrix.0 {
            Target::Faer(view) => view,
            Target::Slice(ViewMut { data, grid }) if grid.row_stride == 1 => {
                MatMut::from_column_major_slice_mut(data, grid.rows, grid.cols)
            }
            Target::Slice(ViewMut { data, grid }) => {
                MatMut::from_row_major_slice_mut(data, grid.rows, grid.cols)
            }
        }
    }
}
