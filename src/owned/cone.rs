//! Base points and cone vectors of any order that own their memory.

use alloc::vec::Vec;

use super::train::OwnedTrain;
use crate::cone::projection::{Input, Options, Report, Sweep, fastest_len};
use crate::cone::{
    BasePoint, ConeVector, base_point_workspace, block_train, cone_vector_workspace,
};
use crate::error::Result;
use crate::kernels::Order;
use crate::scalar::Scalar;
use crate::train::{Train, Truncated, Truncation, train, truncated_train};
use crate::workspace::{Storage, allocate};

impl<T: Scalar> BasePoint<'static, T> {
    /// The base point at `x`, reduced to its numerical rank.
    pub fn new(x: Train<'_, T>) -> Result<Self> {
        Self::truncated(x, Truncation::default())
    }

    /// [`new_in`](Self::new_in), with buffers of its own.
    pub fn truncated(x: Train<'_, T>, truncation: Truncation<'_, T>) -> Result<Self> {
        let mut workspace = allocate(base_point_workspace(x.shape(), x.rank()))?;
        Self::build(x, truncation, Storage::growing(), &mut workspace)
    }
}

impl<T: Scalar> BasePoint<'_, T> {
    /// [`to_train_in`](Self::to_train_in), with a buffer of its own.
    pub fn to_train(&self) -> Result<OwnedTrain<T>> {
        OwnedTrain::build(train(self.shape(), self.rank()), |out| self.to_train_in(out))
    }

    /// [`project_in`](Self::project_in), with buffers of its own.
    pub fn project(
        &self,
        y: impl Input<T>,
        bound: &[usize],
        options: &Options<'_, T>,
    ) -> Result<(ConeVector<'static, T>, Report<T>)> {
        self.project_while(y, bound, options, |_| true)
    }

    /// [`project_while_in`](Self::project_while_in), with buffers of its own.
    pub fn project_while(
        &self,
        y: impl Input<T>,
        bound: &[usize],
        options: &Options<'_, T>,
        mut proceed: impl FnMut(Sweep<T>) -> bool,
    ) -> Result<(ConeVector<'static, T>, Report<T>)> {
        let y = y.any_form();
        let bound = self.check(y, bound, options)?;
        let mut workspace = allocate(fastest_len(self.frames(), bound, y.form()))?;
        self.project_to((y, bound), (options, &mut proceed), Storage::growing(), &mut workspace)
    }
}

impl<T: Scalar> ConeVector<'_, T> {
    /// [`to_train_in`](Self::to_train_in), with buffers of its own.
    pub fn to_train(&self, base: &BasePoint<'_, T>) -> Result<OwnedTrain<T>> {
        OwnedTrain::build(block_train(self.shape(), self.bound()), |out| {
            self.to_train_in(base, out, &mut self.workspace()?)
        })
    }

    /// All entries, in a new vector.
    pub fn to_dense(&self, base: &BasePoint<'_, T>, order: Order) -> Result<Vec<T>> {
        self.to_train(base)?.view().to_dense(order)
    }

    /// [`retract_in`](Self::retract_in), with buffers of its own.
    pub fn retract(&self, base: &BasePoint<'_, T>, step: T) -> Result<Truncated<T, OwnedTrain<T>>> {
        OwnedTrain::truncated(truncated_train(self.shape(), self.bound()), |out| {
            self.retract_in(base, step, out, &mut self.workspace()?)
        })
    }

    /// [`residual_in`](Self::residual_in), with a workspace of its own.
    pub fn residual(&self, base: &BasePoint<'_, T>) -> Result<T> {
        self.residual_in(base, &mut self.workspace()?)
    }

    fn workspace(&self) -> Result<Vec<T>> {
        allocate(cone_vector_workspace(self.shape(), self.bound()))
    }
}
