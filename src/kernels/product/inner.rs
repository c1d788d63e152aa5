//! The product kernel for an `a` with contiguous rows and a `b` with contiguous columns: a tile of
//! inner products, with vectors along the summed index.

use super::operands::{Product, cached_rows};
use crate::kernels::simd::{Kernel, Lanes, prefetch};
use crate::kernels::view::{blocks, next_group};
use crate::scalar::Scalar;

/// Bytes of a row summed in one go: keeps b in cache and long `f32` sums accurate.
const DEPTH: usize = 4096;

/// Needs at least one vector of terms.
pub(crate) struct Inner<'p, 'a, T>(pub(crate) &'p mut Product<'a, T>);

impl<T: Scalar> Kernel<T> for Inner<'_, '_, T> {
    type Output = ();
    const MAY_BE_SHORT: bool = true;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        if const { L::N == 1 } { self.0.run_scalar() } else { self.blocks(lanes) }
    }
}

impl<T: Scalar> Inner<'_, '_, T> {
    #[inline(always)]
    fn blocks<L: Lanes<T>>(self, lanes: L) {
        let [m, n, k] = self.0.shape();
        let mut done = 0;
        while done < k {
            let depth = done..done + next_group(k - done, DEPTH / size_of::<T>());
            let height = if n > 6 { cached_rows::<T>(depth.len()) } else { m };
            for rows in blocks(m, height) {
                let mut left = 0;
                while left < n {
                    let width = next_group(n - left, 6);
                    let part = &mut self.0.part([rows.clone(), left..left + width, depth.clone()]);
                    match width {
                        1 => columns::<T, L, 1>(lanes, part),
                        2 => columns::<T, L, 2>(lanes, part),
                        3 => columns::<T, L, 3>(lanes, part),
                        4 => columns::<T, L, 4>(lanes, part),
                        5 => columns::<T, L, 5>(lanes, part),
                        _ => columns::<T, L, 6>(lanes, part),
                    }
                    left += width;
                }
            }
            done = depth.end;
        }
    }
}

/// A product with `COLS` columns, in tiles of as many rows as the registers hold.
#[inline(always)]
fn columns<T: Scalar, L: Lanes<T>, const COLS: usize>(lanes: L, product: &mut Product<'_, T>) {
    if const { L::REGISTERS - 2 >= 4 * (COLS + 1) } {
        lanes.outlined(
            #[inline(always)]
            move || tiles::<T, L, 4, COLS>(lanes, product),
        );
    } else if const { L::REGISTERS - 2 >= 3 * (COLS + 1) } {
        lanes.outlined(
            #[inline(always)]
            move || tiles::<T, L, 3, COLS>(lanes, product),
        );
    } else {
        lanes.outlined(
            #[inline(always)]
            move || tiles::<T, L, 2, COLS>(lanes, product),
        );
    }
}

#[inline(always)]
fn tiles<T: Scalar, L: Lanes<T>, const ROWS: usize, const COLS: usize>(
    lanes: L,
    product: &mut Product<'_, T>,
) {
    let (a, b) = (product.a, product.b);
    let [m, _, k] = product.shape();
    assert!(k >= L::N);
    let mut b_columns = [&b.data[..k]; COLS];
    for (j, column) in b_columns.iter_mut().enumerate() {
        *column = &b.data[j * b.grid.col_stride..][..k];
    }
    // The rows of a tile are far apart, so that each walks through memory as one long stream.
    let apart = m.div_ceil(ROWS);
    let zero = lanes.splat(T::zero());
    for top in 0..apart {
        // Rows past the end repeat the last one.
        let mut a_rows = [&a.data[..k]; ROWS];
        for (i, row) in a_rows.iter_mut().enumerate() {
            *row = &a.data[(top + i * apart).min(m - 1) * a.grid.row_stride..][..k];
        }
        let mut sums = [[zero; ROWS]; COLS];
        let mut p = 0;
        while p <= k - L::N {
            let mut a_vectors = [zero; ROWS];
            for (vector, row) in a_vectors.iter_mut().zip(a_rows) {
                *vector = lanes.load(&row[p..]);
                prefetch(row, p + 512 / size_of::<T>());
            }
            add_terms(lanes, &mut sums, a_vectors, b_columns, p);
            p += L::N;
        }
        if p < k {
            let mut a_vectors = [lanes.last(k - p); ROWS];
            for (vector, row) in a_vectors.iter_mut().zip(a_rows) {
                *vector = lanes.mul(*vector, lanes.load(&row[k - L::N..]));
            }
            add_terms(lanes, &mut sums, a_vectors, b_columns, k - L::N);
        }
        let mut totals = [[T::zero(); COLS]; ROWS];
        for (j, sums) in sums.into_iter().enumerate() {
            for (i, sum) in sums.into_iter().enumerate() {
                totals[i][j] = lanes.sum(sum);
            }
        }
        for (i, totals) in totals.into_iter().enumerate() {
            if top + i * apart < m {
                for (j, total) in totals.into_iter().enumerate() {
                    product.write(top + i * apart, j, total);
                }
            }
        }
    }
}

#[inline(always)]
fn add_terms<T: Scalar, L: Lanes<T>, const ROWS: usize, const COLS: usize>(
    lanes: L,
    sums: &mut [[L::Vector; ROWS]; COLS],
    a_vectors: [L::Vector; ROWS],
    b_columns: [&[T]; COLS],
    p: usize,
) {
    for (sums, column) in sums.iter_mut().zip(b_columns) {
        let b_vector = lanes.load(&column[p..]);
        for (sum, a_vector) in sums.iter_mut().zip(a_vectors) {
            *sum = lanes.mul_add(a_vector, b_vector, *sum);
        }
    }
}
