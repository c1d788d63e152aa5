//! What a Cholesky factorisation tells about the eigenvalues of a symmetric matrix.

use crate::kernels::{FAVOURS_SPEED, View, ViewMut, axpy, blocks, multiply_add, scale};
use crate::scalar::{Scalar, root};

/// Columns that are factored together, after one product has brought them up to date.
const BLOCK: usize = 24;

/// Whether every eigenvalue is above `level`: whether a Cholesky factorisation of A − level·I, which
/// destroys `lower`, meets only positive pivots.
pub(crate) fn exceeds_identity<T: Scalar>(lower: &mut [T], n: usize, level: T) -> bool {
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
