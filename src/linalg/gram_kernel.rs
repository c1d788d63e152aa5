//! The kernel for a large Gram matrix. Each panel is packed once into strips as high as a tile,
//! which serve as both operands, so every tile reads contiguous memory.

use core::ops::Range;

use super::matrix::{Matrix, MatrixMut, blocks};
use super::product::next_group;
use super::simd::{Kernel, Lanes, MAX_LANES, prefetch};
use crate::scalar::Scalar;

/// The columns of a panel, which should stay in the second-level cache. A power of two would
/// crowd the strips into the same cache sets.
const DEPTH: usize = 236;

/// Adds a·aᵀ to the lower triangle of `gram`, from row `first_row` on.
pub(super) struct PackedGram<'a, T> {
    pub(super) gram: &'a mut [T],
    pub(super) a: Matrix<'a, T>,
    pub(super) first_row: usize,
    /// Room for at least two columns of `a`, rounded up to whole strips.
    pub(super) memory: &'a mut [T],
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
        let Self { gram, a, first_row, memory } = self;
        let (n, height) = (a.rows(), STRIP * L::N);
        // The spare column lets every row of the panel be a slice of the same length.
        let most = DEPTH.min(memory.len() / n.next_multiple_of(height) - 1);
        let mut done = 0;
        while done < a.cols() {
            let depth = next_group(a.cols() - done, most);
            pack::<T, L, STRIP>(lanes, a.columns(done..done + depth), memory);
            let row = |i: usize| &memory[(i - i % height) * depth + i % height..][..height * depth];
            for cols in blocks(n, COLS) {
                let right: [_; COLS] = core::array::from_fn(|j| row((cols.start + j).min(n - 1)));
                let mut top = cols.start.max(first_row);
                while top < n {
                    let rows = top..n.min((top + 1).next_multiple_of(height));
                    let (gram, left) = (MatrixMut::of(gram, n, n), row(top - top % L::N));
                    top = rows.end;
                    let tile = Tile { gram, rows, cols: cols.clone(), left, right };
                    match tile.rows.end.div_ceil(L::N) - tile.rows.start / L::N {
                        1 => tile.add::<L, STRIP, 1>(lanes),
                        2 if STRIP > 2 => tile.add::<L, STRIP, 2>(lanes),
                        _ => tile.add::<L, STRIP, STRIP>(lanes),
                    }
                }
            }
            done += depth;
        }
    }
}

/// Copies `panel` into column-major strips of `STRIP` vectors, with zeros below its last row.
#[inline(always)]
fn pack<T: Scalar, L: Lanes<T>, const STRIP: usize>(
    lanes: L,
    panel: Matrix<'_, T>,
    memory: &mut [T],
) {
    let ([n, depth], height) = (panel.shape(), STRIP * L::N);
    let whole = if panel.layout.row_stride == 1 { n / height } else { 0 };
    for p in 0..depth {
        let column = &panel.data[panel.layout.offset(0, p)..][..whole * height];
        for (strip, piece) in column.chunks_exact(height).enumerate() {
            let target = &mut memory[(strip * depth + p) * height..][..height];
            for v in 0..STRIP {
                lanes.store(&mut target[v * L::N..], lanes.load(&piece[v * L::N..]));
                prefetch(piece, 2 * panel.layout.col_stride + v * L::N);
            }
        }
    }
    for rows in blocks(n, height).skip(whole) {
        let strip = &mut memory[rows.start * depth..][..height * depth];
        if rows.len() < height {
            strip.fill(T::zero());
        }
        MatrixMut::strided(strip, [rows.len(), depth], [1, height])
            .assign(panel.block(rows, 0..depth));
    }
}

struct Tile<'a, T, const COLS: usize> {
    gram: MatrixMut<'a, T>,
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
        let top = rows.start - rows.start % L::N;
        for (j, row) in right.iter_mut().enumerate() {
            // Slices of one length share one bounds check.
            *row = &row[..left.len()];
            prefetch(gram.data, gram.layout.offset(top + VECTORS * L::N - 1, cols.start + j));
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
                let column = &mut gram.data[gram.layout.offset(top, cols.start + j)..];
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
                rows.clone().for_each(|i| *gram.at(i, j) += column[i - top]);
            }
        }
    }
}
