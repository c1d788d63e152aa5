//! What is to be completed.

use crate::error::{Error, Result, ensure, ensure_len, ensure_shape};
use crate::scalar::{Scalar, ensure_finite};
use crate::tensor::{Sparse, Train};

/// The samples of a [`Completion`](super::Completion), and what else is known about the tensor.
///
/// ```
/// # use ttcone::{CompletionProblem, Sparse};
/// let samples = Sparse::new([4, 4, 4], &[[0, 1, 2], [3, 3, 0]], &[1.0, 2.0])?;
/// let problem = CompletionProblem::new(samples).bound([2, 2]).weights(&[1.0, 0.25]);
/// # Ok::<(), ttcone::Error>(())
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct CompletionProblem<'a, T> {
    pub(super) samples: Sparse<'a, T>,
    pub(super) bound: [usize; 2],
    pub(super) weights: Option<&'a [T]>,
    pub(super) start: Option<Train<'a, T>>,
}

impl<'a, T: Scalar> CompletionProblem<'a, T> {
    /// With no bound on the rank, equal weights and no start.
    pub const fn new(samples: Sparse<'a, T>) -> Self {
        Self { samples, bound: [usize::MAX; 2], weights: None, start: None }
    }

    /// The most that the rank may be.
    pub const fn bound(self, bound: [usize; 2]) -> Self {
        Self { bound, ..self }
    }

    /// A factor on the squared misfit of each sample, such as its inverse variance. Only their
    /// ratios matter, and a sample of weight zero is left out.
    pub const fn weights(self, weights: &'a [T]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Continues from the train of an earlier completion, with the same samples or more. A start
    /// that fits the samples no better than zero does is ignored.
    pub const fn start(self, start: Train<'a, T>) -> Self {
        Self { start: Some(start), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        ensure(!self.samples.values().is_empty(), Error::NoSamples)?;
        self.start.map_or(Ok(()), |start| ensure_shape(self.samples.shape(), start.shape()))?;
        let Some(weights) = self.weights else { return Ok(()) };
        ensure_len("weights", self.samples.values().len(), weights.len())?;
        ensure_finite("weights", weights)?;
        let negative = weights.iter().position(|&weight| weight < T::zero());
        negative.map_or(Ok(()), |index| Err(Error::NegativeWeight { index }))?;
        ensure(weights.iter().any(|&weight| weight > T::zero()), Error::NoSamples)
    }
}

impl<T> core::fmt::Debug for CompletionProblem<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("CompletionProblem")
            .field("samples", &self.samples)
            .field("bound", &self.bound)
            .field("weighted", &self.weights.is_some())
            .field("start", &self.start)
            .finish()
    }
}
