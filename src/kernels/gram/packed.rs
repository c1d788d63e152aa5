//! The kernel for a large Gram matrix. Each panel is packed once into strips as high as a tile,
//! which serve as both operands, so every tile reads contiguous memory.

use core::ops::Range;

use crate::kernels::simd::{Kernel, Lanes, MAX_LANES, prefetch};
use crate::kernels::view::{View, ViewMut, blocks, next_group};
use crate::scalar::Scalar;

/// The columns of a panel, which should stay in the second-level cache. A power of two would
/// crowd the strips into the same cache sets.
pub(super) const DEPTH: usize = 236;

/// Adds (scale·a)·(scale·a)ᵀ to the lower triangle of `gram`, from row `first_row` on. Entries near
/// the diagonal in the upper triangle change too. `gram` may end after any column.
pub(crate) struct PackedGram<'a, T> {
    pub(crate) gram: &'a mut [T],
    pub(crate) scale: T,
    pub(crate) a: View<'a, T>,
    pub(crate) first_row: usize,
    /// Room for at least two columns of `a`, rounded up to whole strips.
    pub(crate) memory: &'a mut [T],
}

impl<T: Scalar> Kernel<T> for PackedGram<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        // A tile that fills every register makes the compiler spill a sum.
        if L::REGISTERS < 32 {
            self.panels::<L, 2, 6>(lanes);
        } else {
            self.panels::<L, 3, 8>(lanes);
        }
    }
}

impl<T: Scalar> PackedGram<'_, T> {
    #[inline(always)]
    fn panels<L: Lanes<T>, const STRIP: usize, const COLS: usize>(self, lanes: L) {
        let Self { gram, scale, a, first_row, memory } = self;
        let (n, height) = (a.rows(), STRIP * L::N);
        let width = n.min(gram.len() / n);
        // The ragged strip is the first, which the fewest tiles of the triangle meet.
        let padding = n.next_multiple_of(height) - n;
        // The spare column lets every row of the panel be a slice of the same length.
        let most = DEPTH.min(memory.len() / (padding + n) - 1);
        let mut done = 0;
        while done < a.cols() {
            let depth = next_group(a.cols() - done, most);
            pack::<T, L, STRIP>(lanes, scale, a.columns(done..done + depth), memory);
            done += depth;
            let row = |i: usize| &memory[(i - i % height) * depth + i % height..][..height * depth];
            for cols in blocks(width, COLS) {
                let right: [_; COLS] =
                    core::array::from_fn(|j| row(padding + (cols.start + j).min(n - 1)));
                // `top` counts rows of the padded panel, and starts a vector.
                let mut top = (padding + cols.start.max(first_row)) / L::N * L::N;
                while top < padding + n {
                    let end = (top + 1).next_multiple_of(height);
                    let rows = top.max(padding + first_row) - padding..end - padding;
                    let gram = ViewMut::of(gram, n, width);
                    let tile = Tile { gram, rows, cols: cols.clone(), left: row(top), right };
                    match (end - top) / L::N {
                        1 => tile.add::<L, STRIP, 1>(lanes),
                        2 if STRIP > 2 => tile.add::<L, STRIP, 2>(lanes),
                        _ => tile.add::<L, STRIP, STRIP>(lanes),
                    }
                    top = end;
                }
            }
        }
    }
}

/// Copies scale·`panel` into column-major strips of `STRIP` vectors, with zeros above its first row.
#[inline(always)]
fn pack<T: Scalar, L: Lanes<T>, const STRIP: usize>(
    lanes: L,
    scale: T,
    panel: View<'_, T>,
    mut memory: &mut [T],
) {
    let ([n, depth], height) = (panel.shape(), STRIP * L::N);
    let ragged = n % height;
    if ragged > 0 {
        let strip;
        (strip, memory) = memory.split_at_mut(height * depth);
        strip.fill(T::zero());
        ViewMut::strided(&mut strip[height - ragged..], [ragged, depth], [1, height])
            .assign_scaled(scale, panel.block(0..ragged, 0..depth));
    }
    if panel.grid.row_stride != 1 {
        for (top, strip) in (ragged..n).step_by(height).zip(memory.chunks_mut(height * depth)) {
            ViewMut::of(strip, height, depth)
                .assign_scaled(scale, panel.block(top..top + height, 0..depth));
        }
        return;
    }
    for p in 0..depth {
        let column = &panel.data[panel.grid.offset(0, p)..][ragged..n];
        for (strip, piece) in column.chunks_exact(height).enumerate() {
            let target = &mut memory[(strip * depth + p) * height..][..height];
            for v in 0..STRIP {
                let scaled = lanes.mul(lanes.splat(scale), lanes.load(&piece[v * L::N..]));
                lanes.store(&mut target[v * L::N..], scaled);
                prefetch(piece, 2 * panel.grid.col_stride + v * L::N);
            }
        }
    }
}

struct Tile<'a, T, const COLS: usize> {
    gram: ViewMut<'a, T>,
    /// They end with the tile's last vector.
    rows: Range<usize>,
    cols: Range<usize>,
    /// The packed panel from the vector that holds the first of `rows`, and from each of `cols`.
    left: &'a [T],
    right: [&'a [T]; COLS],
}

impl<T: Scalar, const COLS: usize> Tile<'_, T, COLS> {
    #[inline(always)]
    fn add<L: Lanes<T>, const STRIP: usize, const VECTORS: usize>(self, lanes: L) {
        let Self { mut gram, rows, cols, left, mut right } = self;
        for (j, row) in right.iter_mut().enumerate() {
            // Slices of one length share one bounds check.
            *row = &row[..left.len()];
            prefetch(gram.data, gram.grid.offset(rows.end - 1, cols.start + j));
        }

        let zero = lanes.splat(T::zero());
        let mut sums = [[zero; VECTORS]; COLS];
        let mut at = 0;
        for column in left.chunks_exact(STRIP * L::N) {
            let mut vectors = [zero; VECTORS];
            for (v, vector) in vectors.iter_mut().enumerate() {
                *vector = lanes.load(&column[v * L::N..]);
            }
            for (sums, row) in sums.iter_mut().zip(right) {
                let entry = lanes.splat(row[at]);
                for (sum, vector) in sums.iter_mut().zip(vectors) {
                    *sum = lanes.mul_add(vector, entry, *sum);
                }
            }
            at += STRIP * L::N;
        }

        if rows.len() == VECTORS * L::N && cols.len() == COLS {
            for (j, sums) in sums.into_iter().enumerate() {
                let column = &mut gram.data[gram.grid.offset(rows.start, cols.start + j)..];
                for (target, sum) in column[..VECTORS * L::N].chunks_exact_mut(L::N).zip(sums) {
                    lanes.store(target, lanes.add(lanes.load(target), sum));
                }
            }
        } else {
            let mut spilled = [[T::zero(); 3 * MAX_LANES]; COLS];
            for (column, sums) in spilled.iter_mut().zip(sums) {
                for (v, sum) in sums.into_iter().enumerate() {
                    lanes.store(&mut column[v * L::N..], sum);
                }
            }
            for (j, column) in cols.zip(&spilled) {
                rows.clone().for_each(|i| *gram.at(i, j) += column[i + VECTORS * L::N - rows.end]);
            }
        }
    }
}
