//! The leading left singular vectors, by the cheapest route that is accurate enough.
//!
//! A Gram matrix G with rounding errors of size ε·g moves the part of A that the s vectors
//! capture by about ε·g/σₛ. Where that is more than a few ε of the caller's reference norm, the
//! next route is taken: subtracted Gram matrices, then projected panels, then QR and Jacobi.

use super::deflated::{Deflated, panel_len};
use super::eigen::{eigen_len, leading_eigenpairs};
use super::gram::add_long_gram;
use super::gram_schmidt::orthonormalize;
use super::matrix::{Matrix, MatrixMut};
use super::svd::{decompose_wide, left_from_short};
use crate::error::Result;
use crate::scalar::{Scalar, constant, square};
use crate::workspace::{Scratch, max, min, product, sum};

/// The error, in units of ε·reference, that a Gram matrix may cause.
const ALLOWED_LOSS: f64 = 16.0;

/// Scratch for [`leading_vectors`], where A has frames of up to `frame` columns.
pub(crate) const fn leading_len(rows: usize, cols: usize, count: usize, frame: usize) -> usize {
    let (short, long) = (min(rows, cols), max(rows, cols));
    let kept = sum!(product!(short, sum!(short, count, frame, 1)));
    let forming = max(panel_len(short, long, frame), product!(rows, frame));
    sum!(kept, max(max(forming, eigen_len(short)), product!(sum!(short, frame), count)))
}

#[derive(Clone, Copy)]
pub(crate) struct Accuracy<T> {
    /// Errors of a few ε times this norm do not matter.
    pub(crate) reference: T,
    /// Whether the projections are expected to remove little.
    pub(crate) mild_cancellation: bool,
}

/// The Gram matrix of the first `cols` columns of a plain A, on A's shorter side.
#[derive(Clone, Copy)]
pub(crate) struct KnownGram<'a, T> {
    pub(crate) cols: usize,
    pub(crate) lower: Matrix<'a, T>,
}

/// Fills `out` with leading left singular vectors of `a`, made orthonormal and orthogonal to the
/// frame `avoid`, and `energies` with their squared singular values.
pub(crate) fn leading_vectors<'a, T: Scalar>(
    (a, known): (Deflated<'a, T>, Option<KnownGram<'_, T>>),
    accuracy: Accuracy<T>,
    avoid: &[T],
    (out, energies): (&mut [T], &mut [T]),
    mut scratch: Scratch<'a, T>,
) -> Result<()> {
    let wide = a.wide(&mut scratch);
    let n = wide.raw.rows();
    let count = energies.len().min(n);
    energies.fill(T::zero());
    let (square_matrix, vectors) = (scratch.take(n * n), scratch.take(n * count));
    let energies = &mut energies[..count];

    let unscaled = a.scale == T::one();
    let mut subtract = a.is_projected() && unscaled && accuracy.mild_cancellation;
    let mut trusted = count == 0;
    for _ in 0..1 + usize::from(subtract) {
        if trusted {
            break;
        }
        let mut removed = T::zero();
        if core::mem::take(&mut subtract) {
            removed = wide.gram_by_subtraction(square_matrix, scratch.lend());
        } else if a.is_projected() || !unscaled {
            wide.gram(square_matrix, scratch.lend());
        } else {
            stored_gram(a.raw, known, square_matrix, scratch.lend());
        }
        leading_eigenpairs(Matrix::of(square_matrix, n, n), energies, vectors, scratch.lend())?;
        let allowed = constant::<T>(ALLOWED_LOSS) * accuracy.reference;
        // Even a lost direction costs no more than √(ε·g).
        let resolved = energies[count - 1].sqrt().max(allowed * T::epsilon());
        trusted = energies[0] + removed <= allowed * resolved;
    }
    if !trusted {
        let values = scratch.take(n);
        decompose_wide(&wide, square_matrix, values, scratch.lend())?;
        energies.iter_mut().zip(values).for_each(|(energy, value)| *energy = square(*value));
        vectors.copy_from_slice(&square_matrix[..n * count]);
        orthonormalize(&[], vectors, n);
    }
    left_from_short(&a, vectors, count, out, scratch);
    orthonormalize(avoid, out, a.raw.rows());
    Ok(())
}

/// The Gram matrix of a stored matrix on its shorter side.
fn stored_gram<T: Scalar>(
    a: Matrix<'_, T>,
    known: Option<KnownGram<'_, T>>,
    gram: &mut [T],
    scratch: Scratch<'_, T>,
) {
    let [rows, cols] = a.shape();
    let n = rows.min(cols);
    gram.fill(T::zero());
    let done = known.map_or(0, |known| {
        let size = known.lower.rows();
        MatrixMut::of(gram, n, n).block(0..size, 0..size).assign(known.lower);
        known.cols
    });
    if rows > cols {
        add_long_gram(gram, a.transposed(), done, scratch);
    } else {
        add_long_gram(gram, a.columns(done..cols), 0, scratch);
    }
}
