//! The size of the workspace, which [`size`](crate::size) exports.

use crate::kernels::Matrix;
use crate::linalg::leading_len;
use crate::scalar::Scalar;
use crate::workspace::{max, min, product, sum};

/// The workspace of the [`stiefel`](crate::stiefel) routines, where no matrix is larger than
/// `shape` = [rows, columns].
pub const fn stiefel_workspace([rows, cols]: [usize; 2]) -> usize {
    let count = min(rows, cols);
    let (copy, overlaps, energies) = (product!(rows, cols), product!(count, cols), count);
    sum!(copy, max(overlaps, sum!(energies, leading_len(rows, cols, count, 0))))
}

/// The workspace for `count` singular vectors of `a`.
pub(super) fn singular_vectors_len<T: Scalar>(a: Matrix<'_, T>, count: usize) -> usize {
    let copy = if a.view().is_some() { 0 } else { product!(a.rows(), a.cols()) };
    sum!(copy, stiefel_workspace([a.rows(), a.cols().max(count.min(a.rows()))]))
}
