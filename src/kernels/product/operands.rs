//! A product that is to be computed.

use crate::kernels::view::{View, ViewMut};
use crate::scalar::Scalar;

/// The rows of a, with `depth` terms each, that fill whole tiles and stay in the second-level cache
/// while one group of columns follows another.
pub(super) fn cached_rows<T>(depth: usize) -> usize {
    (192 * 1024 / size_of::<T>() / depth).next_multiple_of(48)
}

/// c = factor·a·b, added to c's old value if `accumulate`.
pub(crate) struct Product<'a, T> {
    pub(crate) c: ViewMut<'a, T>,
    pub(crate) factor: T,
    pub(crate) a: View<'a, T>,
    pub(crate) b: View<'a, T>,
    pub(crate) accumulate: bool,
}

impl<T: Scalar> Product<'_, T> {
    /// [m, n, k] for an m×k times a k×n matrix.
    #[inline(always)]
    pub(crate) fn shape(&self) -> [usize; 3] {
        [self.a.rows(), self.b.cols(), self.a.cols()]
    }

    /// Turns it into cᵀ = bᵀ·aᵀ.
    #[inline(always)]
    pub(super) fn transpose(&mut self) {
        self.c.grid = self.c.grid.transposed();
        (self.a, self.b) = (self.b.transposed(), self.a.transposed());
    }

    /// Stores the entry (i, j) of a·b.
    #[inline(always)]
    pub(crate) fn write(&mut self, i: usize, j: usize, value: T) {
        let entry = self.c.at(i, j);
        *entry = self.factor * value + if self.accumulate { *entry } else { T::zero() };
    }

    /// The part of the product for a block of c and a range of the summed index.
    #[inline(always)]
    pub(crate) fn part(
        &mut self,
        [rows, cols, depth]: [core::ops::Range<usize>; 3],
    ) -> Product<'_, T> {
        Product {
            accumulate: self.accumulate || depth.start > 0,
            a: self.a.block(rows.clone(), depth.clone()),
            b: self.b.block(depth, cols.clone()),
            c: self.c.block(rows, cols),
            factor: self.factor,
        }
    }
}
