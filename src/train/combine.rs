//! Multiples and sums of trains.

use super::multiplier::Multiplier;
use super::shape::ensure_same_shape;
use super::transfer::Output;
use super::view::Train;
use crate::error::Result;
use crate::scalar::{Scalar, ensure_finite};

impl<T: Scalar> Train<'_, T> {
    /// `factor` times the train, in [`size::train`](crate::nd::size::train) scalars of `out`.
    ///
    /// # Errors
    /// [`NotFinite`](crate::Error::NotFinite), [`BufferTooShort`](crate::Error::BufferTooShort) or
    /// [`Overflow`](crate::Error::Overflow).
    pub fn scaled_in<'o>(&self, factor: T, out: &'o mut [T]) -> Result<Train<'o, T>> {
        Train::zero(self.shape)?.add_scaled_in(factor, *self, out)
    }

    /// The train plus `factor`·`other`. The widths add up, and `out` has
    /// [`size::train`](crate::nd::size::train) scalars for their sum.
    /// [`round_in`](Self::round_in) brings the result down to its rank.
    ///
    /// # Errors
    /// As [`scaled_in`](Self::scaled_in), or one that names a mode that differs.
    pub fn add_scaled_in<'o>(
        &self,
        factor: T,
        other: Train<'_, T>,
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        ensure_same_shape(self.shape, other.shape)?;
        ensure_finite("factor", &[factor])?;
        let width = |at: usize| self.rank[at - 1] + other.rank[at - 1];
        let output = Output::new(self.shape.len(), &|i| self.shape[i], &width, out)?;
        self.write_sum(factor, other, None, output)
    }

    /// The train with `value` added to every entry. Unless that is zero, each width grows by 1, and
    /// `out` has [`size::train`](crate::nd::size::train) scalars for that.
    ///
    /// # Errors
    /// As [`scaled_in`](Self::scaled_in).
    pub fn add_constant_in<'o>(&self, value: T, out: &'o mut [T]) -> Result<Train<'o, T>> {
        ensure_finite("value", &[value])?;
        let (order, added) = (self.shape.len(), usize::from(value != T::zero()));
        let output = Output::new(order, &|i| self.shape[i], &|at| self.rank[at - 1] + added, out)?;
        let mut cores = self.cores();
        output.fill(|i, mut sum| {
            let Some(own) = cores.next() else { return };
            let [left, n, right] = own.shape();
            sum.block(0..left, 0..right).assign_scaled(T::one(), own);
            let row = if i == 0 { 0 } else { left };
            let (column, entry) = if i + 1 == order { (0, value) } else { (right, T::one()) };
            for j in 0..n * added {
                *sum.slice(1, j).at(row, column) = entry;
            }
        })
    }

    /// The core of `other` that is `preferred` takes the factor, if it has room.
    pub(crate) fn write_sum<'o>(
        &self,
        factor: T,
        other: Train<'_, T>,
        preferred: Option<usize>,
        output: Output<'o, T>,
    ) -> Result<Train<'o, T>> {
        let mut multiplier = Multiplier::new(factor, other.cores(), preferred);
        let mut terms = self.cores().zip(other.cores());
        output.fill(|i, mut sum| {
            let Some((own, added)) = terms.next() else { return };
            let ([left, _, right], [rows, _, cols]) = (own.shape(), added.shape());
            let top = if i == 0 { 0 } else { left };
            let first = if i + 1 == self.shape.len() { 0 } else { right };
            sum.block(0..left, 0..right).assign_scaled(T::one(), own);
            multiplier.write_next(sum.block(top..top + rows, first..first + cols), added);
        })
    }
}
