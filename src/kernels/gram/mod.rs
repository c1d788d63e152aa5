//! Gram matrices, of which only the lower triangle is computed.

mod packed;
mod shared;

use super::product::{WINDOW, multiply_add};
use super::simd::{FAVOURS_SPEED, HAS_VECTORS, dispatch};
use super::threads::Team;
use super::view::{View, ViewMut, blocks};
use crate::scalar::{Scalar, precompiled};
use crate::workspace::{ALIGNMENT, Scratch};
pub(crate) use packed::PackedGram;

/// The columns of one tile of the product kernel.
const TILE: usize = 8;
/// The columns of a panel, which should stay in the second-level cache.
const DEPTH: usize = if HAS_VECTORS { 128 } else { 100 };

/// The most entries of a matrix that is multiplied without packing.
const SMALL: usize = 1024;

/// Adds factor·a·aᵀ to the lower triangle of `gram`, from row `first_row` on. Entries near the
/// diagonal in the upper triangle change too.
pub(crate) fn add_gram<T: Scalar>(gram: &mut [T], factor: T, a: View<'_, T>, first_row: usize) {
    let n = a.rows();
    let mut gram = ViewMut::of(gram, n, n);
    let width = if HAS_VECTORS { TILE } else { WINDOW };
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

/// Adds (scale·a)·(scale·a)ᵀ as [`add_gram`] does, for an `a` that may be long. Panels of it are
/// packed into scratch, which must hold one column, and is faster with a few hundred.
/// Without [`FAVOURS_SPEED`] the scale must be 1.
pub(crate) fn add_long_gram<T: Scalar>(
    gram: &mut [T],
    scale: T,
    a: View<'_, T>,
    first_row: usize,
    mut scratch: Scratch<'_, T>,
) {
    let (n, room) = (a.rows(), scratch.len().saturating_sub(ALIGNMENT));
    let team = Team::for_work([(n - first_row).div_ceil(2), n, a.cols()]);
    if team.is_some_and(|team| shared::add_gram(team, gram, (scale, a), first_row)) {
        return;
    }
    // A small matrix in the first-level cache gains nothing from packing.
    let is_small = n * a.cols() <= SMALL && a.grid.row_stride == 1 && scale == T::one();
    if HAS_VECTORS && !is_small && n >= 2 * TILE && a.cols().min(room / n) >= 2 * TILE {
        let memory = scratch.take_aligned(room);
        add_packed_gram(PackedGram { gram, scale, a, first_row, memory });
    } else if !FAVOURS_SPEED || scale == T::one() {
        debug_assert!(scale == T::one());
        add_gram(gram, scale, a, first_row);
    } else {
        let width = (scratch.len() / n).min(DEPTH);
        let memory = scratch.take(n * width);
        for cols in blocks(a.cols(), width) {
            let mut panel = ViewMut::of(memory, n, cols.len());
            panel.assign_scaled(scale, a.columns(cols));
            add_gram(gram, T::one(), panel.view(), first_row);
        }
    }
}

precompiled!(fn add_packed_gram(kernel: PackedGram<'_, T>) = dispatch(kernel.a.rows(), kernel));

/// Copies the lower triangle to the upper, where columns are `stride` apart.
pub(crate) fn mirror_lower<T: Scalar>(gram: &mut [T], n: usize, stride: usize) {
    // A small matrix is copied entry by entry, and a large one in transposed strips.
    let plain = if HAS_VECTORS && n >= 2 * TILE { 0 } else { n };
    for j in 0..plain {
        let (mut below, mut beside) = (j * (stride + 1), j * (stride + 1));
        for _ in j + 1..n {
            (below, beside) = (below + 1, beside + stride);
            gram[beside] = gram[below];
        }
    }
    for cols in blocks(n - plain, TILE) {
        mirror_lower(&mut gram[cols.start * (stride + 1)..], cols.len(), stride);
        if cols.end < n {
            let (left, right) = gram.split_at_mut(cols.end * stride);
            let below =
                View::strided(left, [n, cols.end], [1, stride]).block(cols.end..n, cols.clone());
            ViewMut::strided(&mut right[cols.start..], [cols.len(), n - cols.end], [1, stride])
                .assign(below.transposed());
        }
    }
}
