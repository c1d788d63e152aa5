//! What a Cholesky factorisation tells about the eigenvalues of a symmetric matrix.

use crate::kernels::{FAVOURS_SPEED, View, ViewMut, axpy, blocks, multiply_add, scale};
use crate::scalar::{Scalar, root, total};

/// Columns that are factored together, after one product has brought them up to date.
const BLOCK: usize = 24;

/// Whether every eigenvalue is above `level`, by a Cholesky factorisation that destroys `lower`.
pub(crate) fn exceeds_identity<T: Scalar>(lower: &mut [T], n: usize, level: T) -> bool {
    factor(lower, n, level)
}

/// log det(I + A/unit), or `None` if that matrix is not positive definite. Destroys `lower`.
pub(crate) fn log_determinant<T: Scalar>(lower: &mut [T], n: usize, unit: T) -> Option<T> {
    factor(lower, n, -unit).then(|| total((0..n).map(|j| (lower[j * (n + 1)] / unit).ln_1p())))
}

/// Factors A − level·I, as far as its pivots are positive. The diagonal gets each pivot plus
/// `level`.
fn factor<T: Scalar>(lower: &mut [T], n: usize, level: T) -> bool {
    for cols in blocks(n, if FAVOURS_SPEED { BLOCK } else { n }) {
        let (factored, panel) = lower.split_at_mut(cols.start * n);
        if FAVOURS_SPEED {
            let below = View::of(factored, n, cols.start).block(cols.start..n, 0..cols.start);
            let beside = below.block(0..cols.len(), 0..cols.start).transposed();
            let mut panel = ViewMut::of(panel, n, cols.len());
            multiply_add(panel.block(cols.start..n, 0..cols.len()), -T::one(), below, beside);
        }
        for j in cols.clone() {
            let (column, later) = panel[(j - cols.start) * n..].split_at_mut(n);
            let pivot = column[j] - level;
            if pivot.is_nan() || pivot <= T::zero() {
                return false;
            }
            for k in j + 1..cols.end {
                axpy(&mut later[(k - j - 1) * n..][k..n], -column[k] / pivot, &column[k..]);
            }
            if FAVOURS_SPEED && cols.end < n {
                scale(&mut column[cols.end..], root(pivot).recip());
            }
        }
    }
    true
}
