//! Entries in a vector of their own.

use alloc::vec::Vec;

use crate::error::Result;
use crate::kernels::{Matrix, Order};
use crate::scalar::Scalar;
use crate::train::Core;
use crate::train::core_view::volume;
use crate::workspace::{allocate, product};

/// A new vector of `len` scalars, after `fill` has written to it.
pub(super) fn filled<T: Scalar>(
    len: usize,
    fill: impl FnOnce(&mut [T]) -> Result<()>,
) -> Result<Vec<T>> {
    let mut values = allocate(len)?;
    fill(&mut values).map(|()| values)
}

impl<T: Scalar> Matrix<'_, T> {
    /// The entries in a new vector.
    pub fn to_vec(&self, order: Order) -> Result<Vec<T>> {
        filled(product!(self.rows(), self.cols()), |out| self.copy_to(order, out))
    }
}

impl<T: Scalar> Core<'_, T> {
    /// The entries in a new vector.
    pub fn to_vec(&self, order: Order) -> Result<Vec<T>> {
        filled(volume(self.shape()), |out| self.copy_to(order, out))
    }
}
