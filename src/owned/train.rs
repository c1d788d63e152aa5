//! Trains of any order that own their cores, and the routines that make them.

use alloc::vec::Vec;
use core::fmt;

use super::entries::filled;
use crate::cone::projection::{AnyForm, Gradient, Input};
use crate::error::Result;
use crate::kernels::Order;
use crate::scalar::{Scalar, representable};
use crate::train::cores::Place;
use crate::train::host::ensure_fits;
use crate::train::shape::{Counts, Extent, Widths, ensure_same_shape, volume};
use crate::train::{
    Train, Truncated, Truncation, dense_workspace, evaluate, evaluating_len, train, train_workspace,
};
use crate::workspace::{Scratch, allocate, copied, product, shortened, sum};

/// A tensor train of any order that owns its cores. [`view`](Self::view) gives the methods of
/// [`Train`].
#[derive(Clone, PartialEq)]
pub struct OwnedTrain<T> {
    shape: Vec<usize>,
    rank: Vec<usize>,
    cores: Vec<T>,
}

impl<T: Scalar> OwnedTrain<T> {
    /// From column-major cores, one after the other, which have been checked.
    pub(crate) fn from_parts(shape: &[usize], rank: &[usize], cores: Vec<T>) -> Result<Self> {
        Ok(Self { shape: copied(shape)?, rank: copied(rank)?, cores })
    }

    /// From a routine that writes a train to `len` scalars.
    pub(super) fn build(
        len: usize,
        write: impl FnOnce(&mut [T]) -> Result<Train<'_, T>>,
    ) -> Result<Self> {
        let mut memory = allocate(len)?;
        let written = write(&mut memory)?;
        let (shape, rank) = (copied(written.shape())?, copied(written.rank())?);
        let cores = shortened(memory, Widths::given(&shape, &rank).extent().total)?;
        Ok(Self { shape, rank, cores })
    }

    /// The same for a train of this shape and rank, which the error names if memory is short.
    pub(crate) fn of_rank(
        shape: &[usize],
        rank: &[usize],
        write: impl FnOnce(&mut [T]) -> Result<Train<'_, T>>,
    ) -> Result<Self> {
        ensure_fits::<T>(1, Widths::given(shape, rank))?;
        Self::build(train(shape, rank), write)
    }

    /// The same for a routine that also tells what it has discarded.
    pub(super) fn truncated(
        len: usize,
        write: impl FnOnce(&mut [T]) -> Result<Truncated<T, Train<'_, T>>>,
    ) -> Result<Truncated<T, Self>> {
        let mut cut = Truncated { train: (), discarded: T::zero(), error: T::zero() };
        let train = Self::build(len, |out| {
            let result = write(out)?;
            cut = result.with_train(());
            Ok(result.train)
        })?;
        Ok(cut.with_train(train))
    }

    /// The train, with column-major cores.
    pub fn view(&self) -> Train<'_, T> {
        Train::of(&self.shape, &self.rank, &self.cores)
    }

    /// The length of each mode.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The width of the cores at each bond.
    pub fn rank(&self) -> &[usize] {
        &self.rank
    }

    /// The column-major cores, one after the other.
    pub fn data(&self) -> &[T] {
        &self.cores
    }
}

impl<T: Scalar> Train<'_, T> {
    /// A copy that owns its cores.
    pub fn to_owned_train(&self) -> Result<OwnedTrain<T>> {
        let cores = filled(self.widths().extent().total, |out| {
            let mut memory = Scratch::over(out);
            self.cores().try_for_each(|core| {
                core.copy_to(Order::ColumnMajor, memory.take(core.data().len()))
            })
        })?;
        OwnedTrain::from_parts(self.shape(), self.rank(), cores)
    }

    /// [`round_in`](Self::round_in), with buffers of its own.
    pub fn round(&self, truncation: Truncation<'_, T>) -> Result<Truncated<T, OwnedTrain<T>>> {
        truncation.check(self.shape())?;
        let bound = Widths::within(self.shape(), truncation.max_rank);
        let most =
            Counts::from_fn(self.rank().len(), |bond| self.rank()[bond].min(bound.at(bond + 1)));
        OwnedTrain::truncated(train(self.shape(), &most), |out| {
            self.round_in(truncation, out, &mut self.workspace()?)
        })
    }

    /// [`orthogonalize_in`](Self::orthogonalize_in), with buffers of its own.
    pub fn orthogonalize(&self, centre: usize) -> Result<OwnedTrain<T>> {
        OwnedTrain::build(train(self.shape(), self.rank()), |out| {
            self.orthogonalize_in(centre, out, &mut self.workspace()?)
        })
    }

    /// [`singular_values_in`](Self::singular_values_in), with buffers of its own.
    pub fn singular_values(&self) -> Result<Vec<T>> {
        filled(self.rank().iter().sum(), |out| self.singular_values_in(out, &mut self.workspace()?))
    }

    /// [`norm_in`](Self::norm_in), with a workspace of its own.
    pub fn norm(&self) -> Result<T> {
        self.norm_in(&mut self.workspace()?)
    }

    /// [`log_norm_in`](Self::log_norm_in), with a workspace of its own.
    pub fn log_norm(&self) -> Result<T> {
        self.log_norm_in(&mut self.workspace()?)
    }

    /// [`dot_in`](Self::dot_in), with a workspace of its own.
    pub fn dot(&self, other: Train<'_, T>) -> Result<T> {
        ensure_same_shape(self.shape(), other.shape())?;
        let wider = self.wider(other);
        let Extent { core, width, .. } = Widths::given(self.shape(), &wider).extent();
        let mut memory = allocate(sum!(core, product!(width, width)))?;
        match self.dot_in_place(other, Scratch::over(&mut memory)) {
            Some(dot) => representable(dot),
            None => self.dot_in(other, &mut allocate(train_workspace(self.shape(), &wider))?),
        }
    }

    /// [`to_dense_in`](Self::to_dense_in), with buffers of its own.
    pub fn to_dense(&self, order: Order) -> Result<Vec<T>> {
        filled(volume(self.shape()), |out| {
            self.to_dense_in(order, out, &mut allocate(dense_workspace(self.shape(), self.rank()))?)
        })
    }

    /// [`entries_in`](Self::entries_in), with buffers of its own.
    pub fn entries(&self, indices: &[usize]) -> Result<Vec<T>> {
        let count = indices.len().div_ceil(self.shape().len());
        self.at_places(count, self.places_of_entries(indices, count)?)
    }

    /// [`interpolate_in`](Self::interpolate_in), with buffers of its own.
    pub fn interpolate(&self, points: &[T]) -> Result<Vec<T>> {
        let count = points.len().div_ceil(self.shape().len());
        self.at_places(count, self.places_of_points(points, count)?)
    }

    pub(crate) fn at_places(
        &self,
        count: usize,
        place: impl Fn(usize, usize) -> Place<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut memory = allocate(evaluating_len(*self, count))?;
        filled(count, |out| evaluate(*self, place, out, Scratch::over(&mut memory)))
    }

    pub(super) fn workspace(&self) -> Result<Vec<T>> {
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

impl<T: Scalar> AnyForm<T> for &OwnedTrain<T> {
    fn any_form(&self) -> Gradient<'_, T> {
        Gradient::Train(self.view())
    }
}
