//! The product kernel for an `a` with contiguous columns: a tile of c stays in registers while
//! outer products are added to it.

use super::operands::{Product, cached_rows};
use crate::kernels::simd::{Kernel, Lanes, MAX_LANES, prefetch};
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

/// Needs at least one vector of rows.
pub(crate) struct Outer<'p, 'a, T>(pub(crate) &'p mut Product<'a, T>);

impl<T: Scalar> Kernel<T> for Outer<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        if L::N == 1 {
            return self.0.run_scalar();
        }
        let [m, n, k] = self.0.shape();
        let stride = self.0.a.grid.col_stride;
        let plain_ahead = AHEAD / size_of::<T>();
        let (strip, step, ahead) = if n > WIDE {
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
                    let part = self.0.part([rows.clone(), left..left + width, depth.clone()]);
                    match width {
                        1 => columns::<T, L, 1>(lanes, part, ahead),
                        2 => columns::<T, L, 2>(lanes, part, ahead),
                        3 => columns::<T, L, 3>(lanes, part, ahead),
                        4 => columns::<T, L, 4>(lanes, part, ahead),
                        5 => columns::<T, L, 5>(lanes, part, ahead),
                        _ if L::REGISTERS < 32 || width == 6 => {
                            columns::<T, L, 6>(lanes, part, ahead)
                        }
                        7 => columns::<T, L, 7>(lanes, part, ahead),
                        _ => columns::<T, L, 8>(lanes, part, ahead),
                    }
                    left += width;
                }
            }
            top = rows.end;
        }
    }
}

/// A product with `COLS` columns. The last tile has two vectors or more unless one is all there
/// is, so that a ragged end can overlap the vector before it.
#[inline(always)]
fn columns<T: Scalar, L: Lanes<T>, const COLS: usize>(
    lanes: L,
    mut product: Product<'_, T>,
    ahead: usize,
) {
    let m = product.a.rows();
    let three_fit = 3 * COLS + 4 <= L::REGISTERS;
    let mut top = 0;
    while top < m {
        let left = (m - top).div_ceil(L::N);
        let vectors = if three_fit { next_group(left, 3) } else { 2 - left % 2 };
        match vectors {
            3 if three_fit => tile::<T, L, 3, COLS>(lanes, &mut product, top, ahead),
            2 => tile::<T, L, 2, COLS>(lanes, &mut product, top, ahead),
            _ => tile::<T, L, 1, COLS>(lanes, &mut product, top, ahead),
        }
        top += vectors * L::N;
    }
}

#[inline(always)]
fn tile<T: Scalar, L: Lanes<T>, const VECTORS: usize, const COLS: usize>(
    lanes: L,
    product: &mut Product<'_, T>,
    top: usize,
    ahead: usize,
) {
    let (a, b) = (product.a, product.b);
    let height = (a.rows() - top).min(VECTORS * L::N);
    assert!(height >= L::N && height > (VECTORS - 1) * L::N);
    let start = |v: usize| if v + 1 < VECTORS { v * L::N } else { height - L::N };

    // Slices of one length share one bounds check.
    let span = (a.cols() - 1) * b.grid.row_stride + 1;
    let mut b_columns = [&b.data[..span]; COLS];
    for (j, column) in b_columns.iter_mut().enumerate() {
        *column = &b.data[j * b.grid.col_stride..][..span];
    }
    let zero = lanes.splat(T::zero());
    let mut sums = [[zero; VECTORS]; COLS];
    let (mut in_a, mut in_b) = (top, 0);
    for _ in 0..a.cols() {
        let a_column = &a.data[in_a..][..height];
        let mut a_vectors = [zero; VECTORS];
        for (v, vector) in a_vectors.iter_mut().enumerate() {
            *vector = lanes.load(&a_column[start(v)..]);
            if size_of::<L::Vector>() * v % 64 == 0 {
                prefetch(a_column, ahead + v * L::N);
            }
        }
        for (sums, b_column) in sums.iter_mut().zip(b_columns) {
            let b_entry = lanes.splat(b_column[in_b]);
            for (sum, vector) in sums.iter_mut().zip(a_vectors) {
                *sum = lanes.mul_add(vector, b_entry, *sum);
            }
        }
        in_a += a.grid.col_stride;
        in_b += b.grid.row_stride;
    }

    if product.c.grid.row_stride != 1 {
        let mut spilled = [[T::zero(); 3 * MAX_LANES]; COLS];
        for (column, sums) in spilled.iter_mut().zip(sums) {
            for (v, sum) in sums.into_iter().enumerate() {
                lanes.store(&mut column[start(v)..], sum);
            }
        }
        return scatter(product, top, height, &spilled);
    }
    let factor = lanes.splat(product.factor);
    for (j, sums) in sums.into_iter().enumerate() {
        let c_column = &mut product.c.data[top + j * product.c.grid.col_stride..][..height];
        // All loads come before the stores, so overlapping vectors write equal values.
        let mut old = [zero; VECTORS];
        if product.accumulate {
            for (v, old) in old.iter_mut().enumerate() {
                *old = lanes.load(&c_column[start(v)..]);
            }
        }
        for v in 0..VECTORS {
            lanes.store(&mut c_column[start(v)..], lanes.mul_add(factor, sums[v], old[v]));
        }
    }
}

#[inline(never)]
fn scatter<T: Scalar>(
    product: &mut Product<'_, T>,
    top: usize,
    height: usize,
    columns: &[[T; 3 * MAX_LANES]],
) {
    for (j, column) in columns.iter().enumerate() {
        for (i, &value) in column[..height].iter().enumerate() {
            product.write(top + i, j, value);
        }
    }
}
