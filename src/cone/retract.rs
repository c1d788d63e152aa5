//! A cone vector as one train, and the step along it.
//!
//! X + t·G has the cores of G with W and V scaled by t, and with H added to the last W.

use super::base::BasePoint;
use super::frames::Frames;
use super::gauge::gauging_len;
use super::vector::ConeVector;
use crate::error::Result;
use crate::kernels::{counts_len, norm};
use crate::scalar::{Scalar, defaults, ensure_finite, exponent, ldexp};
use crate::train::cores::{Budget, Cores, CoresMut, cores_len, truncating_len};
use crate::train::shape::Widths;
use crate::train::{Side, Train, Truncated};
use crate::workspace::{Scratch, max, product, sum};

/// The output of [`ConeVector::to_train_in`] for this rank bound.
pub const fn block_train(shape: &[usize], bound: &[usize]) -> usize {
    sum!(
        counts_len(product!(2, shape.len())),
        Widths::within(shape, bound).doubled().extent().total
    )
}

/// The workspace of every `_in` method of a [`ConeVector`] with this rank bound.
pub const fn cone_vector_workspace(shape: &[usize], bound: &[usize]) -> usize {
    let bound = Widths::within(shape, bound);
    let block = bound.doubled().extent();
    max(sum!(cores_len(block), truncating_len(block)), gauging_len(bound.extent()))
}

impl<T: Scalar> Frames<'_, T> {
    /// G, or X + step·G, as a train of width k + r.
    pub(crate) fn block_train<'s>(
        self,
        vector: Cores<'_, T>,
        step: Option<T>,
        scratch: &mut Scratch<'s, T>,
    ) -> CoresMut<'s, T> {
        let (last, t) = (self.order() - 1, step.unwrap_or(T::one()));
        let has_point = step.is_some() && !self.left.is_zero();
        let mut common = vector.exponent() + exponent(t);
        if has_point && (t == T::zero() || self.left.exponent() > common) {
            common = self.left.exponent();
        }
        let factor = ldexp(t, vector.exponent() - common);
        let mut block =
            CoresMut::take_shaped(vector, &|at| vector.width(at) + self.rank(at), scratch);
        block.shift(common);
        for i in 0..=last {
            let ([rows, _, cols], [left, _, right]) = (vector.dims(i), self.left.dims(i));
            let (own, mut core) = (vector.core(i), block.core(i));
            let finished = if i == last { 0..1 } else { cols..cols + right };
            core.block(0..rows, finished.clone())
                .assign_scaled(factor, own.block(0..rows, 0..right));
            if i > 0 {
                core.block(rows..rows + left, finished).assign_scaled(T::one(), self.right.core(i));
            }
            if i < last {
                core.block(0..left, 0..right).assign_scaled(T::one(), self.left.core(i));
                core.block(0..rows, right..cols)
                    .assign_scaled(T::one(), own.block(0..rows, right..cols));
            } else if has_point {
                let size = ldexp(T::one(), self.left.exponent() - common);
                core.block(0..left, 0..1).add_scaled(size, self.left.core(i));
            }
        }
        block
    }

    /// X + step·G, rounded to the widths `most`. What is below `tolerance`, relative to X or to the
    /// result, does not count as rank.
    pub(crate) fn retract<'s>(
        self,
        (vector, step): (Cores<'_, T>, T),
        (most, tolerance): (&dyn Fn(usize) -> usize, T),
        scratch: &mut Scratch<'s, T>,
    ) -> Result<(CoresMut<'s, T>, Budget<T>)> {
        let mut moved = self.block_train(vector, Some(step), scratch);
        moved.centre_on(0, scratch.lend());
        let own = moved.view().exponent();
        let noise = ldexp(tolerance * self.norm(), self.left.exponent() - own);
        let mut budget = Budget::new(tolerance, [norm(moved.view().entries(0)), noise], own);
        moved.truncate(most, &mut budget, scratch.lend())?;
        Ok((moved, budget))
    }
}

/// Each of these takes a `workspace` of [`size::cone_vector_workspace`](cone_vector_workspace)
/// scalars, and fails with [`WrongBasePoint`](crate::Error::WrongBasePoint),
/// [`BufferTooShort`](crate::Error::BufferTooShort) or [`Overflow`](crate::Error::Overflow).
impl<T: Scalar> ConeVector<'_, T> {
    /// The vector as a train of width rank + bound, in [`size::block_train`](block_train) scalars
    /// of `out`. That gives its entries, and the dense tensor.
    pub fn to_train_in<'o>(
        &self,
        base: &BasePoint<'_, T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Train<'o, T>> {
        let (frames, mut scratch) = (self.frames_of(base)?, self.scratch(workspace)?);
        let block = frames.block_train(self.cores(), None, &mut scratch);
        block.view().write(Side::Left, self.bound().len(), out)
    }

    /// The retraction: X + step·G, rounded to the vector's [`bound`](Self::bound). Nothing dense
    /// is formed. What is below the rounding errors of X, 64 ε·‖X‖, does not count as rank.
    ///
    /// `out` has [`size::truncated_train`](crate::nd::size::truncated_train) scalars.
    ///
    /// # Errors
    /// Also [`NotFinite`](crate::Error::NotFinite) for the step.
    pub fn retract_in<'o>(
        &self,
        base: &BasePoint<'_, T>,
        step: T,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Truncated<T, Train<'o, T>>> {
        ensure_finite("step", &[step])?;
        let (frames, mut scratch) = (self.frames_of(base)?, self.scratch(workspace)?);
        let most = |at: usize| self.bound()[at - 1];
        // The power of two of a zero vector means nothing.
        let step = if self.length == T::zero() { T::zero() } else { step };
        let (moved, budget) = frames.retract(
            (self.cores(), step),
            (&most, defaults().rank_tolerance),
            &mut scratch,
        )?;
        let train = moved.view().write(Side::Left, self.bound().len(), out)?;
        Ok(Truncated::new(train, &budget))
    }

    fn scratch<'w>(&self, workspace: &'w mut [T]) -> Result<Scratch<'w, T>> {
        Scratch::new(workspace, cone_vector_workspace(self.shape(), self.bound()))
    }
}
