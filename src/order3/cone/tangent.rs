//! The linear part of the cone.

use core::ops::Deref;

use super::vector::ConeVector;
use crate::error::{Error, Result, ensure};
use crate::kernels::{axpy, dot};
use crate::scalar::{Scalar, ensure_norm_fits, representable};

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

impl<'a, T: Scalar> TangentVector<'a, T> {
    /// Gives back the whole buffer that it was made in, or `None` if it owns its memory.
    pub fn into_buffer(self) -> Option<&'a mut [T]> {
        self.0.into_buffer()
    }

    /// Multiplies by `factor`.
    ///
    /// # Errors
    /// [`Error::NotFinite`] or [`Error::Overflow`]. The vector is then unchanged.
    pub fn scale(&mut self, factor: T) -> Result<()> {
        self.0.scale(factor)
    }

    /// Adds `factor`·`other`.
    ///
    /// # Errors
    /// [`Error::WrongBasePoint`], [`Error::NotFinite`], or [`Error::Overflow`] if the sum of the
    /// two norms overflows. The vector is then unchanged.
    pub fn add_scaled(&mut self, factor: T, other: &TangentVector<'_, T>) -> Result<()> {
        self.ensure_same_base(other)?;
        ensure_norm_fits(self.norm() + other.scaled_norm(factor)?)?;
        axpy(self.0.data_mut(), factor, other.data());
        Ok(())
    }

    /// The inner product.
    ///
    /// # Errors
    /// [`Error::WrongBasePoint`] or [`Error::Overflow`].
    pub fn dot(&self, other: &TangentVector<'_, T>) -> Result<T> {
        self.ensure_same_base(other)?;
        representable(dot(self.data(), other.data()))
    }

    /// A copy, in [`size::cone_vector`](super::cone_vector) scalars of `out`.
    ///
    /// # Errors
    /// [`Error::BufferTooShort`].
    pub fn copy_in<'o>(&self, out: &'o mut [T]) -> Result<TangentVector<'o, T>> {
        self.0.copy_in(out).map(TangentVector)
    }

    fn ensure_same_base(&self, other: &TangentVector<'_, T>) -> Result<()> {
        ensure(
            (self.blocks, self.fingerprint) == (other.blocks, other.fingerprint),
            Error::WrongBasePoint,
        )
    }
}
