//! The memory layout of a cone vector, and the view by which a projection fills it.

use core::ops::Range;

use super::base::Frames;
use crate::error::{Error, Result, ensure};
use crate::linalg::{project_off_fully, sum_of_squares};
use crate::scalar::{Scalar, rescale};
use crate::tensor::{CoreMut, Side, clamp_rank, train};
use crate::workspace::Scratch;

/// The storage of a [`ConeVector`](super::ConeVector) for this rank bound, or of a
/// [`TangentVector`](super::TangentVector) at a point of this rank.
pub const fn cone_vector(shape: [usize; 3], bound: [usize; 2]) -> usize {
    train(shape, clamp_rank(shape, bound))
}

/// The storage is `[W1 U1]`, then `[W3ᵀ V3ᵀ]`, then the k1×n2×k2 core `[W2 U2; V2 Z2]`, stacked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Layout {
    pub(crate) shape: [usize; 3],
    pub(crate) rank: [usize; 2],
    /// Clamped to the shape.
    pub(crate) bound: [usize; 2],
}

impl Layout {
    pub(super) fn new<T>(frames: &Frames<'_, T>, bound: [usize; 2]) -> Result<Self> {
        let &Frames { shape, rank, .. } = frames;
        ensure(bound[0] >= rank[0] && bound[1] >= rank[1], Error::BoundBelowRank { bound, rank })?;
        Ok(Self { shape, rank, bound: clamp_rank(shape, bound) })
    }

    /// s, the number of new directions.
    pub(super) fn spare(&self, side: Side) -> usize {
        self.bound[side] - self.rank[side]
    }

    fn outer_start(&self, side: Side) -> usize {
        [0, self.shape[0] * self.bound[0]][side]
    }

    pub(super) fn w(&self, side: Side) -> Range<usize> {
        let start = self.outer_start(side);
        start..start + side.of(self.shape) * self.rank[side]
    }

    pub(super) fn u(&self, side: Side) -> Range<usize> {
        self.w(side).end..self.outer_start(side) + side.of(self.shape) * self.bound[side]
    }

    pub(super) fn middle(&self) -> Range<usize> {
        let ([k1, n2, k2], start) = (self.middle_shape(), self.u(Side::Right).end);
        start..start + k1 * n2 * k2
    }

    pub(super) fn middle_shape(&self) -> [usize; 3] {
        [self.bound[0], self.shape[1], self.bound[1]]
    }

    /// On which sides a fibre of the middle core meets a new direction.
    pub(super) fn new_sides(&self, fibre: usize) -> [bool; 2] {
        [fibre / self.bound[1] >= self.rank[0], fibre % self.bound[1] >= self.rank[1]]
    }

    /// The factors that grow with the vector: all but the directions.
    pub(super) fn linear_parts(&self) -> [Range<usize>; 3] {
        [self.w(Side::Left), self.w(Side::Right), self.middle()]
    }
}

pub struct Factors<'a, T> {
    pub(super) layout: Layout,
    data: &'a mut [T],
}

impl<'a, T: Scalar> Factors<'a, T> {
    /// All zero.
    pub(super) fn new(layout: Layout, data: &'a mut [T]) -> Self {
        data.fill(T::zero());
        Self { layout, data }
    }

    pub(super) fn w(&mut self, side: Side) -> &mut [T] {
        &mut self.data[self.layout.w(side)]
    }

    pub(super) fn u(&mut self, side: Side) -> &mut [T] {
        &mut self.data[self.layout.u(side)]
    }

    pub(super) fn middle(&mut self) -> CoreMut<'_, T> {
        CoreMut::stacked(&mut self.data[self.layout.middle()], self.layout.middle_shape())
    }

    pub(super) fn middle_data(&mut self) -> &mut [T] {
        &mut self.data[self.layout.middle()]
    }

    /// Enforces WᵀX = 0. Needs r² of scratch.
    pub(super) fn project_w(
        &mut self,
        frames: &Frames<'_, T>,
        side: Side,
        scratch: Scratch<'_, T>,
    ) {
        project_off_fully(frames.outer(side), self.w(side), frames.rank[side], scratch);
    }

    /// The squared norm of the vector.
    pub(super) fn energy(&self) -> T {
        self.layout.linear_parts().map(|part| sum_of_squares(&self.data[part])).into_iter().sum()
    }

    pub(super) fn rescale(&mut self, exponent: i32) {
        self.layout
            .linear_parts()
            .into_iter()
            .for_each(|part| rescale(&mut self.data[part], exponent));
    }
}
