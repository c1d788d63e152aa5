//! A product that is to be computed.

use core::ops::Range;

use super::structure::Structure;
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

    /// The product whose a and c start so much later in their memory.
    #[inline(always)]
    pub(super) fn shifted(&mut self, in_a: usize, in_c: usize) -> Product<'_, T> {
        let c = ViewMut { data: &mut self.c.data[in_c..], grid: self.c.grid };
        let a = View { data: &self.a.data[in_a..], grid: self.a.grid };
        Product { c, a, b: self.b, factor: self.factor, accumulate: self.accumulate }
    }

    /// The part of the product for a block of c and a range of the summed index.
    #[inline(always)]
    pub(crate) fn part(&mut self, [rows, cols, depth]: [Range<usize>; 3]) -> Product<'_, T> {
        Product {
            accumulate: self.accumulate || depth.start > 0,
            a: self.a.block(rows.clone(), depth.clone()),
            b: self.b.block(depth, cols.clone()),
            c: self.c.block(rows, cols),
            factor: self.factor,
        }
    }
}

/// A block of a product that has a [`Structure`].
pub(crate) struct Block<'a, T> {
    pub(crate) product: Product<'a, T>,
    pub(crate) structure: Structure,
    /// The row and the column of the whole c at which the block starts.
    pub(crate) corner: [usize; 2],
}

impl<T: Scalar> Block<'_, T> {
    /// The terms that these rows and columns of the block need.
    #[inline(always)]
    pub(super) fn terms(&self, rows: &Range<usize>, cols: &Range<usize>) -> Range<usize> {
        let [top, left] = self.corner;
        let (rows, cols) = (top + rows.start..top + rows.end, left + cols.start..left + cols.end);
        self.structure.terms(&rows, &cols, self.product.a.cols())
    }

    pub(super) fn transpose(&mut self) {
        self.product.transpose();
        self.structure = self.structure.transposed();
        self.corner.reverse();
    }
}
