//! TT-SVD and rounding.

use super::balanced::balanced_len;
use super::dense::{Tensor, unfold_mut};
use super::orthogonal::{OrthoTrain, ortho_train_len, shrinking_len};
use super::shape::clamp_rank;
use super::train::{Train, core_lens, train};
use super::truncation::Truncation;
use crate::error::Result;
use crate::kernels::sum_of_squares;
use crate::linalg::{Choice, Cut, Limits, svd_len};
use crate::scalar::{Scalar, ldexp, root};
use crate::train::cores::Budget;
use crate::train::{self as general, Scaling, Side, Truncated};
use crate::workspace::{Scratch, claim, max, min, product, sum};

/// The largest rank that a tensor of this shape can have within `max_rank`.
const fn reachable_rank(shape @ [n1, n2, n3]: [usize; 3], max_rank: [usize; 2]) -> [usize; 2] {
    let [r1, r2] = clamp_rank(shape, max_rank);
    [min(r1, product!(n2, n3)), min(r2, product!(n1, n2))]
}

/// The output of TT-SVD, rounding or a retraction to at most `max_rank`.
///
/// For rounding, the width of the input is such a bound as well.
pub const fn truncated_train(shape: [usize; 3], max_rank: [usize; 2]) -> usize {
    train(shape, reachable_rank(shape, max_rank))
}

/// The workspace of [`Tensor::tt_svd_in`].
pub const fn tt_svd_workspace(shape @ [n1, n2, n3]: [usize; 3], max_rank: [usize; 2]) -> usize {
    let [r1, r2] = reachable_rank(shape, max_rank);
    let left = max(svd_len(n1, product!(n2, n3), r1), product!(n1, r1));
    let right = max(svd_len(n3, product!(n2, r1), r2), product!(n3, r2));
    let rest = product!(r1, n2, n3);
    let cutting = sum!(rest, max(left, right));
    sum!(train(shape, [r1, r2]), max(cutting, shrinking_len(shape, [r1, r2])))
}

/// The workspace of every `_in` method of a [`Train`] of this width.
///
/// For [`Train::dot_in`], take the larger width on each side.
pub const fn train_workspace(shape: [usize; 3], rank @ [r1, r2]: [usize; 2]) -> usize {
    // The released size. It holds two balanced trains, and the scratch of `Cores::dot` or of a `Sandwich`.
    let overlaps = sum!(product!(r1, r1), product!(r2, r2), product!(2, r1, shape[1], r2));
    let dot = sum!(product!(2, balanced_len(shape, rank)), overlaps, product!(shape[0], r2));
    max(ortho_train_len(shape, rank), dot)
}

impl<T: Scalar> Tensor<'_, T> {
    /// The TT-SVD: a train within √2 of the best one of its rank.
    ///
    /// `out` has [`size::truncated_train`](truncated_train) scalars and `workspace`
    /// [`size::tt_svd_workspace`](tt_svd_workspace).
    ///
    /// # Errors
    /// [`NotFinite`](crate::Error::NotFinite), [`InvalidTolerance`](crate::Error::InvalidTolerance),
    /// [`BufferTooShort`](crate::Error::BufferTooShort) or [`Overflow`](crate::Error::Overflow).
    pub fn tt_svd_in<'o>(
        &self,
        truncation: Truncation<T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Truncated<T, Train<'o, T>>> {
        truncation.check()?;
        let (shape @ [_, n2, n3], order) = (self.shape(), self.order());
        let out = claim("out", out, truncated_train(shape, truncation.max_rank))?;
        let mut scratch = Scratch::new(workspace, tt_svd_workspace(shape, truncation.max_rank))?;
        let Scaling { exponent, energy } = general::Tensor::from(self).scaling("tensor")?;
        let max_rank = truncation.max_rank;
        let mut budget = Budget::new(truncation.tolerance, [root(energy), T::zero()], exponent);

        let [x1, core, x3] =
            core_lens(shape, reachable_rank(shape, max_rank)).map(|len| scratch.take(len));
        let left = Cut::of_dense(self.unfold(Side::Left), ldexp(T::one(), -exponent), energy);
        let limits = Limits { most: max_rank[0], share: budget.share(2) };
        let Choice { rank: r1, dropped } = left.find_frame(limits, x1, scratch.lend())?;
        budget.pay(dropped);
        let mut memory = scratch.lend();
        let rest = memory.take(r1 * n2 * n3);
        left.write_core(x1, unfold_mut(rest, [r1, n2, n3], order, Side::Left), memory.lend());

        let unfolding = Tensor::of(rest, [r1, n2, n3], order).unfold(Side::Right);
        let right = Cut::of_dense(unfolding, T::one(), sum_of_squares(rest));
        let limits = Limits { most: max_rank[1], share: budget.share(1) };
        let Choice { rank: r2, dropped } = right.find_frame(limits, x3, memory.lend())?;
        budget.pay(dropped);
        right.write_core(x3, unfold_mut(core, [r1, n2, r2], order, Side::Right), memory);

        let mut x = OrthoTrain {
            shape,
            rank: [r1, r2],
            frames: [x1, x3],
            core,
            order,
            exponent,
            noise: T::zero(),
        };
        x.settle(Side::Left, max_rank, &mut budget, scratch)?;
        x.finish(&budget, out)
    }
}

impl<T: Scalar> Train<'_, T> {
    /// Rounds to a lower rank: the TT-SVD of this train, at a cost linear in the mode lengths.
    ///
    /// `out` has [`size::truncated_train`](truncated_train) scalars and `workspace`
    /// [`size::train_workspace`](train_workspace).
    ///
    /// # Errors
    /// [`InvalidTolerance`](crate::Error::InvalidTolerance),
    /// [`BufferTooShort`](crate::Error::BufferTooShort) or [`Overflow`](crate::Error::Overflow).
    pub fn round_in<'o>(
        &self,
        truncation: Truncation<T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Truncated<T, Train<'o, T>>> {
        truncation.check()?;
        let out = claim("out", out, truncated_train(self.shape(), self.rank_within(truncation)))?;
        let mut scratch = self.scratch(workspace)?;
        let mut x = OrthoTrain::new(*self, &mut scratch);
        let budget = x.truncate(truncation, scratch)?;
        x.finish(&budget, out)
    }

    pub(crate) fn rank_within(&self, truncation: Truncation<T>) -> [usize; 2] {
        Side::BOTH.map(|side| self.rank()[side].min(truncation.max_rank[side]))
    }

    pub(super) fn scratch<'w>(&self, workspace: &'w mut [T]) -> Result<Scratch<'w, T>> {
        Scratch::new(workspace, train_workspace(self.shape(), self.rank()))
    }
}
