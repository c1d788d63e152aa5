//! Solvers that own their buffers.

use crate::error::Result;
use crate::order3::tensor::{Sparse, Train};
use crate::scalar::Scalar;
use crate::solve::completion::order3::{Completion, CompletionProblem};
use crate::solve::descent::order3::Descent;
use crate::solve::{CompletionOptions, DescentOptions};
use crate::workspace::Storage;

impl<T: Scalar> Completion<'static, T> {
    /// [`new_in`](Self::new_in), with a buffer of its own that follows the rank, not the bound.
    pub fn new(
        samples: Sparse<'_, T>,
        bound: [usize; 2],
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

impl<T: Scalar> Descent<'static, T> {
    /// [`new_in`](Self::new_in), with a buffer of its own that suits any form of gradient, and
    /// follows the rank, not the bound.
    pub fn new(
        start: Train<'_, T>,
        bound: [usize; 2],
        options: &DescentOptions<T>,
    ) -> Result<Self> {
        Self::build(start, bound, options, Storage::growing(), Storage::growing())
    }
}
