//! Gram matrices, of which only the lower triangle is computed.

use super::matrix::{Matrix, MatrixMut, blocks};
use super::product::multiply_add;
use super::simd::HAS_VECTORS;
use super::vector::axpy;
use crate::scalar::Scalar;

/// Adds factor·a·aᵀ to the lower triangle of `gram`, from row `first_row` on. Entries near the
/// diagonal in the upper triangle change too.
pub(crate) fn add_gram<T: Scalar>(gram: &mut [T], factor: T, a: Matrix<'_, T>, first_row: usize) {
    let n = a.rows();
    let mut gram = MatrixMut::of(gram, n, n);
    // One tile of the kernel wide, and a panel of `a` that fits the second-level cache.
    let (width, depth) = match a.layout.has_contiguous_columns() {
        _ if !HAS_VECTORS => (1, usize::MAX),
        true => (8, 128),
        false => (6, 4096 / size_of::<T>()),
    };
    for terms in blocks(a.cols(), depth) {
        for cols in blocks(n, width) {
            // A short strip starts higher, to fill a vector.
            let top = cols.start.max(first_row).min(n.saturating_sub(16).max(first_row));
            let top = if HAS_VECTORS { top } else { cols.start.max(first_row) };
            let right = a.block(cols.clone(), terms.clone()).transposed();
            multiply_add(gram.block(top..n, cols), factor, a.block(top..n, terms.clone()), right);
        }
    }
}

/// Copies the lower triangle to the upper.
pub(crate) fn mirror_lower<T: Scalar>(gram: &mut [T], n: usize) {
    for j in 0..n {
        for i in j + 1..n {
            gram[j + i * n] = gram[i + j * n];
        }
    }
}

/// Whether every eigenvalue is above `level`, by a Cholesky factorisation that destroys `gram`.
pub(crate) fn exceeds_identity<T: Scalar>(gram: &mut [T], n: usize, level: T) -> bool {
    for j in 0..n {
        let (done, rest) = gram.split_at_mut((j + 1) * n);
        let column = &done[j * n..];
        let pivot = column[j] - level;
        if pivot <= T::zero() {
            return false;
        }
        for k in j + 1..n {
            axpy(&mut rest[(k - j - 1) * n..][k..n], -column[k] / pivot, &column[k..]);
        }
    }
    true
}
