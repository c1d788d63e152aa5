//! What is to be completed, at any order.

use super::memory::Plan;
use crate::error::{Error, Result, ensure, ensure_len};
use crate::scalar::{Scalar, ensure_finite};
use crate::train::shape::{Widths, ensure_bonds, ensure_same_shape};
use crate::train::{Sparse, Train};

/// The samples of a [`Completion`](crate::nd::Completion), and what else is known about the tensor.
///
/// ```
/// use ttcone::nd::{CompletionProblem, Sparse};
///
/// // Variables × days × hours.
/// let samples = Sparse::new(&[3, 30, 24], &[0, 1, 2, 2, 29, 0], &[1013.0, 0.2])?;
/// let problem = CompletionProblem::new(samples).bound(&[8]).units(0).time(&[1, 2]);
/// # Ok::<(), ttcone::Error>(())
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct CompletionProblem<'a, T> {
    pub(super) samples: Sparse<'a, T>,
    pub(super) bound: &'a [usize],
    pub(super) weights: Option<&'a [T]>,
    pub(super) start: Option<Train<'a, T>>,
    pub(super) units: Option<usize>,
    pub(super) time: &'a [usize],
}

impl<'a, T: Scalar> CompletionProblem<'a, T> {
    /// With no bound on the rank, equal weights, no start, and no axis of units or time.
    pub const fn new(samples: Sparse<'a, T>) -> Self {
        Self { samples, bound: &[usize::MAX], weights: None, start: None, units: None, time: &[] }
    }

    /// The most that the rank may be, at each bond or once for all.
    pub const fn bound(self, bound: &'a [usize]) -> Self {
        Self { bound, ..self }
    }

    /// A factor on the squared misfit of each sample, such as its inverse variance. Only their
    /// ratios matter, and a sample of weight zero is left out. With [`units`](Self::units), the
    /// misfit is counted in the spread of its slice.
    pub const fn weights(self, weights: &'a [T]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Continues from the train of an earlier completion, with the same samples or more. A start
    /// that fits the samples no better than their mean does is ignored.
    ///
    /// The start may have seen the held-out samples, so there is no validation error unless the
    /// fit is exact.
    pub const fn start(self, start: Train<'a, T>) -> Self {
        Self { start: Some(start), ..self }
    }

    /// An axis whose slices have their own offset and scale, such as one of different variables.
    /// Each slice then counts by its own spread.
    pub const fn units(self, axis: usize) -> Self {
        Self { units: Some(axis), ..self }
    }

    /// The axes that together run through time, slowest first.
    /// [`fill_in`](crate::nd::Completion::fill_in) then uses each series' own neighbours too, as far
    /// as the held-out samples ask for it, and the validation error is that of the fill.
    pub const fn time(self, axes: &'a [usize]) -> Self {
        Self { time: axes, ..self }
    }

    pub(super) fn plan(&self) -> Plan<'a> {
        let bound = Widths::within(self.samples.shape(), self.bound);
        Plan { bound, samples: self.samples.values().len(), units: self.units, time: self.time }
    }

    pub(super) fn check(&self) -> Result<()> {
        let shape = self.samples.shape();
        ensure(!self.samples.values().is_empty(), Error::NoSamples)?;
        ensure_bonds("bound", shape, self.bound)?;
        self.start.map_or(Ok(()), |start| ensure_same_shape(shape, start.shape()))?;
        if let Some(axis) = self.units {
            ensure(axis < shape.len(), Error::InvalidAxis { name: "units", axis })?;
        }
        for (number, &axis) in self.time.iter().enumerate() {
            let is_new = !self.time[..number].contains(&axis);
            ensure(axis < shape.len() && is_new, Error::InvalidAxis { name: "time", axis })?;
        }
        ensure_sample_weights(self.weights, self.samples.values().len())
    }
}

#[inline(always)]
pub(crate) fn ensure_sample_weights<T: Scalar>(
    weights: Option<&[T]>,
    samples: usize,
) -> Result<()> {
    let Some(weights) = weights else { return Ok(()) };
    ensure_len("weights", samples, weights.len())?;
    ensure_finite("weights", weights)?;
    let negative = weights.iter().position(|&weight| weight < T::zero());
    negative.map_or(Ok(()), |index| Err(Error::NegativeWeight { index }))?;
    ensure(weights.iter().any(|&weight| weight > T::zero()), Error::NoSamples)
}

impl<T> core::fmt::Debug for CompletionProblem<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("CompletionProblem")
            .field("samples", &self.samples)
            .field("bound", &self.bound)
            .field("weighted", &self.weights.is_some())
            .field("start", &self.start)
            .field("units", &self.units)
            .field("time", &self.time)
            .finish()
    }
}
