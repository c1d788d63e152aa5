//! Sparse tensors of any order.

use core::fmt;

use super::shape::{ensure_indices, ensure_modes};
use crate::error::{Error, Result, ensure};
use crate::scalar::{Scalar, ensure_finite};

/// A borrowed sparse tensor of any order: a list of indices, in any order, and their values.
///
/// In a projection the values of a repeated index add up; in a completion they are averaged.
#[derive(Clone, Copy)]
pub struct Sparse<'a, T> {
    pub(crate) shape: &'a [usize],
    pub(crate) indices: &'a [usize],
    pub(crate) values: &'a [T],
}

impl<'a, T: Scalar> Sparse<'a, T> {
    /// Views the lists as a tensor. `indices` has the index of one entry after that of another,
    /// each with one number for each mode. Empty lists make the zero tensor.
    ///
    /// # Errors
    /// One that names the shape, [`Error::LengthMismatch`], [`Error::OutsideMode`],
    /// [`Error::NotFinite`], or [`Error::SizeOverflow`] from 2³² − 1 entries on.
    pub fn new(shape: &'a [usize], indices: &'a [usize], values: &'a [T]) -> Result<Self> {
        ensure_modes(shape)?;
        ensure(values.len() < u32::MAX as usize, Error::SizeOverflow)?;
        ensure_indices(shape, indices, values.len())?;
        ensure_finite("values", values)?;
        Ok(Self { shape, indices, values })
    }

    /// The length of each mode.
    pub fn shape(&self) -> &'a [usize] {
        self.shape
    }

    /// The indices, one entry after the other.
    pub fn indices(&self) -> &'a [usize] {
        self.indices
    }

    /// The value of each entry.
    pub fn values(&self) -> &'a [T] {
        self.values
    }

    #[inline(always)]
    pub(crate) fn index(&self, entry: usize, mode: usize) -> usize {
        self.indices[entry * self.shape.len() + mode]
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
