//! The kernel for a product with many columns, in any layout. One strip of a, as high as a tile, is
//! packed on the stack and stays in the first-level cache. A block of b stays in the second-level
//! cache, and is read in place.

use core::ops::Range;

use super::operands::{Block, Product};
use super::tile::{Tile, columns_of, next_height};
use super::upcoming::Upcoming;
use crate::kernels::simd::{Kernel, Lanes, prefetch};
use crate::kernels::view::{View, ViewMut, blocks};
use crate::scalar::Scalar;

/// Bytes in a strip: it fits a small first-level cache.
pub(super) const STRIP: usize = 30 * 1024;
/// The most terms that are summed in one go, which keeps long `f32` sums accurate.
const DEPTH: usize = 384;
/// With fewer terms than this, the time goes into writing c. If its columns are a page apart, a block
/// then has at most so many, for memory to follow.
const SHALLOW: usize = 128;
const PAGE: usize = 4096;
const STREAMS: usize = 192;

/// Whether a level is so fast that it would wait for the next block of b. With narrower vectors, asking
/// for that costs more than it saves, and larger blocks are better.
const fn outruns_memory<T, L: Lanes<T>>() -> bool {
    size_of::<L::Vector>() >= 64
}

/// Needs at least one vector of rows.
pub(crate) struct Packed<'p, 'a, T> {
    pub(crate) block: &'p mut Block<'a, T>,
    pub(crate) strip: &'p mut [T],
}

impl<T: Scalar> Kernel<T> for Packed<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        // A tile that fills every register makes the compiler spill a sum.
        if const { L::N == 1 } {
            self.block.product.run_scalar();
        } else if const { L::REGISTERS < 32 } {
            self.strips::<L, 2, 1, 6, 3>(lanes);
        } else {
            self.strips::<L, 3, 2, 8, 4>(lanes);
        }
    }
}

/// The part of a product that one strip serves.
struct Strip {
    rows: Range<usize>,
    cols: Range<usize>,
    depth: Range<usize>,
}

impl<T: Scalar> Packed<'_, '_, T> {
    #[inline(always)]
    fn strips<
        L: Lanes<T>,
        const HIGH: usize,
        const LOW: usize,
        const WIDE: usize,
        const NARROW: usize,
    >(
        mut self,
        lanes: L,
    ) {
        let [m, n, k] = self.block.product.shape();
        let deepest = even_part(k, DEPTH.min(self.strip.len() / (HIGH * L::N)));
        let cached = if outruns_memory::<T, L>() { 384 * 1024 } else { 768 * 1024 };
        let mut widest = cached / size_of::<T>() / deepest;
        if k < SHALLOW && self.block.product.c.grid.col_stride * size_of::<T>() >= PAGE {
            widest = widest.min(STREAMS);
        }
        let width = even_part(n, widest).next_multiple_of(WIDE);
        let b = self.block.product.b;
        for cols in blocks(n, width) {
            for depth in blocks(k, deepest) {
                let next = if depth.end < k {
                    b.block(depth.end..k.min(depth.end + deepest), cols.clone())
                } else {
                    b.block(0..deepest, cols.end..n.min(cols.end + width))
                };
                let tiles = m.div_ceil(HIGH * L::N) * cols.len().div_ceil(WIDE);
                let mut next_b = Upcoming::new(next, tiles);
                let mut top = 0;
                while top < m {
                    let vectors = next_height::<T, L>(m - top, HIGH);
                    let rows = top..m.min(top + vectors * L::N);
                    top = rows.end;
                    let depth = overlap(&self.block.terms(&rows, &cols), &depth);
                    let strip = Strip { rows, cols: cols.clone(), depth };
                    if strip.depth.is_empty() {
                        continue;
                    }
                    if vectors == HIGH {
                        self.tiles::<L, HIGH, WIDE, NARROW>(lanes, &strip, &mut next_b);
                    } else {
                        self.tiles::<L, LOW, WIDE, NARROW>(lanes, &strip, &mut next_b);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn tiles<L: Lanes<T>, const VECTORS: usize, const WIDE: usize, const NARROW: usize>(
        &mut self,
        lanes: L,
        strip: &Strip,
        next_b: &mut Upcoming<'_, T>,
    ) {
        let (a, step) = (self.block.product.a, VECTORS * L::N);
        pack::<T, L, VECTORS>(lanes, a.block(strip.rows.clone(), strip.depth.clone()), self.strip);
        let Strip { rows, depth, .. } = strip;
        let next = if rows.end < a.rows() {
            a.block(rows.end..a.rows().min(rows.end + step), depth.clone())
        } else {
            a.block(0..rows.len(), depth.end..a.cols().min(depth.end + depth.len()))
        };
        let mut next_a = Upcoming::new(next, strip.cols.len().div_ceil(WIDE));
        for left in strip.cols.clone().step_by(WIDE) {
            // A strip that is transposed asks for its own rows.
            if outruns_memory::<T, L>() || a.grid.row_stride == 1 {
                next_a.step();
            }
            if outruns_memory::<T, L>() {
                next_b.step();
            }
            let cols = left..strip.cols.end.min(left + WIDE);
            let terms = self.block.terms(&strip.rows, &cols);
            let depth = overlap(&terms, &strip.depth);
            if depth.is_empty() {
                continue;
            }
            let packed = &self.strip[(depth.start - strip.depth.start) * step..];
            let packed = &packed[..depth.len() * step];
            let accumulate = self.block.product.accumulate || depth.start > terms.start;
            let part = &mut self.block.product.part([strip.rows.clone(), cols, depth]);
            part.accumulate = accumulate;
            if part.b.cols() > NARROW {
                lanes.outlined(
                    #[inline(always)]
                    move || tile::<T, L, VECTORS, WIDE>(lanes, packed, part),
                );
            } else {
                lanes.outlined(
                    #[inline(always)]
                    move || tile::<T, L, VECTORS, NARROW>(lanes, packed, part),
                );
            }
        }
    }
}

#[inline(always)]
fn tile<T: Scalar, L: Lanes<T>, const VECTORS: usize, const COLS: usize>(
    lanes: L,
    packed: &[T],
    part: &mut Product<'_, T>,
) {
    let [height, cols, _] = part.shape();
    for j in 0..COLS {
        let first = j * part.c.grid.col_stride;
        for row in (0..VECTORS * L::N).step_by(64 / size_of::<T>()) {
            prefetch(part.c.data, first + row);
        }
        prefetch(part.c.data, first + VECTORS * L::N - 1);
    }
    let b_columns = columns_of::<T, COLS>(part.b);
    let mut tile = Tile::<T, L, VECTORS, COLS>::zero(lanes, height);
    let mut at = 0;
    for column in packed.chunks_exact(VECTORS * L::N) {
        tile.add_term(column, b_columns, at);
        at += part.b.grid.row_stride;
    }
    tile.store(part, [0, 0], cols);
}

/// Copies `source` to columns that are `VECTORS` vectors apart.
#[inline(always)]
fn pack<T: Scalar, L: Lanes<T>, const VECTORS: usize>(
    lanes: L,
    source: View<'_, T>,
    strip: &mut [T],
) {
    let [height, depth] = source.shape();
    if source.grid.row_stride != 1 {
        return ViewMut::strided(strip, [height, depth], [1, VECTORS * L::N]).assign(source);
    }
    for (p, target) in strip.chunks_exact_mut(VECTORS * L::N).take(depth).enumerate() {
        let column = &source.data[p * source.grid.col_stride..][..height];
        for v in 0..VECTORS {
            let start = if v + 1 < VECTORS { v * L::N } else { height - L::N };
            lanes.store(&mut target[start..], lanes.load(&column[start..]));
        }
    }
}

/// The length that cuts `len` into the fewest parts of at most `most`, all about equal.
#[inline(always)]
fn even_part(len: usize, most: usize) -> usize {
    len.div_ceil(len.div_ceil(most))
}

#[inline(always)]
fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}
