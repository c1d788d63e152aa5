//! Copying matrices. Between the two memory orders, square tiles are transposed in registers.

use super::simd::{HAS_VECTORS, Kernel, Lanes, Vectorized, dispatch, prefetch};
use super::threads::Team;
use super::view::{View, ViewMut};
use crate::scalar::{Scalar, precompiled};
use crate::workspace::Scratch;

impl<T: Scalar> ViewMut<'_, T> {
    pub(crate) fn assign(&mut self, source: View<'_, T>) {
        self.assign_scaled(T::one(), source);
    }

    /// self = factor·source.
    pub(crate) fn assign_scaled(&mut self, factor: T, source: View<'_, T>) {
        assign_scaled(self, factor, &source);
    }
}

impl<'a, T: Scalar> View<'a, T> {
    /// factor·self: a copy taken from `scratch`, unless the factor is 1.
    pub(crate) fn scaled(self, factor: T, scratch: &mut Scratch<'a, T>) -> Self {
        if factor == T::one() {
            return self;
        }
        let mut copy = ViewMut::take(self.rows(), self.cols(), scratch);
        copy.assign_scaled(factor, self);
        copy.into_view()
    }
}

/// target = factor·source, for what may be too large for the cache.
pub(crate) fn copy_scaled<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    let copy = |(to, from): (&mut [T], &[T])| {
        ViewMut::of(to, from.len(), 1).assign_scaled(factor, View::of(from, from.len(), 1));
    };
    let Some(team) = Team::for_memory(source.len()) else { return copy((target, source)) };
    let part = source.len().div_ceil(team.size());
    team.share(target.chunks_mut(part).zip(source.chunks(part)), copy);
}

precompiled!(fn assign_scaled(target: &mut ViewMut<'_, T>, factor: T, source: &View<'_, T>)
    = Transfer { target: target.lend(), factor, source: *source }.run_best());

struct Transfer<'a, 'b, T> {
    target: ViewMut<'a, T>,
    factor: T,
    source: View<'b, T>,
}

impl<T: Vectorized> Transfer<'_, '_, T> {
    #[inline(always)]
    fn run_best(mut self) {
        debug_assert_eq!(self.target.view().shape(), self.source.shape());
        let side = self.source.rows().min(self.source.cols());
        // A matrix with no rows may claim any number of columns.
        if side == 0 {
            return;
        }
        if self.target.grid.row_stride > self.target.grid.col_stride {
            (self.target, self.source) = (self.target.transposed(), self.source.transposed());
        }
        let (to, from) = (self.target.grid, self.source.grid);
        if to.has_contiguous_columns() && from.has_contiguous_columns() {
            self.columns();
        } else if HAS_VECTORS && side >= 4 && to.row_stride == 1 && from.col_stride == 1 {
            dispatch(side.min(8), self);
        } else {
            self.run_scalar();
        }
    }
}

impl<T: Scalar> Transfer<'_, '_, T> {
    fn columns(self) {
        let Self { target, factor, source } = self;
        let [mut rows, mut cols] = source.shape();
        if (source.grid.col_stride, target.grid.col_stride) == (rows, rows) {
            (rows, cols) = (rows * cols, 1);
        }
        for j in 0..cols {
            let from = &source.data[source.grid.offset(0, j)..][..rows];
            let to = &mut target.data[target.grid.offset(0, j)..][..rows];
            to.iter_mut().zip(from).for_each(|(to, &from)| *to = factor * from);
        }
    }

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
        let (from_stride, to_stride) = (source.grid.row_stride, target.grid.col_stride);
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

/// Transfers the D×D blocks of each 2D×2D block of a tile, as wholes.
#[inline(always)]
fn exchange_all<T, L: Lanes<T>, const D: usize>(lanes: L, tile: &mut [L::Vector]) {
    for i in 0..tile.len() {
        if i & D != 0 {
            [tile[i - D], tile[i]] = lanes.exchange::<D>(tile[i - D], tile[i]);
        }
    }
}

impl<T: Scalar> Kernel<T> for Transfer<'_, '_, T> {
    type Output = ();
    const MAY_BE_SHORT: bool = true;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        if const { L::N == 2 } {
            self.tiles::<L, 2>(lanes);
        } else if const { L::N == 4 } {
            self.tiles::<L, 4>(lanes);
        } else if const { L::N == 8 } {
            self.tiles::<L, 8>(lanes);
        } else {
            self.run_scalar();
        }
    }
}
