//! Base points and cone vectors that own their memory.

use alloc::vec::Vec;

use super::tensor::OwnedTrain;
use crate::cone::projection::{Options, Report, SparseCost, Sweep, write_dense};
use crate::error::{Result, ensure_shape};
use crate::kernels::{IS_HOST, Matrix, Order};
use crate::order3::cone::{
    BasePoint, ConeVector, TangentVector, base_point_workspace, block_train, cone_vector,
    cone_vector_workspace,
};
use crate::order3::projection::{
    Input, always_proceeding, certify_workspace, transport_workspace, workspace_for,
};
use crate::order3::tensor::{
    Sparse, Tensor, Train, Truncation, clamp_rank, train, truncated_train,
};
use crate::owned::entries::filled;
use crate::scalar::Scalar;
use crate::train::Truncated;
use crate::train::core_view::volume;
use crate::workspace::{Storage, allocate};

impl<T: Scalar> BasePoint<'static, T> {
    /// The base point at `x`, reduced to its numerical rank.
    pub fn new(x: Train<'_, T>) -> Result<Self> {
        Self::truncated(x, Truncation::default())
    }

    /// [`new_in`](Self::new_in), with buffers of its own.
    pub fn truncated(x: Train<'_, T>, truncation: Truncation<T>) -> Result<Self> {
        let mut workspace = allocate(base_point_workspace(x.shape(), x.rank()))?;
        Self::build(x, truncation, Storage::growing(), &mut workspace)
    }
}

impl<T: Scalar> BasePoint<'_, T> {
    /// [`copy_in`](Self::copy_in), with a buffer of its own.
    pub fn copy(&self) -> Result<BasePoint<'static, T>> {
        self.copy_to(Storage::growing())
    }

    /// [`to_train_in`](Self::to_train_in), with a buffer of its own.
    pub fn to_train(&self) -> Result<OwnedTrain<T>> {
        OwnedTrain::build(train(self.shape(), self.rank()), |out| self.to_train_in(out))
    }

    /// [`certify_in`](Self::certify_in), with a workspace of its own.
    pub fn certify(&self, y: impl Input<T>, vector: &ConeVector<'_, T>) -> Result<T> {
        ensure_shape(self.shape(), y.input_shape())?;
        self.certify_in(
            y,
            vector,
            &mut allocate(certify_workspace(self.shape(), vector.bound(), y.form()))?,
        )
    }

    /// [`project_in`](Self::project_in), with buffers of its own. A sparse `y` is made dense where that
    /// is faster, and takes at most 1024 scalars for each entry.
    pub fn project(
        &self,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
    ) -> Result<(ConeVector<'static, T>, Report<T>)> {
        self.project_watched(y, bound, options, |_| {})
    }

    /// [`project_watched_in`](Self::project_watched_in), with buffers of its own.
    pub fn project_watched(
        &self,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        watch: impl FnMut(Sweep<T>),
    ) -> Result<(ConeVector<'static, T>, Report<T>)> {
        self.project_while(y, bound, options, always_proceeding(watch))
    }

    /// [`project_while_in`](Self::project_while_in), with buffers of its own.
    pub fn project_while(
        &self,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        proceed: impl FnMut(Sweep<T>) -> bool,
    ) -> Result<(ConeVector<'static, T>, Report<T>)> {
        match y.as_sparse().and_then(|sparse| self.dense_if_faster(sparse, bound)) {
            Some(data) => {
                let y = Tensor::new(&data, self.shape(), Order::RowMajor)?;
                self.project_as_given(y, bound, options, proceed)
            }
            None => self.project_as_given(y, bound, options, proceed),
        }
    }

    fn project_as_given(
        &self,
        y: impl Input<T>,
        bound: [usize; 2],
        options: &Options<'_, T>,
        proceed: impl FnMut(Sweep<T>) -> bool,
    ) -> Result<(ConeVector<'static, T>, Report<T>)> {
        let [mut out, mut workspace] = self.buffers(y, bound)?;
        let (vector, report) =
            self.project_while_in(y, bound, options, proceed, &mut out, &mut workspace)?;
        Ok((vector.copy()?, report))
    }

    /// The row-major tensor, where many new directions make it the faster form.
    fn dense_if_faster(&self, y: Sparse<'_, T>, bound: [usize; 2]) -> Option<Vec<T>> {
        let (shape, [k1, k2], [r1, r2]) =
            (self.shape(), clamp_rank(self.shape(), bound), self.rank());
        let spare = k1.saturating_sub(r1).max(k2.saturating_sub(r2));
        let cost =
            SparseCost { shape: &shape, entries: y.values().len(), width: k1.max(k2), spare };
        if !IS_HOST || y.shape() != shape || !cost.favours_dense(cost.of_iterating()) {
            return None;
        }
        let mut data = allocate(cost.volume()).ok()?;
        write_dense(&shape, y.indices().as_flattened(), y.values(), &mut data).then_some(data)
    }

    /// [`project_tangent_in`](Self::project_tangent_in), with buffers of its own.
    pub fn project_tangent(&self, y: impl Input<T>) -> Result<TangentVector<'static, T>> {
        let [mut out, mut workspace] = self.buffers(y, self.rank())?;
        self.project_tangent_in(y, &mut out, &mut workspace)?.copy()
    }

    /// [`project_along_in`](Self::project_along_in), with buffers of its own.
    pub fn project_along(
        &self,
        y: impl Input<T>,
        u1: Matrix<'_, T>,
        v3: Matrix<'_, T>,
    ) -> Result<ConeVector<'static, T>> {
        let [mut out, mut workspace] = self.buffers(y, self.bound_along(u1, v3)?)?;
        self.project_along_in(y, u1, v3, &mut out, &mut workspace)?.copy()
    }

    fn buffers(&self, y: impl Input<T>, bound: [usize; 2]) -> Result<[Vec<T>; 2]> {
        ensure_shape(self.shape(), y.input_shape())?;
        Ok([allocate(cone_vector(self.shape(), bound))?, allocate(workspace_for(&y, bound))?])
    }
}

impl<T: Scalar> ConeVector<'_, T> {
    /// [`to_train_in`](Self::to_train_in), with a buffer of its own.
    pub fn to_train(&self, base: &BasePoint<'_, T>) -> Result<OwnedTrain<T>> {
        OwnedTrain::build(block_train(self.shape(), self.bound()), |out| {
            self.to_train_in(base, out)
        })
    }

    /// [`copy_in`](Self::copy_in), with a buffer of its own.
    pub fn copy(&self) -> Result<ConeVector<'static, T>> {
        self.copy_to(Storage::growing())
    }

    /// [`to_dense_in`](Self::to_dense_in), with buffers of its own.
    pub fn to_dense(&self, base: &BasePoint<'_, T>, order: Order) -> Result<Vec<T>> {
        filled(volume(self.shape()), |out| {
            self.to_dense_in(base, order, out, &mut self.workspace()?)
        })
    }

    /// [`retract_in`](Self::retract_in), with buffers of its own.
    pub fn retract(&self, base: &BasePoint<'_, T>, step: T) -> Result<Truncated<T, OwnedTrain<T>>> {
        let mut out = allocate(truncated_train(self.shape(), self.bound()))?;
        self.retract_in(base, step, &mut out, &mut self.workspace()?)?.into_owned()
    }

    fn workspace(&self) -> Result<Vec<T>> {
        allocate(cone_vector_workspace(self.shape(), self.bound()))
    }
}

impl<T: Scalar> TangentVector<'_, T> {
    /// [`copy_in`](Self::copy_in), with a buffer of its own.
    pub fn copy(&self) -> Result<TangentVector<'static, T>> {
        self.0.copy().map(TangentVector)
    }

    /// [`transport_in`](Self::transport_in), with buffers of its own.
    pub fn transport(
        &self,
        from: &BasePoint<'_, T>,
        to: &BasePoint<'_, T>,
    ) -> Result<TangentVector<'static, T>> {
        let mut out = allocate(cone_vector(to.shape(), to.rank()))?;
        let mut workspace = allocate(transport_workspace(self.shape(), self.bound(), to.rank()))?;
        self.transport_in(from, to, &mut out, &mut workspace)?.copy()
    }
}
