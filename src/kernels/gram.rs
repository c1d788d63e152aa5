//! Gram matrices, of which only the lower triangle is computed.

use core::ops::Range;

use super::product::{Block, Product, Structure, WINDOW, multiply_add};
use super::simd::{FAVOURS_SPEED, HAS_VECTORS, IS_HOST};
use super::threads::Team;
use super::vector::axpy;
use super::view::{Order, View, ViewMut, blocks};
use crate::scalar::Scalar;
use crate::workspace::Scratch;

/// The columns of one tile of the product kernel.
const TILE: usize = 8;
/// The columns of a panel, which should stay in the second-level cache.
const DEPTH: usize = if HAS_VECTORS { 128 } else { 100 };
/// The columns that are copied at a time, and the fewest for which that pays.
const COPIED: usize = 384;
const FEWEST_COPIED: usize = 64;
/// The rows from which a tile that reads aᵀ in place would meet a new page every few terms.
const SCATTERED: usize = 192;

/// Adds factor·a·aᵀ to the lower triangle of `gram`, from row `first_row` on. Entries in the upper
/// triangle may change too.
pub(crate) fn add_gram<T: Scalar>(gram: &mut [T], factor: T, a: View<'_, T>, first_row: usize) {
    let n = a.rows();
    if IS_HOST && add_large(gram, factor, a, first_row) {
        return;
    }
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

/// [`add_gram`] as one product. Returns false if that does not pay.
fn add_large<T: Scalar>(gram: &mut [T], factor: T, a: View<'_, T>, first_row: usize) -> bool {
    let [n, k] = a.shape();
    let mut gram = ViewMut::of(gram, n, n);
    let (c, lower_rows) = (gram.block(first_row..n, 0..n), a.block(first_row..n, 0..k));
    let product = Product { c, factor, a: lower_rows, b: a.transposed(), accumulate: true };
    let pays = product.is_worth_packing() || Team::for_work(product.shape()).is_some();
    if pays {
        Block { product, structure: Structure::Symmetric, corner: [first_row, 0] }.run();
    }
    pays
}

/// Adds (scale·a)·(scale·a)ᵀ as [`add_gram`] does, for an `a` that may be long. Panels of it may be
/// copied to scratch, which must hold one column, and is faster with a few hundred. Without
/// [`FAVOURS_SPEED`] the scale must be 1.
pub(crate) fn add_long_gram<T: Scalar>(
    gram: &mut [T],
    scale: T,
    a: View<'_, T>,
    first_row: usize,
    mut scratch: Scratch<'_, T>,
) {
    let n = a.rows();
    if !FAVOURS_SPEED || n == 0 {
        debug_assert!(scale == T::one() || n == 0);
        return add_gram(gram, scale, a, first_row);
    }
    let width = (scratch.len() / n).min(COPIED).min(a.cols());
    let is_scattered =
        IS_HOST && n >= SCATTERED && width >= FEWEST_COPIED && a.grid.row_stride == 1;
    if scale == T::one() && !is_scattered {
        return add_gram(gram, scale, a, first_row);
    }
    let order = if is_scattered { Order::RowMajor } else { Order::ColumnMajor };
    let add_copies = |cols: Range<usize>, gram: &mut [T], memory: &mut [T]| {
        for piece in blocks(cols.len(), width) {
            let mut copy = ViewMut::ordered(memory, [n, piece.len()], order);
            copy.assign_scaled(scale, a.columns(cols.start + piece.start..cols.start + piece.end));
            add_gram(gram, T::one(), copy.view(), first_row);
        }
    };
    let task = |cols: Range<usize>, own: &mut [T]| {
        let (gram, memory) = own.split_at_mut(n * n);
        add_copies(cols, gram, memory);
    };
    let mut merge = |_, own: &[T]| axpy(&mut gram[..n * n], T::one(), &own[..n * n]);
    let team = Team::for_work([n, n, a.cols()]).and_then(|team| team.at_most(a.cols() / (2 * n)));
    if !team.is_some_and(|team| team.split(a.cols(), &|_| n * (n + width), &task, &mut merge)) {
        add_copies(0..a.cols(), gram, scratch.take(n * width));
    }
}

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
