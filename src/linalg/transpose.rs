//! Copying between the two memory orders, in square tiles that are transposed in registers.

use super::backend::dispatch;
use super::matrix::{Matrix, MatrixMut};
use super::simd::{HAS_VECTORS, Kernel, Lanes, prefetch};
use crate::scalar::Scalar;

/// target = factor·source, for any strides and at least one entry.
pub(super) fn copy_across<T: Scalar>(target: MatrixMut<'_, T>, factor: T, source: Matrix<'_, T>) {
    let side = source.rows().min(source.cols());
    let copy = Transpose { target, factor, source };
    if HAS_VECTORS
        && side >= 4
        && copy.target.layout.row_stride == 1
        && source.layout.col_stride == 1
    {
        dispatch(side.min(8), copy);
    } else {
        copy.run_scalar();
    }
}

struct Transpose<'a, 'b, T> {
    target: MatrixMut<'a, T>,
    factor: T,
    source: Matrix<'b, T>,
}

impl<T: Scalar> Transpose<'_, '_, T> {
    fn run_scalar(mut self) {
        for j in 0..self.source.cols() {
            for i in 0..self.source.rows() {
                *self.target.at(i, j) = self.factor * self.source.at(i, j);
            }
        }
    }

    #[inline(always)]
    fn tiles<L: Lanes<T>, const N: usize>(self, lanes: L) {
        let Self { target, factor, source } = self;
        let ([rows, cols], factor) = (source.shape(), lanes.splat(factor));
        let (from_stride, to_stride) = (source.layout.row_stride, target.layout.col_stride);
        // Ragged ends overlap the tile before them.
        for top in (0..rows).step_by(N).map(|top| top.min(rows - N)) {
            let mut from = [&source.data[..cols]; N];
            for (i, row) in from.iter_mut().enumerate() {
                *row = &source.data[(top + i) * from_stride..][..cols];
            }
            for left in (0..cols).step_by(N).map(|left| left.min(cols - N)) {
                let mut tile = [factor; N];
                for (vector, row) in tile.iter_mut().zip(from) {
                    *vector = lanes.mul(factor, lanes.load(&row[left..]));
                    prefetch(row, left + N * from_stride);
                }
                exchange_all::<T, L, 1>(lanes, &mut tile);
                exchange_all::<T, L, 2>(lanes, &mut tile);
                exchange_all::<T, L, 4>(lanes, &mut tile);
                for (j, vector) in tile.into_iter().enumerate() {
                    lanes.store(&mut target.data[top + (left + j) * to_stride..], vector);
                }
            }
        }
    }
}

/// Transposes the D×D blocks of each 2D×2D block of a tile, as wholes.
#[inline(always)]
fn exchange_all<T, L: Lanes<T>, const D: usize>(lanes: L, tile: &mut [L::Vector]) {
    for i in 0..tile.len() {
        if i & D != 0 {
            [tile[i - D], tile[i]] = lanes.exchange::<D>(tile[i - D], tile[i]);
        }
    }
}

impl<T: Scalar> Kernel<T> for Transpose<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        match L::N {
            2 => self.tiles::<L, 2>(lanes),
            4 => self.tiles::<L, 4>(lanes),
            8 => self.tiles::<L, 8>(lanes),
            _ => self.run_scalar(),
        }
    }
}
