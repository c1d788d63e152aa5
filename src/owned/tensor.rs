//! Trains that own their cores, and the routines that make them.

use alloc::vec::Vec;

use crate::error::Result;
use crate::linalg::{Matrix, Order};
use crate::scalar::Scalar;
use crate::size;
use crate::tensor::{Core, Side, Tensor, Train, Truncated, Truncation, train, volume};
use crate::workspace::{Scratch, allocate};

/// A tensor train that owns its cores. [`view`](Self::view) gives the methods of [`Train`].
#[derive(Clone, Debug, PartialEq)]
pub struct OwnedTrain<T> {
    shape: [usize; 3],
    rank: [usize; 2],
    cores: Vec<T>,
}

impl<T: Scalar> OwnedTrain<T> {
    /// The train, with column-major cores.
    pub fn view(&self) -> Train<'_, T> {
        Train::packed(&self.cores, self.shape, self.rank)
    }

    /// [n1, n2, n3].
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The width [r1, r2] of the cores.
    pub fn rank(&self) -> [usize; 2] {
        self.rank
    }
}

impl<T: Scalar> Truncated<T, Train<'_, T>> {
    pub(super) fn into_owned(self) -> Result<Truncated<T, OwnedTrain<T>>> {
        Ok(Truncated { train: self.train.to_owned_train()?, discarded: self.discarded })
    }
}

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
        filled(self.rows() * self.cols(), |out| self.copy_to(order, out))
    }
}

impl<T: Scalar> Core<'_, T> {
    /// The entries in a new vector.
    pub fn to_vec(&self, order: Order) -> Result<Vec<T>> {
        filled(volume(self.shape()), |out| self.copy_to(order, out))
    }
}

impl<T: Scalar> Tensor<'_, T> {
    /// [`tt_svd_in`](Self::tt_svd_in), with buffers of its own.
    pub fn tt_svd(&self, truncation: Truncation<T>) -> Result<Truncated<T, OwnedTrain<T>>> {
        let mut out = allocate(size::truncated_train(self.shape(), truncation.max_rank))?;
        let mut workspace = allocate(size::tt_svd_workspace(self.shape(), truncation.max_rank))?;
        self.tt_svd_in(truncation, &mut out, &mut workspace)?.into_owned()
    }
}

impl<T: Scalar> Train<'_, T> {
    /// A copy that owns its cores.
    pub fn to_owned_train(&self) -> Result<OwnedTrain<T>> {
        let cores = filled(train(self.shape(), self.rank()), |out| {
            let mut memory = Scratch::over(out);
            let [x1, x2, x3] = self.cores().map(|core| memory.take(core.len()));
            self.outer(Side::Left).copy_to(Order::ColumnMajor, x1)?;
            self.middle().copy_to(Order::ColumnMajor, x2)?;
            self.outer(Side::Right).transposed().copy_to(Order::ColumnMajor, x3)
        })?;
        Ok(OwnedTrain { shape: self.shape(), rank: self.rank(), cores })
    }

    /// [`round_in`](Self::round_in), with buffers of its own.
    pub fn round(&self, truncation: Truncation<T>) -> Result<Truncated<T, OwnedTrain<T>>> {
        let mut out = allocate(size::truncated_train(self.shape(), self.rank_within(truncation)))?;
        self.round_in(truncation, &mut out, &mut self.workspace()?)?.into_owned()
    }

    /// [`norm_in`](Self::norm_in), with a workspace of its own.
    pub fn norm(&self) -> Result<T> {
        self.norm_in(&mut self.workspace()?)
    }

    /// [`dot_in`](Self::dot_in), with a workspace of its own.
    pub fn dot(&self, other: Train<'_, T>) -> Result<T> {
        self.dot_in(other, &mut allocate(size::train_workspace(self.shape(), self.wider(other)))?)
    }

    /// [`to_dense_in`](Self::to_dense_in), with buffers of its own.
    pub fn to_dense(&self, order: Order) -> Result<Vec<T>> {
        filled(volume(self.shape()), |out| self.to_dense_in(order, out, &mut self.workspace()?))
    }

    fn workspace(&self) -> Result<Vec<T>> {
        allocate(size::train_workspace(self.shape(), self.rank()))
    }
}
