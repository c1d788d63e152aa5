//! Gram matrices, of which only the lower triangle is computed.

use super::backend::dispatch;
use super::deflated::PANEL;
use super::gram_kernel::PackedGram;
use super::matrix::{Matrix, MatrixMut, blocks};
use super::product::multiply_add;
use super::simd::HAS_VECTORS;
use super::vector::axpy;
use crate::scalar::Scalar;
use crate::workspace::Scratch;

/// The columns of one tile of the product kernel.
const TILE: usize = 8;
/// The columns of a panel, which should stay in the second-level cache.
const DEPTH: usize = 128;

/// Adds factor·a·aᵀ to the lower triangle of `gram`, from row `first_row` on. Entries near the
/// diagonal in the upper triangle change too.
pub(crate) fn add_gram<T: Scalar>(gram: &mut [T], factor: T, a: Matrix<'_, T>, first_row: usize) {
    let n = a.rows();
    let mut gram = MatrixMut::of(gram, n, n);
    let width = if HAS_VECTORS { TILE } else { 2 };
    for terms in blocks(a.cols(), DEPTH) {
        for cols in blocks(n, width) {
            // A short strip starts higher, to fill a vector.
            let highest = if HAS_VECTORS { n.saturating_sub(2 * TILE) } else { n };
            let top = cols.start.min(highest).max(first_row);
            let right = a.block(cols.clone(), terms.clone()).transposed();
            multiply_add(gram.block(top..n, cols), factor, a.block(top..n, terms.clone()), right);
        }
    }
}

/// [`add_gram`] for an `a` that may be long, whose panels are packed into scratch.
pub(crate) fn add_long_gram<T: Scalar>(
    gram: &mut [T],
    a: Matrix<'_, T>,
    first_row: usize,
    mut scratch: Scratch<'_, T>,
) {
    if !HAS_VECTORS || a.rows().min(a.cols()) < 2 * TILE {
        return add_gram(gram, T::one(), a, first_row);
    }
    let memory = scratch.take_aligned(a.rows() * a.cols().min(PANEL));
    dispatch(a.rows(), PackedGram { gram, a, first_row, memory });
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
