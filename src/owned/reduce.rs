//! Indexing, sums and statistics, with buffers of their own.

use alloc::vec::Vec;

use super::train::OwnedTrain;
use crate::error::Result;
use crate::scalar::Scalar;
use crate::train::{
    Index, Reduced, Reduction, Role, Selection, Sobol, Summation, Train, train, train_workspace,
    variance_workspace,
};
use crate::workspace::{allocate, copied, max};

impl<T: Scalar> Train<'_, T> {
    /// [`index_in`](Self::index_in), with buffers of its own.
    pub fn index(&self, indices: &[Index<'_>]) -> Result<Reduced<T, Vec<T>, OwnedTrain<T>>> {
        self.reduced(&Selection::new(self.shape(), indices)?)
    }

    /// [`sum_in`](Self::sum_in), with a workspace of its own.
    pub fn sum(&self, weights: Option<&[&[T]]>) -> Result<T> {
        self.reduced(&Summation::new(self.shape(), None, weights, Role::Sum)?).map(Reduced::number)
    }

    /// [`mean_in`](Self::mean_in), with a workspace of its own.
    pub fn mean(&self, weights: Option<&[&[T]]>) -> Result<T> {
        self.reduced(&Summation::new(self.shape(), None, weights, Role::Mean)?).map(Reduced::number)
    }

    /// [`sum_over_in`](Self::sum_over_in), with buffers of its own.
    pub fn sum_over(
        &self,
        axes: &[usize],
        weights: Option<&[&[T]]>,
    ) -> Result<Reduced<T, Vec<T>, OwnedTrain<T>>> {
        self.reduced(&Summation::new(self.shape(), Some(axes), weights, Role::Sum)?)
    }

    /// [`mean_over_in`](Self::mean_over_in), with buffers of its own.
    pub fn mean_over(
        &self,
        axes: &[usize],
        weights: Option<&[&[T]]>,
    ) -> Result<Reduced<T, Vec<T>, OwnedTrain<T>>> {
        self.reduced(&Summation::new(self.shape(), Some(axes), weights, Role::Mean)?)
    }

    /// [`var_in`](Self::var_in), with a workspace of its own.
    pub fn var(&self, weights: Option<&[&[T]]>) -> Result<T> {
        self.var_in(weights, &mut self.variance_workspace()?)
    }

    /// [`std_in`](Self::std_in), with a workspace of its own.
    pub fn std(&self, weights: Option<&[&[T]]>) -> Result<T> {
        self.std_in(weights, &mut self.variance_workspace()?)
    }

    /// [`sobol_in`](Self::sobol_in), with buffers of its own.
    pub fn sobol(&self, weights: Option<&[&[T]]>) -> Result<Sobol<Vec<T>>> {
        let mut out = allocate(2 * self.ndim())?;
        let Sobol { first, total } =
            self.sobol_in(weights, &mut out, &mut self.variance_workspace()?)?;
        Ok(Sobol { first: copied(first)?, total: copied(total)? })
    }

    fn variance_workspace(&self) -> Result<Vec<T>> {
        allocate(variance_workspace(self.shape(), self.rank()))
    }

    fn reduced(&self, reduction: &dyn Reduction<T>) -> Result<Reduced<T, Vec<T>, OwnedTrain<T>>> {
        let lengths = self.lengths_under(reduction);
        let longest = lengths.iter().copied().fold(0, max);
        let mut out = allocate(train(&lengths, self.rank()).max(longest))?;
        let mut workspace = allocate(train_workspace(&lengths, self.rank()))?;
        Ok(match self.reduce(reduction, &mut out, &mut workspace)? {
            Reduced::Number(number) => Reduced::Number(number),
            Reduced::Vector(entries) => Reduced::Vector(copied(entries)?),
            Reduced::Train(train) => Reduced::Train(train.to_owned_train()?),
        })
    }
}
