//! Neighbouring cores as one, whose slices are the products of theirs.

use core::ops::Range;

use super::surroundings::Surroundings;
use super::tree::Outline;
use crate::kernels::{Order, View, ViewMut, multiply, multiply_add, product_in, scale};
use crate::scalar::{Scalar, from_count, root};
use crate::train::cores::{Cores, CoresMut, copy_core};
use crate::train::{Core, Side};
use crate::workspace::Scratch;

/// The cores at the levels of a tree. Each method takes scratch for four merged cores a level.
#[derive(Clone, Copy)]
pub(super) struct Merging<'a, T> {
    pub(super) outline: Outline<'a>,
    pub(super) x: Surroundings<'a, T>,
}

impl<'a, T: Scalar> Merging<'a, T> {
    /// The core of a level where it `stands` on a side, read towards the leaves.
    fn core(self, stands: Side, level: usize) -> Core<'a, T> {
        self.x.core(stands, self.outline.mode(level)).facing(self.outline.side)
    }

    /// The product of the cores of these levels. The index of the first runs fastest.
    pub(super) fn merged<'s>(
        self,
        stands: Side,
        levels: Range<usize>,
        scratch: &mut Scratch<'s, T>,
    ) -> Core<'s, T> {
        let mut product = identity(self.x.width(self.outline.side, levels.start), scratch);
        for level in levels {
            let core = self.core(stands, level);
            let longer = product_in(tall(product), wide(core, scratch), scratch).as_frame();
            product = lengthened(product, core, longer);
        }
        product
    }

    /// That product, and its derivative along a `change` of the cores.
    pub(super) fn merged_change<'s>(
        self,
        change: Cores<'_, T>,
        levels: Range<usize>,
        scratch: &mut Scratch<'s, T>,
    ) -> [Core<'s, T>; 2] {
        let mut product = identity(self.x.width(self.outline.side, levels.start), scratch);
        let mut derivative = None;
        for level in levels {
            let own = self.core(self.outline.side, level);
            let moved = change.core(self.outline.mode(level)).facing(self.outline.side);
            let core = wide(own, scratch);
            let mut sum = ViewMut::take(tall(product).rows(), core.cols(), scratch);
            multiply(sum.lend(), tall(product), wide(moved, &mut scratch.lend()));
            if let Some(derivative) = derivative {
                multiply_add(sum.lend(), T::one(), tall(derivative), core);
            }
            derivative = Some(lengthened(product, own, sum.into_entries()));
            product = lengthened(product, own, product_in(tall(product), core, scratch).as_frame());
        }
        [product, derivative.unwrap_or(product)]
    }

    /// The adjoint: from the column-major `gradient` in the merged core, writes that in each core.
    pub(super) fn unmerge<'s>(
        self,
        mut gradient: &'s [T],
        levels: Range<usize>,
        out: &mut CoresMut<'_, T>,
        mut scratch: Scratch<'s, T>,
    ) {
        let side = self.outline.side;
        for level in levels.clone().rev() {
            let (core, mut memory) = (self.core(side.other(), level), scratch.lend());
            let before = tall(self.merged(side, levels.start..level, &mut memory));
            let whole = View::of(gradient, before.rows(), gradient.len() / before.rows());
            let own = product_in(before.transposed(), whole, &mut memory).as_frame();
            let own = Core::ordered(own, core.shape(), Order::ColumnMajor);
            let size = root(from_count::<T>(core.shape()[1]));
            out.core(self.outline.mode(level)).facing(side).assign_scaled(size, own);
            gradient =
                product_in(whole, wide(core, &mut scratch).transposed(), &mut scratch).as_frame();
        }
    }
}

/// The product of no cores.
fn identity<'s, T: Scalar>(width: usize, scratch: &mut Scratch<'s, T>) -> Core<'s, T> {
    let entries = scratch.take_zeroed(width * width);
    for one in entries.iter_mut().step_by(width + 1) {
        *one = T::one();
    }
    Core::ordered(entries, [width, 1, width], Order::ColumnMajor)
}

/// The column-major `entries` as the product of two cores.
fn lengthened<'e, T: Scalar>(
    first: Core<'_, T>,
    second: Core<'_, T>,
    entries: &'e [T],
) -> Core<'e, T> {
    let ([left, m, _], [_, n, right]) = (first.shape(), second.shape());
    Core::ordered(entries, [left, m * n, right], Order::ColumnMajor)
}

/// Of a column-major core.
fn tall<T: Scalar>(core: Core<'_, T>) -> View<'_, T> {
    let [left, n, right] = core.shape();
    View::of(core.data(), left * n, right)
}

/// A copy with one row for each first index, times the root of its length as in all sampling.
fn wide<'s, T: Scalar>(core: Core<'_, T>, scratch: &mut Scratch<'s, T>) -> View<'s, T> {
    let ([left, n, right], copy) = (core.shape(), copy_core(core, scratch));
    scale(copy, root(from_count(n)));
    View::of(copy, left, n * right)
}
