//! Conversions to and from the views of any order. None copies a value.

use super::dense::Tensor;
use super::sparse::Sparse;
use super::train::Train;
use crate::error::{Error, Result};
use crate::scalar::Scalar;
use crate::train::{self as general, Memory};

fn three_modes(shape: &[usize]) -> Result<[usize; 3]> {
    shape.try_into().map_err(|_| Error::OrderMismatch { expected: 3, given: shape.len() })
}

impl<'a, T: Scalar> From<&'a Tensor<'_, T>> for general::Tensor<'a, T> {
    fn from(tensor: &'a Tensor<'_, T>) -> Self {
        Self { data: tensor.data(), shape: tensor.modes(), order: tensor.order() }
    }
}

impl<'a, T: Scalar> From<&'a Sparse<'_, T>> for general::Sparse<'a, T> {
    fn from(sparse: &'a Sparse<'_, T>) -> Self {
        let indices = sparse.indices().as_flattened();
        Self { shape: sparse.modes(), indices, values: sparse.values() }
    }
}

impl<'a, T: Scalar> From<&'a Train<'a, T>> for general::Train<'a, T> {
    fn from(train: &'a Train<'a, T>) -> Self {
        train.general()
    }
}

impl<T: Scalar> Train<'_, T> {
    pub(super) fn general(&self) -> general::Train<'_, T> {
        let (shape, rank, cores) = self.parts();
        // At any order, a train that has no width at one bond has none at all.
        if rank.contains(&0) {
            return general::Train::of(shape, &[0; 2], &[]);
        }
        general::Train { shape, rank, memory: Memory::Apart(cores), order: self.order() }
    }
}

/// Fails with [`Error::OrderMismatch`] unless the order is three.
impl<'a, T: Scalar> TryFrom<general::Tensor<'a, T>> for Tensor<'a, T> {
    type Error = Error;

    fn try_from(tensor: general::Tensor<'a, T>) -> Result<Self> {
        Ok(Self::of(tensor.data, three_modes(tensor.shape)?, tensor.order))
    }
}

/// Fails with [`Error::OrderMismatch`] unless the order is three.
impl<'a, T: Scalar> TryFrom<general::Sparse<'a, T>> for Sparse<'a, T> {
    type Error = Error;

    fn try_from(sparse: general::Sparse<'a, T>) -> Result<Self> {
        Ok(Self::of(three_modes(sparse.shape)?, sparse.indices.as_chunks().0, sparse.values))
    }
}

/// Fails with [`Error::OrderMismatch`] unless the order is three.
impl<'a, T: Scalar> TryFrom<general::Train<'a, T>> for Train<'a, T> {
    type Error = Error;

    fn try_from(train: general::Train<'a, T>) -> Result<Self> {
        let (shape, mut cores) = (three_modes(train.shape)?, [&[][..]; 3]);
        for (slot, core) in cores.iter_mut().zip(train.cores()) {
            *slot = core.data();
        }
        Self::new(shape, [train.rank[0], train.rank[1]], cores, train.order)
    }
}
