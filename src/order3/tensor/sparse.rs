//! Sparse tensors.

use core::fmt;

use super::shape::{ensure_index, ensure_modes};
use crate::error::{Error, Result, ensure, ensure_len};
use crate::scalar::{Scalar, ensure_finite};

/// A borrowed sparse tensor: a list of indices, in any order, and their values.
///
/// In a projection the values of a repeated index add up; in a completion they are averaged.
#[derive(Clone, Copy)]
pub struct Sparse<'a, T> {
    shape: [usize; 3],
    indices: &'a [[usize; 3]],
    values: &'a [T],
}

impl<'a, T: Scalar> Sparse<'a, T> {
    /// Views the lists as a tensor. Empty lists make the zero tensor.
    ///
    /// # Errors
    /// [`Error::EmptyMode`], [`Error::LengthMismatch`], [`Error::IndexOutOfRange`],
    /// [`Error::NotFinite`], or [`Error::SizeOverflow`] if a mode or the number of entries
    /// reaches 2³² − 1.
    pub fn new(shape: [usize; 3], indices: &'a [[usize; 3]], values: &'a [T]) -> Result<Self> {
        ensure_modes(shape)?;
        ensure_len("values", indices.len(), values.len())?;
        let indexable = |&n: &usize| u32::try_from(n).is_ok_and(|n| n < u32::MAX);
        ensure(shape.iter().chain([&values.len()]).all(indexable), Error::SizeOverflow)?;
        indices.iter().enumerate().try_for_each(|(entry, &i)| ensure_index(entry, i, shape))?;
        ensure_finite("values", values)?;
        Ok(Self { shape, indices, values })
    }

    /// [n1, n2, n3].
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    pub(crate) fn modes(&self) -> &[usize; 3] {
        &self.shape
    }

    /// Unchecked.
    pub(crate) fn of(shape: [usize; 3], indices: &'a [[usize; 3]], values: &'a [T]) -> Self {
        Self { shape, indices, values }
    }

    /// The index of each entry.
    pub fn indices(&self) -> &'a [[usize; 3]] {
        self.indices
    }

    /// The value of each entry.
    pub fn values(&self) -> &'a [T] {
        self.values
    }
}

impl<T> fmt::Debug for Sparse<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sparse")
            .field("shape", &self.shape)
            .field("entries", &self.values.len())
            .finish_non_exhaustive()
    }
}
