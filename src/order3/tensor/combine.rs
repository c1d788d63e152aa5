//! Multiples and sums of trains.

use super::train::{Train, train};
use crate::error::{Result, ensure_shape};
use crate::scalar::{Scalar, ensure_finite};
use crate::train::{Output, Side};
use crate::workspace::claim;

impl<T: Scalar> Train<'_, T> {
    /// `factor` times the train, in [`size::train`](train) scalars of `out`.
    ///
    /// # Errors
    /// [`NotFinite`](crate::Error::NotFinite), [`BufferTooShort`](crate::Error::BufferTooShort) or
    /// [`Overflow`](crate::Error::Overflow).
    pub fn scaled_in<'o>(&self, factor: T, out: &'o mut [T]) -> Result<Train<'o, T>> {
        Train::zero(self.shape())?.add_scaled_in(factor, *self, out)
    }

    /// The train plus `factor`·`other`. The widths add up, and `out` has [`size::train`](train)
    /// scalars for their sum. [`round_in`](Self::round_in) brings the result down to its rank.
    ///
    /// # Errors
    /// As [`scaled_in`](Self::scaled_in), or [`ShapeMismatch`](crate::Error::ShapeMismatch).
    pub fn add_scaled_in<'o>(
        &self,
        factor: T,
        other: Train<'_, T>,
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        ensure_shape(self.shape(), other.shape())?;
        ensure_finite("factor", &[factor])?;
        let (shape, width) = (self.shape(), self.width_with(other));
        let out = claim("out", out, train(shape, width))?;
        // The middle core takes the factor, so the outer ones stay orthonormal, if they are.
        let output = Output::over(&shape, &width, out);
        self.general().write_sum(factor, other.general(), Some(1), output)?;
        Ok(Train::packed(out, shape, width))
    }

    /// The width of a sum.
    pub(crate) fn width_with(&self, other: Train<'_, T>) -> [usize; 2] {
        Side::BOTH.map(|side| self.rank()[side] + other.rank()[side])
    }
}
