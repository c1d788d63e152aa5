//! The linear part of the cone.

use core::ops::Deref;

use super::base::BasePoint;
use super::retract::{block_train, widest_block};
use super::train::train_projection_workspace;
use super::vector::ConeVector;
use crate::error::{Error, Result, ensure};
use crate::linalg::{axpy, dot, norm, scale};
use crate::scalar::{Scalar, ensure_finite, ensure_norm_fits, representable};
use crate::workspace::{Storage, claim, sum};

/// The workspace of [`TangentVector::transport_in`] from a point of rank `from` to one of rank `to`.
pub const fn transport_workspace(shape: [usize; 3], from: [usize; 2], to: [usize; 2]) -> usize {
    sum!(block_train(shape, from), train_projection_workspace(shape, to, widest_block(shape, from)))
}

/// A vector of the tangent space: a [`ConeVector`] with no new directions, to which it
/// dereferences. Unlike those, tangent vectors at one base point can be added.
#[derive(Debug)]
pub struct TangentVector<'a, T>(pub(crate) ConeVector<'a, T>);

impl<'a, T> Deref for TangentVector<'a, T> {
    type Target = ConeVector<'a, T>;

    fn deref(&self) -> &ConeVector<'a, T> {
        &self.0
    }
}

impl<T: Scalar> TangentVector<'_, T> {
    /// Multiplies by `factor`.
    ///
    /// # Errors
    /// [`Error::NotFinite`] or [`Error::Overflow`]. The vector is then unchanged.
    pub fn scale(&mut self, factor: T) -> Result<()> {
        ensure_norm_fits(self.scaled_norm(factor)?)?;
        scale(&mut self.0.storage, factor);
        Ok(())
    }

    /// Adds `factor`·`other`.
    ///
    /// # Errors
    /// [`Error::WrongBasePoint`], [`Error::NotFinite`], or [`Error::Overflow`] if the sum of the
    /// two norms overflows. The vector is then unchanged.
    pub fn add_scaled(&mut self, factor: T, other: &TangentVector<'_, T>) -> Result<()> {
        self.ensure_same_base(other)?;
        ensure_norm_fits(norm(&self.storage) + other.scaled_norm(factor)?)?;
        axpy(&mut self.0.storage, factor, &other.storage);
        Ok(())
    }

    /// The inner product.
    ///
    /// # Errors
    /// [`Error::WrongBasePoint`] or [`Error::Overflow`].
    pub fn dot(&self, other: &TangentVector<'_, T>) -> Result<T> {
        self.ensure_same_base(other)?;
        representable(dot(&self.storage, &other.storage))
    }

    /// A copy, in [`size::cone_vector`](super::cone_vector) scalars of `out`.
    ///
    /// # Errors
    /// [`Error::BufferTooShort`].
    pub fn copy_in<'o>(&self, out: &'o mut [T]) -> Result<TangentVector<'o, T>> {
        let out = claim("out", out, self.storage.len())?;
        out.copy_from_slice(&self.storage);
        Ok(TangentVector(ConeVector::new(self.layout, self.fingerprint, Storage::Borrowed(out))))
    }

    /// Carries the vector from its base point to another, by projecting it onto the tangent space
    /// there. The ranks may differ.
    ///
    /// `out` has [`size::cone_vector`](super::cone_vector) scalars for the rank of `to`, and
    /// `workspace` [`size::transport_workspace`](transport_workspace).
    ///
    /// # Errors
    /// [`Error::WrongBasePoint`], [`Error::ShapeMismatch`] or [`Error::BufferTooShort`].
    pub fn transport_in<'o>(
        &self,
        from: &BasePoint<'_, T>,
        to: &BasePoint<'_, T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<TangentVector<'o, T>> {
        let needed = transport_workspace(self.shape(), self.bound(), to.rank());
        let (block, rest) = claim("workspace", workspace, needed)?
            .split_at_mut(block_train(self.shape(), self.bound()));
        to.project_tangent_in(self.write_block_train(from, None, block)?, out, rest)
    }

    fn scaled_norm(&self, factor: T) -> Result<T> {
        ensure_finite("factor", &[factor])?;
        Ok(factor.abs() * norm(&self.storage))
    }

    fn ensure_same_base(&self, other: &TangentVector<'_, T>) -> Result<()> {
        ensure(
            (self.layout, self.fingerprint) == (other.layout, other.fingerprint),
            Error::WrongBasePoint,
        )
    }
}
