//! The leading eigenpairs of a positive semidefinite matrix.

use super::matrix::Matrix;
use super::tridiagonal::{Tridiagonal, eigenvector_len};
use super::tridiagonalize::{Reduction, column_stride, reduction_len, widest_stride};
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
) {
    if values.is_empty() {
        return;
    }
    let n = matrix.rows();
    let stride = column_stride(n);
    let padded = scratch.take_aligned(stride * (n + 1));
    padded.fill(T::zero());
    for j in 0..n {
        for i in j..n {
            let entry = matrix.at(i, j);
            (padded[i + j * stride], padded[j + i * stride]) = (entry, entry);
        }
    }
    let exponent = normalize(padded);
    let reduction = Reduction::new(padded, n, &mut scratch);
    let tridiagonal = Tridiagonal::new(reduction.diagonal, reduction.coupling);
    tridiagonal.eigenvalues(values);
    if !vectors.is_empty() {
        for (k, &value) in values.iter().enumerate() {
            let (earlier, rest) = vectors.split_at_mut(k * n);
            tridiagonal.eigenvector(value, earlier, &mut rest[..n], scratch.lend());
        }
        for k in 0..values.len() {
            reduction.apply_q(&mut vectors[k * n..][..n]);
        }
    }
    rescale(values, exponent);
}

/// The sum of the `count` largest eigenvalues, or of all if there are fewer.
pub(crate) fn eigenvalue_sum<T: Scalar>(
    matrix: Matrix<'_, T>,
    count: usize,
    mut scratch: Scratch<'_, T>,
) -> T {
    let values = scratch.take(count.min(matrix.rows()));
    leading_eigenpairs(matrix, values, &mut [], scratch);
    values.iter().copied().sum()
}
