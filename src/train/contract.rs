//! Contractions of whole trains: the norm and the inner product.

use super::compress::train_workspace;
use super::overlap::Overlap;
use super::shape::{Counts, ensure_same_shape};
use super::side::Side;
use super::transfer::load;
use super::view::Train;
use crate::error::Result;
use crate::kernels::IS_HOST;
use crate::scalar::{Scalar, constant, is_well_scaled, ldexp, representable};
use crate::workspace::Scratch;

/// These fail with [`BufferTooShort`](crate::Error::BufferTooShort) or
/// [`Overflow`](crate::Error::Overflow).
impl<T: Scalar> Train<'_, T> {
    /// The Frobenius norm. It comes from orthogonalised cores, so the norm of a difference of
    /// trains is accurate to ε, not √ε, of its terms. `workspace` has
    /// [`size::train_workspace`](train_workspace) scalars.
    pub fn norm_in(&self, workspace: &mut [T]) -> Result<T> {
        let (norm, exponent) = self.scaled_norm(workspace)?;
        representable(ldexp(norm, exponent))
    }

    /// The natural logarithm of the norm, in such a workspace. It serves where the norm is too large
    /// or too small for `T`, and is −∞ for the zero tensor.
    pub fn log_norm_in(&self, workspace: &mut [T]) -> Result<T> {
        let (norm, exponent) = self.scaled_norm(workspace)?;
        Ok(norm.ln() + constant(f64::from(exponent) * core::f64::consts::LN_2))
    }

    fn scaled_norm(&self, workspace: &mut [T]) -> Result<(T, i32)> {
        let mut scratch = self.scratch(workspace)?;
        let x = load(*self, Side::Left, &mut scratch);
        Ok(x.into_norm(self.widths().extent(), scratch))
    }

    /// The inner product with a train of the same shape, in such a workspace.
    pub fn dot_in(&self, other: Train<'_, T>, workspace: &mut [T]) -> Result<T> {
        ensure_same_shape(self.shape, other.shape)?;
        let wider = self.wider(other);
        let mut scratch = Scratch::new(workspace, train_workspace(self.shape, &wider))?;
        if self.is_zero() || other.is_zero() {
            return Ok(T::zero());
        }
        if let Some(dot) = self.dot_in_place(other, scratch.lend()) {
            return representable(dot);
        }
        let x = load(*self, Side::Left, &mut scratch).into_view();
        let y = load(other, Side::Left, &mut scratch).into_view();
        representable(x.dot(y, scratch))
    }

    /// The inner product from the cores as they lie, with scratch for a core and a square of the width.
    /// Gives `None` if their scales are such that it may have lost digits.
    pub(crate) fn dot_in_place(
        &self,
        other: Train<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Option<T> {
        if !IS_HOST || self.order != other.order || self.is_zero() || other.is_zero() {
            return None;
        }
        let widest = self.rank.iter().chain(other.rank).fold(1, |widest, &width| widest.max(width));
        let mut overlap = Overlap::new(widest, &mut scratch);
        for (x, y) in self.cores().zip(other.cores()) {
            let halfway = overlap.advance([x, y], self.order, scratch.lend());
            if !(is_well_scaled(halfway) && overlap.keep_in_range(scratch.lend())) {
                return None;
            }
        }
        Some(overlap.value())
    }

    pub(crate) fn wider(&self, other: Train<'_, T>) -> Counts {
        Counts::from_fn(self.rank.len(), |bond| self.rank[bond].max(other.rank[bond]))
    }
}
