//! Solvers of any order that own their buffers.

use alloc::vec::Vec;

use super::entries::filled;
use crate::error::Result;
use crate::kernels::{Matrix, Order};
use crate::scalar::Scalar;
use crate::solve::completion::blend::Blend;
use crate::solve::completion::solver::{Completion, CompletionProblem};
use crate::solve::descent::preconditioner::Preconditioner;
use crate::solve::descent::solver::{Descent, Objective, check_any_order};
use crate::solve::{CompletionOptions, DescentOptions, GradientCheck};
use crate::train::shape::volume;
use crate::train::{Sparse, Train, dense_workspace};
use crate::workspace::{Storage, allocate};

impl<T: Scalar> Completion<'static, T> {
    /// [`new_in`](Self::new_in), with a buffer of its own that follows the rank, not the bound.
    pub fn new(
        samples: Sparse<'_, T>,
        bound: &[usize],
        options: &CompletionOptions<T>,
    ) -> Result<Self> {
        Self::from_problem(CompletionProblem::new(samples).bound(bound), options)
    }

    /// [`from_problem_in`](Self::from_problem_in), with such a buffer.
    pub fn from_problem(
        problem: CompletionProblem<'_, T>,
        options: &CompletionOptions<T>,
    ) -> Result<Self> {
        Self::build(problem, options, Storage::growing())
    }
}

impl<T: Scalar> Completion<'_, T> {
    /// [`fill_in`](Self::fill_in), with buffers of its own.
    pub fn fill(&mut self, order: Order) -> Result<Vec<T>> {
        let (shape, rank) = (self.train().shape(), self.train().rank());
        let (len, mut workspace) = (volume(shape), allocate(dense_workspace(shape, rank))?);
        filled(len, |out| self.fill_in(order, out, &mut workspace))
    }
}

impl<T: Scalar> CompletionProblem<'_, T> {
    /// The [`fill`](Completion::fill) of an earlier completion of this problem, from its train and its
    /// [`blend`](Completion::blend), so nothing dense need be stored. The two differ by rounding errors,
    /// and with `units` by what the bound cut off the train when their offsets came back.
    ///
    /// # Errors
    /// As [`Completion::from_problem`], with the train as the start, and as [`Completion::fill`].
    pub fn fill(self, train: Train<'_, T>, blend: Blend<T>, order: Order) -> Result<Vec<T>> {
        Completion::adopting(self, train, blend)?.fill(order)
    }
}

impl<T: Scalar> Descent<'static, T> {
    /// [`new_in`](Self::new_in), with a buffer of its own that suits any form of gradient, and
    /// follows the rank, not the bound.
    pub fn new(start: Train<'_, T>, bound: &[usize], options: &DescentOptions<T>) -> Result<Self> {
        Self::build(start, bound, options, [(); 3].map(|()| Storage::growing()))
    }
}

impl<T: Scalar> Preconditioner<'static, T> {
    /// [`new_in`](Self::new_in), with buffers of its own.
    pub fn new(matrices: &[Matrix<'_, T>]) -> Result<Self> {
        Self::build(matrices, Storage::growing(), Storage::growing())
    }
}

/// [`check_gradient_in`](crate::nd::check_gradient_in), with a workspace of its own.
pub fn check_gradient<T: Scalar, O: Objective<T>>(
    objective: &mut O,
    x: Train<'_, T>,
) -> core::result::Result<GradientCheck<T>, O::Error> {
    check_any_order(objective, x, [(); 2].map(|()| Storage::growing()))
}
