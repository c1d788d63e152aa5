//! Matrices with orthonormal columns, called *frames*.
//!
//! Every `workspace` here has [`size::stiefel_workspace`](crate::size::stiefel_workspace) scalars.
//! Data of any finite scale works. After an error, no matrix has changed.
//!
//! ```
//! use ttcone::{Matrix, MatrixMut, Order, size, stiefel};
//!
//! let mut data = [3.0, 4.0, 0.0, 6.0, 8.0, 0.0];
//! let mut workspace = [0.0; size::stiefel_workspace([3, 2])];
//! let a = MatrixMut::new(&mut data, [3, 2], Order::ColumnMajor)?;
//! assert_eq!(stiefel::orthonormalize_in(a, &mut workspace)?, 1);
//! assert!(stiefel::defect(Matrix::new(&data, [3, 2], Order::ColumnMajor)?)? < 1e-15);
//! # Ok::<(), ttcone::Error>(())
//! ```

use crate::error::{Error, Result, ensure, ensure_len, ensure_room, ensure_rows};
use crate::linalg::{self, Accuracy, Deflated, Matrix, MatrixMut, multiply, overlap};
use crate::scalar::{
    Scalar, ensure_representable, ldexp, normalize, representable, rescale, scaling_exponent,
    square, total,
};
use crate::size::stiefel_workspace;
use crate::workspace::Scratch;

#[cfg(feature = "alloc")]
pub use crate::owned::stiefel::*;

/// ‖AᵀA − I‖, the Frobenius distance of the Gram matrix from the identity.
///
/// # Errors
/// [`Error::NotFinite`], [`Error::TooManyVectors`] if `a` is wide, or [`Error::Overflow`].
pub fn defect<T: Scalar>(a: Matrix<'_, T>) -> Result<T> {
    ensure_room("a", a.rows(), a.cols())?;
    a.checked_magnitude("a")?;
    representable(overlap(a, a, T::one(), T::one()))
}

/// Replaces `a` by the Q of its QR factorisation, with a positive diagonal in R.
///
/// A column that depends on the earlier ones becomes a spare direction, so the result is always a
/// frame. Returns the number of columns that were independent, to within 16 ε of their length.
///
/// # Errors
/// [`Error::NotFinite`], [`Error::TooManyVectors`] if `a` is wide, or [`Error::BufferTooShort`].
pub fn orthonormalize_in<T: Scalar>(mut a: MatrixMut<'_, T>, workspace: &mut [T]) -> Result<usize> {
    let shape @ [rows, cols] = a.view().shape();
    ensure_room("a", rows, cols)?;
    let copy = checked_copy(a.view(), &mut Scratch::new(workspace, stiefel_workspace(shape))?)?;
    let independent = linalg::orthonormalize(&[], copy, rows);
    a.assign(Matrix::of(copy, rows, cols));
    Ok(independent)
}

/// Extends the frame in the first `known` columns of `a` to all of `a`. What the other columns
/// held does not matter.
///
/// # Errors
/// [`Error::NotFinite`], [`Error::NotOrthonormal`], [`Error::TooManyVectors`] or
/// [`Error::BufferTooShort`].
pub fn complete_in<T: Scalar>(
    mut a: MatrixMut<'_, T>,
    known: usize,
    workspace: &mut [T],
) -> Result<()> {
    let shape @ [rows, cols] = a.view().shape();
    ensure_room("a", rows, cols)?;
    ensure_room("known", cols, known)?;
    let mut scratch = Scratch::new(workspace, stiefel_workspace(shape))?;
    ensure_frame(a.view().columns(0..known))?;
    let frame = checked_copy(a.view().columns(0..known), &mut scratch)?;
    let spare = scratch.take_zeroed(rows * (cols - known));
    linalg::orthonormalize(frame, spare, rows);
    a.block(0..rows, known..cols).assign(Matrix::of(spare, rows, cols - known));
    Ok(())
}

/// Replaces `a` by Q·Qᵀ·`a`, for the frame Q.
///
/// # Errors
/// [`Error::NotFinite`], [`Error::NotOrthonormal`], [`Error::RowMismatch`],
/// [`Error::BufferTooShort`] or [`Error::Overflow`].
pub fn project_onto_in<T: Scalar>(
    frame: Matrix<'_, T>,
    a: MatrixMut<'_, T>,
    workspace: &mut [T],
) -> Result<()> {
    map_columns(frame, a, workspace, |column, mut scratch| {
        let mut along = MatrixMut::of(scratch.take(frame.cols()), frame.cols(), 1);
        multiply(along.lend(), frame.transposed(), Matrix::of(column, frame.rows(), 1));
        multiply(MatrixMut::of(column, frame.rows(), 1), frame, along.view());
    })
}

/// Replaces `a` by (I − Q·Qᵀ)·`a`, for the frame Q. Each column ends up orthogonal to Q relative
/// to its own length, however much of it cancels.
///
/// # Errors
/// As [`project_onto_in`].
pub fn project_off_in<T: Scalar>(
    frame: Matrix<'_, T>,
    a: MatrixMut<'_, T>,
    workspace: &mut [T],
) -> Result<()> {
    map_columns(frame, a, workspace, |column, scratch| {
        linalg::project_off_fully(frame, column, 1, scratch)
    })
}

/// Fills `vectors` with the leading left singular vectors of `a`, and `values` with as many
/// singular values, largest first. Beyond the rank of `a` come spare directions.
///
/// Values, and the part of `a` that the vectors capture, are accurate to a small multiple of ε·‖a‖.
///
/// # Errors
/// [`Error::NotFinite`], [`Error::RowMismatch`], [`Error::LengthMismatch`],
/// [`Error::TooManyVectors`], [`Error::BufferTooShort`] or [`Error::Overflow`].
pub fn leading_singular_vectors_in<T: Scalar>(
    a: Matrix<'_, T>,
    mut vectors: MatrixMut<'_, T>,
    values: &mut [T],
    workspace: &mut [T],
) -> Result<()> {
    let [rows, count] = vectors.view().shape();
    ensure_rows("vectors", a.rows(), rows)?;
    ensure_room("vectors", rows, count)?;
    ensure_len("values", count, values.len())?;
    let mut scratch = Scratch::new(workspace, stiefel_workspace([rows, a.cols().max(count)]))?;
    let exponent = scaling_exponent(a.checked_magnitude("a")?);
    if count == 0 {
        return Ok(());
    }
    let scale = ldexp(T::one(), -exponent);
    let entries = (0..a.cols()).flat_map(|j| (0..rows).map(move |i| square(scale * a.at(i, j))));
    let accuracy = Accuracy { reference: total(entries).sqrt(), mild_cancellation: false };
    let (found, energies) = (scratch.take(rows * count), scratch.take(count));
    linalg::leading_vectors(
        (Deflated::plain(a, scale), None),
        accuracy,
        &[],
        (found, energies),
        scratch,
    )?;
    energies.iter_mut().for_each(|energy| *energy = ldexp(energy.sqrt(), exponent));
    ensure_representable(energies)?;
    values.copy_from_slice(energies);
    vectors.assign(Matrix::of(found, rows, count));
    Ok(())
}

fn ensure_frame<T: Scalar>(frame: Matrix<'_, T>) -> Result<()> {
    ensure_room("frame", frame.rows(), frame.cols())?;
    frame.checked_magnitude("frame")?;
    ensure(overlap(frame, frame, T::one(), T::one()) <= T::epsilon().sqrt(), Error::NotOrthonormal)
}

/// A column-major copy of a finite matrix.
fn checked_copy<'s, T: Scalar>(
    a: Matrix<'_, T>,
    scratch: &mut Scratch<'s, T>,
) -> Result<&'s mut [T]> {
    a.checked_magnitude("a")?;
    let copy = scratch.take(a.rows() * a.cols());
    MatrixMut::of(copy, a.rows(), a.cols()).assign(a);
    Ok(copy)
}

/// Applies a linear `map` that uses `frame` to each column of `a`, at a safe scale.
fn map_columns<T: Scalar>(
    frame: Matrix<'_, T>,
    mut a: MatrixMut<'_, T>,
    workspace: &mut [T],
    map: impl Fn(&mut [T], Scratch<'_, T>),
) -> Result<()> {
    let [rows, cols] = a.view().shape();
    ensure_rows("a", frame.rows(), rows)?;
    let mut scratch = Scratch::new(workspace, stiefel_workspace([rows, cols.max(frame.cols())]))?;
    ensure_frame(frame)?;
    let copy = checked_copy(a.view(), &mut scratch)?;
    for column in copy.chunks_exact_mut(rows.max(1)) {
        let exponent = normalize(column);
        map(column, scratch.lend());
        rescale(column, exponent);
    }
    ensure_representable(copy)?;
    a.assign(Matrix::of(copy, rows, cols));
    Ok(())
}
