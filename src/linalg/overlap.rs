//! Measures of orthogonality, summed with care and in no scratch.

use crate::kernels::Matrix;
use crate::scalar::{Scalar, square, total};

/// ‖(a/scale)ᵀ·b‖.
pub(crate) fn overlap<T: Scalar>(a: Matrix<'_, T>, b: Matrix<'_, T>, scale: T) -> T {
    pairwise_norm(a.cols(), b.cols(), |p, q| {
        total((0..a.rows()).map(|i| a.at(i, p) / scale * b.at(i, q)))
    })
}

/// ‖aᵀ·a − I‖.
pub(crate) fn frame_defect<T: Scalar>(a: Matrix<'_, T>) -> T {
    pairwise_norm(a.cols(), a.cols(), |p, q| {
        total((0..a.rows()).map(|i| a.at(i, p) * a.at(i, q)))
            - if p == q { T::one() } else { T::zero() }
    })
}

/// The Frobenius norm of the matrix with these entries.
pub(crate) fn pairwise_norm<T: Scalar>(
    rows: usize,
    cols: usize,
    entry: impl Fn(usize, usize) -> T,
) -> T {
    total((0..rows).map(|p| total((0..cols).map(|q| square(entry(p, q)))))).sqrt()
}
