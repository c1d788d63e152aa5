//! The routines that work in the caller's workspace.

use super::workspace::{singular_vectors_len, stiefel_workspace};
use crate::error::{Error, Result, ensure, ensure_len, ensure_room, ensure_rows};
use crate::kernels::{
    Matrix, MatrixMut, View, ViewMut, multiply, multiply_add, positions, sum_of_squares,
};
use crate::linalg::{Accuracy, Deflated, Leading, frame_defect, orthonormalize, repeat_projection};
use crate::scalar::{
    Scalar, ensure_representable, ldexp, normalize, representable, rescale, scaling_exponent,
    square, total,
};
use crate::workspace::Scratch;

/// ‖AᵀA − I‖, the Frobenius distance of the Gram matrix from the identity.
///
/// # Errors
/// [`Error::NotFinite`], [`Error::TooManyVectors`] if `a` is wide, or [`Error::Overflow`].
pub fn defect<T: Scalar>(a: Matrix<'_, T>) -> Result<T> {
    ensure_room("a", a.rows(), a.cols())?;
    a.checked_magnitude("a")?;
    representable(frame_defect(a))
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
    let independent = orthonormalize(&[], copy, rows);
    a.assign_columns(0, View::of(copy, rows, cols));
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
    ensure_frame(a.view().first_columns(known))?;
    let frame = checked_copy(a.view().first_columns(known), &mut scratch)?;
    let spare = scratch.take_zeroed(rows * (cols - known));
    orthonormalize(frame, spare, rows);
    a.assign_columns(known, View::of(spare, rows, cols - known));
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
    map_columns(frame, a, workspace, |column, along| {
        coordinates(frame, column, along);
        column.fill(T::zero());
        add_combination(frame, T::one(), along, column);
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
    map_columns(frame, a, workspace, |column, along| {
        repeat_projection(column, |column| {
            coordinates(frame, column, along);
            add_combination(frame, -T::one(), along, column);
            sum_of_squares(along)
        });
    })
}

/// Fills `vectors` with the leading left singular vectors of `a`, and `values` with as many
/// singular values, largest first. Beyond the rank of `a` come spare directions.
///
/// Values, and the part of `a` that the vectors capture, are accurate to a small multiple of ε·‖a‖.
/// An `a` that came from faer is copied, so `workspace` must be longer by its number of entries.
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
    let mut scratch = Scratch::new(workspace, singular_vectors_len(a, count))?;
    let exponent = scaling_exponent(a.checked_magnitude("a")?);
    if count == 0 {
        return Ok(());
    }
    let a = match a.view() {
        Some(view) => view,
        None => View::of(checked_copy(a, &mut scratch)?, rows, a.cols()),
    };
    let scale = ldexp(T::one(), -exponent);
    let energy = total(positions(a.shape()).map(|[i, j]| square(scale * a.at(i, j))));
    let accuracy = Accuracy { reference: energy.sqrt(), mild_cancellation: false };
    let (found, energies) = (scratch.take(rows * count), scratch.take(count));
    Leading { matrix: Deflated::plain(a, scale), known: None, accuracy, avoid: &[] }
        .solve(found, energies, scratch)?;
    energies.iter_mut().for_each(|energy| *energy = ldexp(energy.sqrt(), exponent));
    ensure_representable(energies)?;
    values.copy_from_slice(energies);
    vectors.assign_columns(0, View::of(found, rows, count));
    Ok(())
}

fn ensure_frame<T: Scalar>(frame: Matrix<'_, T>) -> Result<()> {
    ensure_room("frame", frame.rows(), frame.cols())?;
    frame.checked_magnitude("frame")?;
    ensure(frame_defect(frame) <= T::epsilon().sqrt(), Error::NotOrthonormal)
}

/// A column-major copy of a finite matrix.
fn checked_copy<'s, T: Scalar>(
    a: Matrix<'_, T>,
    scratch: &mut Scratch<'s, T>,
) -> Result<&'s mut [T]> {
    a.checked_magnitude("a")?;
    let copy = scratch.take(a.rows() * a.cols());
    a.copy_into(ViewMut::of(copy, a.rows(), a.cols()));
    Ok(copy)
}

/// Applies a linear `map` that uses `frame` to each column of `a`, at a safe scale. It also gets
/// room for the coordinates in the frame.
fn map_columns<T: Scalar>(
    frame: Matrix<'_, T>,
    mut a: MatrixMut<'_, T>,
    workspace: &mut [T],
    map: impl Fn(&mut [T], &mut [T]),
) -> Result<()> {
    let [rows, cols] = a.view().shape();
    ensure_rows("a", frame.rows(), rows)?;
    let mut scratch = Scratch::new(workspace, stiefel_workspace([rows, cols.max(frame.cols())]))?;
    ensure_frame(frame)?;
    let copy = checked_copy(a.view(), &mut scratch)?;
    for column in copy.chunks_exact_mut(rows.max(1)) {
        let exponent = normalize(column);
        map(column, scratch.lend().take(frame.cols()));
        rescale(column, exponent);
    }
    ensure_representable(copy)?;
    a.assign_columns(0, View::of(copy, rows, cols));
    Ok(())
}

/// along = frameᵀ·column.
fn coordinates<T: Scalar>(frame: Matrix<'_, T>, column: &[T], along: &mut [T]) {
    let [rows, cols] = frame.shape();
    match frame.view() {
        Some(frame) => {
            multiply(ViewMut::of(along, cols, 1), frame.transposed(), View::of(column, rows, 1))
        }
        None => {
            (0..cols).for_each(|p| along[p] = total((0..rows).map(|i| frame.at(i, p) * column[i])))
        }
    }
}

/// column += sign·frame·along.
fn add_combination<T: Scalar>(frame: Matrix<'_, T>, sign: T, along: &[T], column: &mut [T]) {
    let [rows, cols] = frame.shape();
    match frame.view() {
        Some(frame) => {
            multiply_add(ViewMut::of(column, rows, 1), sign, frame, View::of(along, cols, 1))
        }
        None => {
            positions([rows, cols]).for_each(|[i, p]| column[i] += sign * frame.at(i, p) * along[p])
        }
    }
}
