//! Sums, multiples, transposes and rounding, which are those of the train of values.

use super::matrix::{Operator, spread};
use super::pattern::Pattern;
use crate::error::Result;
use crate::scalar::Scalar;
use crate::train::shape::ensure_same_shape;
use crate::train::{Truncated, Truncation};
use crate::workspace::gathered;

impl<T: Scalar> Operator<T> {
    /// `factor` times the operator.
    ///
    /// # Errors
    /// [`NotFinite`](crate::Error::NotFinite) or [`Overflow`](crate::Error::Overflow).
    pub fn scaled(&self, factor: T) -> Result<Self> {
        self.with_values(self.values().scaled(factor)?)
    }

    /// The operator plus `factor`·`other`. The ranks add up.
    ///
    /// # Errors
    /// As [`scaled`](Self::scaled), or one that names a mode that differs.
    pub fn add_scaled(&self, factor: T, other: &Self) -> Result<Self> {
        ensure_same_shape(&self.row_shape(), &other.row_shape())?;
        ensure_same_shape(&self.column_shape(), &other.column_shape())?;
        let pairs = self.patterns.iter().zip(&other.patterns);
        let patterns =
            gathered(pairs.map(|(a, b)| Pattern::new(a.shape, a.places().chain(b.places()))))?;
        let on_both = |a: &Self| spread(a.values(), |mode| a.patterns[mode].places(), &patterns);
        let values = on_both(self)?.view().add_scaled(factor, on_both(other)?.view())?;
        Ok(Self { patterns, values })
    }

    /// Aᵀ.
    pub fn transposed(&self) -> Result<Self> {
        let swap = |[row, column]: [usize; 2]| [column, row];
        let places = |mode: usize| self.patterns[mode].places().map(swap);
        let modes = self.patterns.iter().enumerate();
        let patterns = gathered(modes.map(|(mode, a)| Pattern::new(swap(a.shape), places(mode))))?;
        Ok(Self { values: spread(self.values(), places, &patterns)?, patterns })
    }

    /// Cuts the rank, as [`Train::round`](crate::nd::Train::round) does.
    ///
    /// The error is in the Frobenius norm, in which a term that acts on few of very many entries is small.
    /// A tolerance can thus drop a term that matters.
    pub fn round(&self, truncation: Truncation<'_, T>) -> Result<Truncated<T, Self>> {
        let Truncated { train, discarded, error } = self.values().round(truncation)?;
        Ok(Truncated { train: self.with_values(train)?, discarded, error })
    }
}
