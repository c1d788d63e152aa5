//! The kernel for an `a` with contiguous columns that is not worth packing: tiles read it in place.

use super::operands::{Product, cached_rows};
use super::tile::{Tile, columns_of, next_height};
use crate::kernels::simd::{Kernel, Lanes, prefetch};
use crate::kernels::view::{blocks, next_group};
use crate::scalar::Scalar;

/// Rows of c that are finished together, so that they stay in cache.
const STRIP: usize = 2048;
/// Terms summed in one go. It also keeps long `f32` sums accurate.
const DEPTH: usize = 256;
/// The same for a tall `a`, whose every column is a stream that the memory system must follow.
pub(crate) const STREAMS: usize = 20;
/// Bytes by which prefetching runs ahead in each stream.
const AHEAD: usize = 384;
/// Columns up to `CLOSE` bytes apart form one stream. It is summed `SHALLOW` columns at a time,
/// while the next ones are prefetched.
const CLOSE: usize = 1024;
const SHALLOW: usize = 32;
/// With more columns than this, a block of a stays in cache and serves them all.
const WIDE: usize = 32;

/// Bytes of the matrices of a stack that are finished together, while the next ones are prefetched.
const LAYERS: usize = 8 * 1024;

/// Products with one b, whose a and c follow those of the first at fixed distances.
#[derive(Clone, Copy)]
pub(crate) struct Stack {
    pub(crate) count: usize,
    pub(crate) a_step: usize,
    pub(crate) c_step: usize,
}

impl Stack {
    pub(crate) const SINGLE: Self = Self { count: 1, a_step: 0, c_step: 0 };
}

/// Needs at least one vector of rows. A stack of several is for small matrices.
pub(crate) struct Outer<'p, 'a, T>(pub(crate) &'p mut Product<'a, T>, pub(crate) Stack);

impl<T: Scalar> Kernel<T> for Outer<'_, '_, T> {
    type Output = ();
    const MAY_BE_SHORT: bool = true;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self(product, stack) = self;
        let most = if stack.count == 1 || L::N == 1 {
            1
        } else {
            (LAYERS / size_of::<T>()).div_ceil(stack.a_step)
        };
        for layers in blocks(stack.count, most) {
            let first =
                &mut product.shifted(layers.start * stack.a_step, layers.start * stack.c_step);
            if const { L::N == 1 } {
                first.run_scalar();
            } else {
                Outer(first, Stack { count: layers.len(), ..stack }).strips(lanes);
            }
        }
    }
}

impl<T: Scalar> Outer<'_, '_, T> {
    #[inline(always)]
    fn strips<L: Lanes<T>>(self, lanes: L) {
        let [m, n, k] = self.0.shape();
        let stride = self.0.a.grid.col_stride;
        let plain_ahead = AHEAD / size_of::<T>();
        let stack = self.1;
        let (strip, step, ahead) = if stack.a_step > 0 {
            (STRIP, DEPTH, stack.a_step.max(LAYERS / size_of::<T>()))
        } else if n > WIDE {
            (cached_rows::<T>(k.min(DEPTH)).min(STRIP), DEPTH, plain_ahead)
        } else if m > STRIP / 2 {
            (STRIP, STREAMS, plain_ahead)
        } else if stride <= CLOSE / size_of::<T>() && k > DEPTH / 2 && m > 3 * L::N {
            (STRIP, SHALLOW, SHALLOW * stride)
        } else {
            (STRIP, DEPTH, plain_ahead)
        };
        let mut top = 0;
        while top < m {
            let rows = top..top + next_group(m - top, strip);
            for depth in blocks(k, step) {
                let mut left = 0;
                while left < n {
                    let width = next_group(n - left, if L::REGISTERS < 32 { 6 } else { 8 });
                    let part = &mut self.0.part([rows.clone(), left..left + width, depth.clone()]);
                    match width {
                        1 => columns::<T, L, 1>(lanes, part, stack, ahead),
                        2 => columns::<T, L, 2>(lanes, part, stack, ahead),
                        3 => columns::<T, L, 3>(lanes, part, stack, ahead),
                        4 => columns::<T, L, 4>(lanes, part, stack, ahead),
                        5 => columns::<T, L, 5>(lanes, part, stack, ahead),
                        7 if const { L::REGISTERS >= 32 } => {
                            columns::<T, L, 7>(lanes, part, stack, ahead)
                        }
                        8 if const { L::REGISTERS >= 32 } => {
                            columns::<T, L, 8>(lanes, part, stack, ahead)
                        }
                        _ => columns::<T, L, 6>(lanes, part, stack, ahead),
                    }
                    left += width;
                }
            }
            top = rows.end;
        }
    }
}

/// A product with `COLS` columns.
#[inline(always)]
fn columns<T: Scalar, L: Lanes<T>, const COLS: usize>(
    lanes: L,
    product: &mut Product<'_, T>,
    stack: Stack,
    ahead: usize,
) {
    lanes.outlined(
        #[inline(always)]
        move || tiles::<T, L, COLS>(lanes, product, stack, ahead),
    );
}

#[inline(always)]
fn tiles<T: Scalar, L: Lanes<T>, const COLS: usize>(
    lanes: L,
    product: &mut Product<'_, T>,
    stack: Stack,
    ahead: usize,
) {
    let (m, b_columns) = (product.a.rows(), columns_of::<T, COLS>(product.b));
    for layer in 0..stack.count {
        let mut top = 0;
        while top < m {
            let most = const { if 3 * COLS + 4 <= L::REGISTERS { 3 } else { 2 } };
            let vectors = next_height::<T, L>(m - top, most);
            let corners = [stack.a_step, stack.c_step].map(|step| top + layer * step);
            let height = (m - top).min(vectors * L::N);
            if const { 3 * COLS + 4 <= L::REGISTERS } && vectors == 3 {
                tile::<T, L, 3, COLS>(lanes, product, b_columns, corners, height, ahead);
            } else if vectors == 2 {
                tile::<T, L, 2, COLS>(lanes, product, b_columns, corners, height, ahead);
            } else {
                tile::<T, L, 1, COLS>(lanes, product, b_columns, corners, height, ahead);
            }
            top += vectors * L::N;
        }
    }
}

#[inline(always)]
fn tile<T: Scalar, L: Lanes<T>, const VECTORS: usize, const COLS: usize>(
    lanes: L,
    product: &mut Product<'_, T>,
    b_columns: [&[T]; COLS],
    [mut in_a, in_c]: [usize; 2],
    height: usize,
    ahead: usize,
) {
    let (a, b) = (product.a, product.b);
    let mut tile = Tile::<T, L, VECTORS, COLS>::zero(lanes, height);
    let mut in_b = 0;
    for _ in 0..a.cols() {
        let column = &a.data[in_a..][..height];
        for v in (0..VECTORS).step_by(64_usize.div_ceil(size_of::<L::Vector>())) {
            prefetch(column, ahead + v * L::N);
        }
        tile.add_term(column, b_columns, in_b);
        in_a += a.grid.col_stride;
        in_b += b.grid.row_stride;
    }
    tile.store(product, [in_c, 0], COLS);
}
