//! The Stiefel helpers, with a workspace of their own.

use super::frames::{
    complete_in, leading_singular_vectors_in, orthonormalize_in, project_off_in, project_onto_in,
};
use super::workspace::{singular_vectors_len, stiefel_workspace};
use crate::error::Result;
use crate::kernels::{Matrix, MatrixMut};
use crate::scalar::Scalar;
use crate::workspace::allocate;

/// A workspace for `a` and a second matrix with as many rows and `cols` columns.
fn workspace<T: Scalar>(a: Matrix<'_, T>, cols: usize) -> Result<alloc::vec::Vec<T>> {
    allocate(stiefel_workspace([a.rows(), a.cols().max(cols.min(a.rows()))]))
}

/// [`orthonormalize_in`], with a workspace of its own.
pub fn orthonormalize<T: Scalar>(a: MatrixMut<'_, T>) -> Result<usize> {
    let mut workspace = workspace(a.view(), 0)?;
    orthonormalize_in(a, &mut workspace)
}

/// [`complete_in`], with a workspace of its own.
pub fn complete<T: Scalar>(a: MatrixMut<'_, T>, known: usize) -> Result<()> {
    let mut workspace = workspace(a.view(), 0)?;
    complete_in(a, known, &mut workspace)
}

/// [`project_onto_in`], with a workspace of its own.
pub fn project_onto<T: Scalar>(frame: Matrix<'_, T>, a: MatrixMut<'_, T>) -> Result<()> {
    let mut workspace = workspace(a.view(), frame.cols())?;
    project_onto_in(frame, a, &mut workspace)
}

/// [`project_off_in`], with a workspace of its own.
pub fn project_off<T: Scalar>(frame: Matrix<'_, T>, a: MatrixMut<'_, T>) -> Result<()> {
    let mut workspace = workspace(a.view(), frame.cols())?;
    project_off_in(frame, a, &mut workspace)
}

/// [`leading_singular_vectors_in`], with a workspace of its own.
pub fn leading_singular_vectors<T: Scalar>(
    a: Matrix<'_, T>,
    vectors: MatrixMut<'_, T>,
    values: &mut [T],
) -> Result<()> {
    let mut workspace = allocate(singular_vectors_len(a, values.len()))?;
    leading_singular_vectors_in(a, vectors, values, &mut workspace)
}
