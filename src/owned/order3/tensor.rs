//! Trains that own their cores, and the routines that make them.

use alloc::vec::Vec;
use core::fmt;

use crate::cone::projection::Options;
use crate::error::{Result, ensure_shape};
use crate::kernels::Order;
use crate::order3::cone::{Factors, Frames};
use crate::order3::projection::{Form, Input, Split, Splittable, TrainNormal};
use crate::order3::tensor::{
    Tensor, Train, Truncation, train, train_workspace, truncated_train, tt_svd_workspace,
};
use crate::owned::entries::filled;
use crate::scalar::Scalar;
use crate::train::Truncated;
use crate::train::core_view::volume;
use crate::workspace::{Scratch, allocate};

/// A tensor train that owns its cores. [`view`](Self::view) gives the methods of [`Train`].
#[derive(Clone, PartialEq)]
pub struct OwnedTrain<T> {
    shape: [usize; 3],
    rank: [usize; 2],
    cores: Vec<T>,
}

impl<T: Scalar> OwnedTrain<T> {
    /// From a routine that writes a train to the front of `len` scalars.
    pub(super) fn build(
        len: usize,
        write: impl FnOnce(&mut [T]) -> Result<Train<'_, T>>,
    ) -> Result<Self> {
        let mut cores = allocate(len)?;
        let (shape, rank) = write(&mut cores).map(|x| (x.shape(), x.rank()))?;
        cores.truncate(train(shape, rank));
        Ok(Self { shape, rank, cores })
    }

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
        Ok(self.with_train(self.train.to_owned_train()?))
    }
}

impl<T: Scalar> Tensor<'_, T> {
    /// [`tt_svd_in`](Self::tt_svd_in), with buffers of its own.
    pub fn tt_svd(&self, truncation: Truncation<T>) -> Result<Truncated<T, OwnedTrain<T>>> {
        let mut out = allocate(truncated_train(self.shape(), truncation.max_rank))?;
        let mut workspace = allocate(tt_svd_workspace(self.shape(), truncation.max_rank))?;
        self.tt_svd_in(truncation, &mut out, &mut workspace)?.into_owned()
    }
}

impl<T: Scalar> Train<'_, T> {
    /// A copy that owns its cores.
    pub fn to_owned_train(&self) -> Result<OwnedTrain<T>> {
        self.scaled(T::one())
    }

    /// [`scaled_in`](Self::scaled_in), with a buffer of its own.
    pub fn scaled(&self, factor: T) -> Result<OwnedTrain<T>> {
        OwnedTrain::build(train(self.shape(), self.rank()), |out| self.scaled_in(factor, out))
    }

    /// [`add_scaled_in`](Self::add_scaled_in), with a buffer of its own.
    pub fn add_scaled(&self, factor: T, other: Train<'_, T>) -> Result<OwnedTrain<T>> {
        ensure_shape(self.shape(), other.shape())?;
        OwnedTrain::build(train(self.shape(), self.width_with(other)), |out| {
            self.add_scaled_in(factor, other, out)
        })
    }

    /// [`round_in`](Self::round_in), with buffers of its own.
    pub fn round(&self, truncation: Truncation<T>) -> Result<Truncated<T, OwnedTrain<T>>> {
        let mut out = allocate(truncated_train(self.shape(), self.rank_within(truncation)))?;
        self.round_in(truncation, &mut out, &mut self.workspace()?)?.into_owned()
    }

    /// [`norm_in`](Self::norm_in), with a workspace of its own.
    pub fn norm(&self) -> Result<T> {
        self.norm_in(&mut self.workspace()?)
    }

    /// [`dot_in`](Self::dot_in), with a workspace of its own.
    pub fn dot(&self, other: Train<'_, T>) -> Result<T> {
        self.dot_in(other, &mut allocate(train_workspace(self.shape(), self.wider(other)))?)
    }

    /// [`to_dense_in`](Self::to_dense_in), with buffers of its own.
    pub fn to_dense(&self, order: Order) -> Result<Vec<T>> {
        filled(volume(self.shape()), |out| self.to_dense_in(order, out, &mut self.workspace()?))
    }

    fn workspace(&self) -> Result<Vec<T>> {
        allocate(train_workspace(self.shape(), self.rank()))
    }
}

impl<T> fmt::Debug for OwnedTrain<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnedTrain")
            .field("shape", &self.shape)
            .field("rank", &self.rank)
            .finish_non_exhaustive()
    }
}

impl<T: Scalar> Input<T> for &OwnedTrain<T> {}

impl<T: Scalar> Splittable<T> for &OwnedTrain<T> {
    type Normal<'w>
        = TrainNormal<'w, T>
    where
        Self: 'w;

    fn input_shape(&self) -> [usize; 3] {
        self.shape
    }

    fn form(&self) -> Form {
        self.view().form()
    }

    fn split_len(&self, bound: [usize; 2]) -> usize {
        self.view().split_len(bound)
    }

    fn split_off_tangent<'w>(
        self,
        frames: Frames<'w, T>,
        options: &Options<'_, T>,
        tangent: &mut Factors<'_, T>,
        scratch: Scratch<'w, T>,
    ) -> Result<Split<T, TrainNormal<'w, T>>>
    where
        Self: 'w,
    {
        self.view().split_off_tangent(frames, options, tangent, scratch)
    }
}
