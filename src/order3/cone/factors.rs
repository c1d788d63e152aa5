//! The memory blocks of a cone vector, and the view by which a projection fills it.

use core::ops::Range;

use super::frames::Frames;
use crate::error::{Error, Result, ensure};
use crate::kernels::{ViewMut, sum_of_squares};
use crate::linalg::project_off_fully;
use crate::order3::tensor::{Variation, clamp_rank, train};
use crate::scalar::{Scalar, rescale};
use crate::train::{CoreMut, Side};
use crate::workspace::Scratch;

/// The storage of a [`ConeVector`](super::ConeVector) for this rank bound, or of a
/// [`TangentVector`](super::TangentVector) at a point of this rank.
#[inline(always)]
pub const fn cone_vector(shape: [usize; 3], bound: [usize; 2]) -> usize {
    train(shape, clamp_rank(shape, bound))
}

/// Where the factors lie. The storage is `[W1 U1]`, then `[W3ᵀ V3ᵀ]`, then the k1×n2×k2 core `[W2 U2; V2 Z2]`, stacked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Blocks {
    pub(crate) shape: [usize; 3],
    pub(crate) rank: [usize; 2],
    /// Clamped to the shape.
    pub(crate) bound: [usize; 2],
}

impl Blocks {
    pub(crate) fn new<T>(frames: &Frames<'_, T>, bound: [usize; 2]) -> Result<Self> {
        let &Frames { shape, rank, .. } = frames;
        ensure(bound[0] >= rank[0] && bound[1] >= rank[1], Error::BoundBelowRank { bound, rank })?;
        Ok(Self { shape, rank, bound: clamp_rank(shape, bound) })
    }

    /// s, the number of new directions.
    pub(crate) fn spare(&self, side: Side) -> usize {
        self.bound[side] - self.rank[side]
    }

    fn outer_start(&self, side: Side) -> usize {
        [0, self.shape[0] * self.bound[0]][side]
    }

    pub(crate) fn w(&self, side: Side) -> Range<usize> {
        let start = self.outer_start(side);
        start..start + side.of(self.shape) * self.rank[side]
    }

    pub(crate) fn u(&self, side: Side) -> Range<usize> {
        self.w(side).end..self.outer_start(side) + side.of(self.shape) * self.bound[side]
    }

    pub(crate) fn middle(&self) -> Range<usize> {
        let ([k1, n2, k2], start) = (self.middle_shape(), self.u(Side::Right).end);
        start..start + k1 * n2 * k2
    }

    pub(crate) fn middle_shape(&self) -> [usize; 3] {
        [self.bound[0], self.shape[1], self.bound[1]]
    }

    pub(crate) fn len(&self) -> usize {
        self.middle().end
    }

    /// The factors that grow with the vector: all but the directions.
    pub(crate) fn linear_parts(&self) -> [Range<usize>; 3] {
        [self.w(Side::Left), self.w(Side::Right), self.middle()]
    }
}

/// Public only because sealed traits mention it.
pub struct Factors<'a, T> {
    pub(crate) blocks: Blocks,
    data: &'a mut [T],
}

impl<'a, T: Scalar> Factors<'a, T> {
    /// All zero.
    pub(crate) fn new(blocks: Blocks, data: &'a mut [T]) -> Self {
        data.fill(T::zero());
        Self { blocks, data }
    }

    pub(crate) fn w(&mut self, side: Side) -> &mut [T] {
        &mut self.data[self.blocks.w(side)]
    }

    pub(crate) fn u(&mut self, side: Side) -> &mut [T] {
        &mut self.data[self.blocks.u(side)]
    }

    pub(crate) fn middle(&mut self) -> CoreMut<'_, T> {
        CoreMut::stacked(&mut self.data[self.blocks.middle()], self.blocks.middle_shape())
    }

    /// W1, W2 and W3ᵀ.
    pub(crate) fn tangent_parts(&mut self) -> Variation<'_, T> {
        let Blocks { shape, rank, .. } = self.blocks;
        let (outer, middle) = self.data.split_at_mut(self.blocks.middle().start);
        let (left, right) = outer.split_at_mut(self.blocks.w(Side::Right).start);
        Variation {
            outer: [ViewMut::of(left, shape[0], rank[0]), ViewMut::of(right, shape[2], rank[1])],
            middle: CoreMut::stacked(middle, self.blocks.middle_shape()),
        }
    }

    pub(crate) fn middle_data(&mut self) -> &mut [T] {
        &mut self.data[self.blocks.middle()]
    }

    /// Enforces WᵀX = 0. Needs r² of scratch.
    pub(crate) fn project_w(
        &mut self,
        frames: &Frames<'_, T>,
        side: Side,
        scratch: Scratch<'_, T>,
    ) {
        project_off_fully(frames.outer(side), self.w(side), frames.rank[side], scratch);
    }

    /// The squared norm of the vector.
    pub(crate) fn energy(&self) -> T {
        self.blocks.linear_parts().map(|part| sum_of_squares(&self.data[part])).into_iter().sum()
    }

    pub(crate) fn rescale(&mut self, exponent: i32) {
        self.blocks
            .linear_parts()
            .into_iter()
            .for_each(|part| rescale(&mut self.data[part], exponent));
    }
}
