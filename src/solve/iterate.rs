//! A solver's train, and the changes of its rank.

use crate::cone::{BasePoint, ConeVector};
use crate::error::{Error, Result, ensure};
use crate::kernels::{norm, positions};
use crate::scalar::{Scalar, ensure_representable, larger, square, total};
use crate::tensor::{
    OrthoTrain, Side, Train, Truncation, clamp_rank, orienting_len, ortho_train_len, train,
    write_train,
};
use crate::workspace::{Scratch, sum};

/// Scratch for [`Iterate::set`] with a train of this width.
pub(super) const fn setting_len(shape: [usize; 3], width: [usize; 2]) -> usize {
    starting_len(shape, clamp_rank(shape, width), width)
}

/// Scratch for [`Iterate::start_at`].
pub(super) const fn starting_len(shape: [usize; 3], bound: [usize; 2], width: [usize; 2]) -> usize {
    sum!(ortho_train_len(shape, width), orienting_len(shape, bound))
}

/// The rank after one growth on each side: by half, so that a high rank takes few of them.
pub(super) fn grown_rank(rank: [usize; 2], bound: [usize; 2]) -> [usize; 2] {
    Side::BOTH.map(|side| bound[side].min(rank[side] + (rank[side] / 2).max(1)))
}

/// A packed train whose outer cores hold the singular vectors of its unfoldings, largest first.
/// Truncating it is then a matter of dropping the last ones.
pub(super) struct Iterate<'a, T> {
    pub(super) shape: [usize; 3],
    pub(super) rank: [usize; 2],
    pub(super) memory: &'a mut [T],
}

impl<'a, T: Scalar> Iterate<'a, T> {
    pub(super) fn zero(shape: [usize; 3], memory: &'a mut [T]) -> Self {
        Self { shape, rank: [0, 0], memory }
    }

    pub(super) fn train(&self) -> Train<'_, T> {
        Train::packed(self.memory, self.shape, self.rank)
    }

    pub(super) fn cores(&self) -> &[T] {
        &self.memory[..train(self.shape, self.rank)]
    }

    /// Becomes `x`, which must be no wider than the memory allows.
    pub(super) fn set(&mut self, x: Train<'_, T>, mut scratch: Scratch<'_, T>) -> Result<()> {
        self.adopt(OrthoTrain::new(x, &mut scratch), scratch)
    }

    /// Becomes 2^exponent times a caller's train, which may be wider than its rank.
    pub(super) fn start_at(
        &mut self,
        x: Train<'_, T>,
        exponent: i32,
        bound: [usize; 2],
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let mut x = OrthoTrain::new(x, &mut scratch);
        x.exponent += exponent;
        x.truncate(Truncation::default(), scratch.lend())?;
        ensure(
            x.rank[0] <= bound[0] && x.rank[1] <= bound[1],
            Error::BoundBelowRank { bound, rank: x.rank },
        )?;
        self.adopt(x, scratch)
    }

    fn adopt(&mut self, mut x: OrthoTrain<'_, T>, scratch: Scratch<'_, T>) -> Result<()> {
        x.orient(scratch)?;
        self.rank = x.finish(T::zero(), self.memory)?.train.rank();
        Ok(())
    }

    /// Becomes the retraction of base + step·direction to `bound`.
    pub(super) fn set_retracted(
        &mut self,
        base: &BasePoint<'_, T>,
        direction: &ConeVector<'_, T>,
        step: T,
        bound: [usize; 2],
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        ensure_representable(&[step])?;
        let out = scratch.take(train(self.shape, bound));
        let moved = direction.retract_to(base, step, bound, out, scratch.lend().into_rest())?.train;
        self.set(moved, scratch)
    }

    pub(super) fn copy_from(&mut self, other: &Iterate<'_, T>) {
        self.rank = other.rank;
        self.memory[..other.cores().len()].copy_from_slice(other.cores());
    }

    /// Becomes the leading part of `other`. Needs scratch for a train, and for [`set`](Self::set).
    pub(super) fn set_truncated(
        &mut self,
        other: &Iterate<'_, T>,
        rank: [usize; 2],
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let x = other.train();
        let outer = Side::BOTH.map(|side| x.outer(side).columns(0..rank[side]));
        let part = write_train(
            outer,
            x.middle().block(0..rank[0], 0..rank[1]),
            0,
            scratch.take(train(self.shape, rank)),
        )?;
        self.set(part, scratch)
    }

    /// A singular value of the unfolding on `side`.
    pub(super) fn singular_value(&self, side: Side, number: usize) -> T {
        let slice = self.train().middle().facing(side).slice(0, number);
        let entries = positions(slice.shape()).map(|[j, b]| slice.at(j, b));
        let largest = entries
            .clone()
            .fold(T::min_positive_value(), |largest, entry| larger(largest, entry.abs()));
        largest * total(entries.map(|entry| square(entry / largest))).sqrt()
    }

    /// On each side, the number of singular values above `threshold`.
    pub(super) fn rank_above(&self, threshold: T) -> [usize; 2] {
        Side::BOTH.map(|side| {
            (0..self.rank[side])
                .rev()
                .find(|&number| self.singular_value(side, number) > threshold)
                .map_or(0, |last| last + 1)
        })
    }

    pub(super) fn norm(&self) -> T {
        norm(self.train().cores()[1])
    }
}
