//! The leading eigenpairs of a positive semidefinite matrix.

use super::gram_schmidt::orthonormalize;
use super::jacobi::orthogonalize_columns;
use super::matrix::Matrix;
use super::tridiagonal::{Tridiagonal, eigenvector_len};
use super::tridiagonalize::{Reduction, column_stride, reduction_len, widest_stride};
use crate::error::Result;
use crate::scalar::{Scalar, normalize, rescale};
use crate::workspace::{ALIGNMENT, Scratch, product, sum};

/// Scratch for either routine here, on an n×n matrix.
pub(crate) const fn eigen_len(n: usize) -> usize {
    sum!(product!(widest_stride(n), sum!(n, 1)), ALIGNMENT, reduction_len(n), eigenvector_len(n), n)
}

/// Fills `values`, largest first, and as many columns as `vectors` holds. Reads the lower triangle.
pub(super) fn leading_eigenpairs<T: Scalar>(
    matrix: Matrix<'_, T>,
    values: &mut [T],
    vectors: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Result<()> {
    if by_reduction(matrix, values, vectors, scratch.lend()) {
        return Ok(());
    }
    // Jacobi rotations are slower, but clusters do not trouble them.
    let n = matrix.rows();
    let (full, all_values) = (scratch.take(n * n), scratch.take(n));
    copy_symmetric(matrix, full, n);
    orthogonalize_columns(full, all_values)?;
    values.copy_from_slice(&all_values[..values.len()]);
    vectors.copy_from_slice(&full[..vectors.len()]);
    orthonormalize(&[], vectors, n);
    Ok(())
}

/// The fast route, through a tridiagonal matrix. Returns whether it found every vector asked for.
fn by_reduction<T: Scalar>(
    matrix: Matrix<'_, T>,
    values: &mut [T],
    vectors: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> bool {
    if values.is_empty() {
        return true;
    }
    let n = matrix.rows();
    let stride = column_stride(n);
    let padded = scratch.take_aligned(stride * (n + 1));
    padded.fill(T::zero());
    copy_symmetric(matrix, padded, stride);
    let exponent = normalize(padded);
    let reduction = Reduction::new(padded, n, &mut scratch);
    let tridiagonal = Tridiagonal::new(reduction.diagonal, reduction.coupling);
    tridiagonal.eigenvalues(values);
    if !vectors.is_empty() {
        for (k, &value) in values.iter().enumerate() {
            let (earlier, rest) = vectors.split_at_mut(k * n);
            if !tridiagonal.eigenvector(value, earlier, &mut rest[..n], scratch.lend()) {
                return false;
            }
        }
        for k in 0..values.len() {
            reduction.apply_q(&mut vectors[k * n..][..n]);
        }
    }
    rescale(values, exponent);
    true
}

/// Writes both triangles of `full`, whose columns are `stride` apart.
fn copy_symmetric<T: Scalar>(lower: Matrix<'_, T>, full: &mut [T], stride: usize) {
    for j in 0..lower.rows() {
        for i in j..lower.rows() {
            let entry = lower.at(i, j);
            (full[i + j * stride], full[j + i * stride]) = (entry, entry);
        }
    }
}

/// The sum of the `count` largest eigenvalues, or of all if there are fewer.
pub(crate) fn eigenvalue_sum<T: Scalar>(
    matrix: Matrix<'_, T>,
    count: usize,
    mut scratch: Scratch<'_, T>,
) -> T {
    let values = scratch.take(count.min(matrix.rows()));
    by_reduction(matrix, values, &mut [], scratch);
    values.iter().copied().sum()
}
