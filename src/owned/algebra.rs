//! Sums, products and operators, with buffers of their own.

use super::train::OwnedTrain;
use crate::error::Result;
use crate::kernels::{Matrix, Order, blocks};
use crate::scalar::Scalar;
use crate::train::shape::{Counts, Widths, ensure_same_shape};
use crate::train::{
    CoreMut, MatrixOf, Train, ensure_core_fits, multiply_mode, train, train_workspace,
};
use crate::workspace::{allocate, product, reserved};

/// A matrix meets a core in pieces of so many bytes, but of at least so many fibres.
const PIECE: usize = 128 * 1024;
const FIBRES: usize = 128;

impl<T: Scalar> Train<'_, T> {
    /// [`scaled_in`](Self::scaled_in), with a buffer of its own.
    pub fn scaled(&self, factor: T) -> Result<OwnedTrain<T>> {
        OwnedTrain::build(train(self.shape(), self.rank()), |out| self.scaled_in(factor, out))
    }

    /// [`add_scaled_in`](Self::add_scaled_in), with a buffer of its own.
    pub fn add_scaled(&self, factor: T, other: Train<'_, T>) -> Result<OwnedTrain<T>> {
        ensure_same_shape(self.shape(), other.shape())?;
        let width =
            Counts::from_fn(self.rank().len(), |bond| self.rank()[bond] + other.rank()[bond]);
        OwnedTrain::build(train(self.shape(), &width), |out| self.add_scaled_in(factor, other, out))
    }

    /// [`add_constant_in`](Self::add_constant_in), with a buffer of its own.
    pub fn add_constant(&self, value: T) -> Result<OwnedTrain<T>> {
        let width = Counts::from_fn(self.rank().len(), |bond| self.rank()[bond] + 1);
        OwnedTrain::of_rank(self.shape(), &width, |out| self.add_constant_in(value, out))
    }

    /// [`product_in`](Self::product_in), with buffers of its own.
    /// [`multiply`](crate::nd::multiply) rounds the product without forming it.
    pub fn product(&self, other: Train<'_, T>) -> Result<OwnedTrain<T>> {
        ensure_same_shape(self.shape(), other.shape())?;
        let width = |bond: usize| product!(self.rank()[bond], other.rank()[bond]);
        OwnedTrain::of_rank(self.shape(), &Counts::from_fn(self.rank().len(), width), |out| {
            let mut workspace = allocate(train_workspace(self.shape(), &self.wider(other)))?;
            self.product_in(other, out, &mut workspace)
        })
    }

    /// [`apply_in`](Self::apply_in), with a buffer of its own.
    pub fn apply(&self, matrices: &[Matrix<'_, T>]) -> Result<OwnedTrain<T>> {
        self.applied(matrices.len(), &|mode| Some(matrices[mode]))
    }

    /// [`apply_some_in`](Self::apply_some_in), with a buffer of its own.
    pub fn apply_some(&self, matrices: &[Option<Matrix<'_, T>>]) -> Result<OwnedTrain<T>> {
        self.applied(matrices.len(), &|mode| matrices[mode])
    }

    fn applied(&self, count: usize, matrix_of: MatrixOf<'_, '_, T>) -> Result<OwnedTrain<T>> {
        let shape = Counts::from_fn(count, self.lengths_after(count, matrix_of)?);
        let mut cores = reserved(Widths::given(&shape, self.rank()).extent().total)?;
        // Piece by piece, so that zeroing, writing and checking meet in the cache.
        for (mode, core) in self.cores().enumerate() {
            let ([left, _, right], n) = (core.shape(), shape[mode]);
            let width =
                (PIECE / size_of::<T>() / (left * n).max(1)).max(FIBRES.div_ceil(left.max(1)));
            for cols in blocks(right, width) {
                let (start, dims) = (cores.len(), [left, n, cols.len()]);
                cores.resize(start + left * n * cols.len(), T::zero());
                let mut piece = CoreMut::ordered(&mut cores[start..], dims, Order::ColumnMajor);
                match matrix_of(mode) {
                    Some(matrix) => multiply_mode(piece, matrix, core.block(0..left, cols)),
                    None => piece.assign_scaled(T::one(), core.block(0..left, cols)),
                }
                ensure_core_fits(&cores[start..])?;
            }
        }
        OwnedTrain::from_parts(&shape, self.rank(), cores)
    }

    /// [`apply_sum_in`](Self::apply_sum_in), with a buffer of its own.
    pub fn apply_sum(&self, matrices: &[Matrix<'_, T>]) -> Result<OwnedTrain<T>> {
        let width = Counts::from_fn(self.rank().len(), |bond| 2 * self.rank()[bond]);
        OwnedTrain::build(train(self.shape(), &width), |out| self.apply_sum_in(matrices, out))
    }
}
