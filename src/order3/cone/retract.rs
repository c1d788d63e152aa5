//! A cone vector as one tensor train, and the step along it.
//!
//! G = [X1' U1 W1]·[X2' U2 W2; 0 Z2 V2; 0 0 X2'']·[W3; V3; X3''], and X + t·G is the same with
//! the six linear factors scaled by t and X1'ᵀ·X·X3''ᵀ added to W2.

use super::base::BasePoint;
use super::factors::Blocks;
use super::vector::ConeVector;
use crate::error::Result;
use crate::kernels::{Order, ViewMut};
use crate::order3::tensor::{
    OrthoTrain, Train, Truncation, clamp_rank, train, train_workspace, truncated_train,
};
use crate::scalar::{Scalar, ensure_finite, ensure_representable, rescale};
use crate::train::core_view::volume;
use crate::train::{CoreMut, Side, Truncated};
use crate::workspace::{Scratch, claim, product, sum};

pub(crate) const fn widest_block(shape: [usize; 3], bound: [usize; 2]) -> [usize; 2] {
    let [k1, k2] = clamp_rank(shape, bound);
    [product!(2, k1), product!(2, k2)]
}

/// The output of [`ConeVector::to_train_in`] for this rank bound.
pub const fn block_train(shape: [usize; 3], bound: [usize; 2]) -> usize {
    train(shape, widest_block(shape, bound))
}

/// The workspace of [`ConeVector::to_dense_in`] and [`ConeVector::retract_in`] for this rank bound.
pub const fn cone_vector_workspace(shape: [usize; 3], bound: [usize; 2]) -> usize {
    sum!(block_train(shape, bound), train_workspace(shape, widest_block(shape, bound)))
}

/// These fail with [`WrongBasePoint`](crate::Error::WrongBasePoint) or
/// [`BufferTooShort`](crate::Error::BufferTooShort).
impl<T: Scalar> ConeVector<'_, T> {
    /// The vector as a train of width (2·r1 + s1, 2·r2 + s2), in
    /// [`size::block_train`](block_train) scalars of `out`.
    pub fn to_train_in<'o>(
        &self,
        base: &BasePoint<'_, T>,
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        let out = claim("out", out, block_train(self.shape(), self.bound()))?;
        self.write_block_train(base, None, out)
    }

    /// Writes all n1·n2·n3 entries to the front of `out`. `workspace` has
    /// [`size::cone_vector_workspace`](cone_vector_workspace) scalars.
    pub fn to_dense_in(
        &self,
        base: &BasePoint<'_, T>,
        order: Order,
        out: &mut [T],
        workspace: &mut [T],
    ) -> Result<()> {
        let out = claim("out", out, volume(self.shape()))?;
        let (block, scratch) = self.scratch(workspace)?;
        self.write_block_train(base, None, block)?.expand(order, out, scratch)
    }

    /// The retraction: X + step·G, rounded to the vector's [`bound`](Self::bound). Nothing dense
    /// is formed. What is below the rounding errors of X, 64 ε·‖X‖, does not count as rank.
    ///
    /// `out` has [`size::truncated_train`](truncated_train) scalars and `workspace`
    /// [`size::cone_vector_workspace`](cone_vector_workspace).
    ///
    /// # Errors
    /// Also [`NotFinite`](crate::Error::NotFinite) for the step, or
    /// [`Overflow`](crate::Error::Overflow).
    pub fn retract_in<'o>(
        &self,
        base: &BasePoint<'_, T>,
        step: T,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Truncated<T, Train<'o, T>>> {
        self.retract_to(base, step, self.bound(), out, workspace)
    }

    pub(crate) fn retract_to<'o>(
        &self,
        base: &BasePoint<'_, T>,
        step: T,
        bound: [usize; 2],
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Truncated<T, Train<'o, T>>> {
        ensure_finite("step", &[step])?;
        let out = claim("out", out, truncated_train(self.shape(), bound))?;
        let (block, mut scratch) = self.scratch(workspace)?;
        let mut moved =
            OrthoTrain::new(self.write_block_train(base, Some(step), block)?, &mut scratch);
        moved.assume_cancellation(base.core_norm(), base.core().1);
        let budget = moved.truncate(Truncation::to_rank(bound), scratch)?;
        moved.finish(&budget, out)
    }

    /// Room for the block train, and the rest of the workspace.
    fn scratch<'w>(&self, workspace: &'w mut [T]) -> Result<(&'w mut [T], Scratch<'w, T>)> {
        let mut scratch =
            Scratch::new(workspace, cone_vector_workspace(self.shape(), self.bound()))?;
        Ok((scratch.take(block_train(self.shape(), self.bound())), scratch))
    }

    /// G, or X + step·G.
    pub(crate) fn write_block_train<'o>(
        &self,
        base: &BasePoint<'_, T>,
        step: Option<T>,
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        let frames = self.frames_of(base)?;
        let Blocks { shape: shape @ [n1, n2, n3], rank: [r1, r2], bound: [k1, k2] } = self.blocks;
        let (width @ [m1, m2], one, t) = ([k1 + r1, k2 + r2], T::one(), step.unwrap_or(T::one()));
        let out = &mut out[..train(shape, width)];
        out.fill(T::zero());
        let mut memory = Scratch::over(out);

        let mut first = ViewMut::of(memory.take(n1 * m1), n1, m1);
        first.block(0..n1, 0..r1).assign(frames.outer(Side::Left));
        first.block(0..n1, r1..k1).assign(self.u(Side::Left));
        first.block(0..n1, k1..m1).assign_scaled(t, self.w(Side::Left));

        let middle = memory.take(m1 * n2 * m2);
        if step.is_some() {
            let (core, exponent) = base.core();
            let mut blocks = CoreMut::ordered(middle, [m1, n2, m2], Order::ColumnMajor);
            blocks.block(0..r1, k2..m2).assign_scaled(one, core);
            rescale(middle, exponent);
        }
        let mut blocks = CoreMut::ordered(middle, [m1, n2, m2], Order::ColumnMajor);
        for (rows, cols, factor, core) in [
            (0..r1, 0..r2, one, frames.middle_core(Side::Right)),
            (0..r1, r2..k2, t, self.u2()),
            (0..r1, k2..m2, t, self.w2()),
            (r1..k1, r2..k2, t, self.z2()),
            (r1..k1, k2..m2, t, self.v2()),
            (k1..m1, k2..m2, one, frames.middle_core(Side::Left)),
        ] {
            blocks.block(rows, cols).add_scaled(factor, core);
        }

        let mut last = ViewMut::of(memory.take(m2 * n3), m2, n3);
        last.block(0..r2, 0..n3).assign_scaled(t, self.w(Side::Right).transposed());
        last.block(r2..k2, 0..n3).assign(self.u(Side::Right).transposed());
        last.block(k2..m2, 0..n3).assign(frames.outer(Side::Right).transposed());
        ensure_representable(out)?;
        Ok(Train::packed(out, shape, width))
    }
}
