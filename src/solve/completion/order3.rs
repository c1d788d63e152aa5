//! The third-order face of a completion.

use super::engine::Engine;
use super::memory::Plan;
use super::options::CompletionOptions;
use super::progress::Progress;
use crate::error::{Error, Result, ensure_shape};
use crate::order3::tensor::{Sparse, Train, clamp_rank};
use crate::scalar::Scalar;
use crate::train::shape::Widths;
use crate::workspace::{Storage, claim, max};

const fn plan<'a>(shape: &'a [usize; 3], bound: &'a [usize; 2], samples: usize) -> Plan<'a> {
    Plan { bound: Widths::within(shape, bound), samples, units: None, time: &[] }
}

/// The buffer of a [`Completion`] from this many samples.
pub const fn completion(shape: [usize; 3], bound: [usize; 2], samples: usize) -> usize {
    let (plan, widest_start) = (plan(&shape, &bound, samples), clamp_rank(shape, bound));
    max(plan.len(), plan.len_from(Widths::given(&shape, &widest_start)))
}

/// The samples of a [`Completion`], and what else is known about the tensor.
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
    samples: Sparse<'a, T>,
    bound: [usize; 2],
    weights: Option<&'a [T]>,
    start: Option<Train<'a, T>>,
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
    /// that fits the samples no better than their mean does is ignored. The start may have seen
    /// the held-out samples, so there is no validation error unless the fit is exact.
    pub const fn start(self, start: Train<'a, T>) -> Self {
        Self { start: Some(start), ..self }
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

/// A third-order completion in progress, over [`nd::Completion`](crate::nd::Completion). Call
/// [`run`](Self::run), or [`step`](Self::step) as time allows.
///
/// It alternates Gauss–Newton steps at a fixed rank with steps that raise
/// the rank, under a shrinkage that it lowers as far as the held-out samples ask, and ends with a
/// fit on all of them. To stop early, stop calling it: [`train`](Self::train) is always valid.
///
/// ```
/// use ttcone::{Completion, CompletionOptions, Sparse, size};
///
/// // Two thirds of the entries of a tensor of rank (1, 1).
/// let value = |[i, j, k]: [usize; 3]| ((1 + i) * (2 + j) * (3 + k)) as f64;
/// let all = (0..216).map(|n| [n % 6, n / 6 % 6, n / 36]);
/// let indices: Vec<_> = all.filter(|[i, j, k]| (i + j * j + k) % 3 != 0).collect();
/// let values: Vec<_> = indices.iter().map(|&index| value(index)).collect();
/// let samples = Sparse::new([6, 6, 6], &indices, &values)?;
///
/// let mut buffer = vec![0.0; size::completion([6, 6, 6], [2, 2], values.len())];
/// let mut completion = Completion::new_in(samples, [2, 2], &CompletionOptions::default(), &mut buffer)?;
/// assert_eq!(completion.run()?.rank, [1, 1]);
/// assert!((completion.train().entry([3, 0, 0])? - value([3, 0, 0])).abs() < 1e-6);
/// # Ok::<(), ttcone::Error>(())
/// ```
pub struct Completion<'a, T> {
    engine: Engine<'a, T>,
    shape: [usize; 3],
    bound: [usize; 2],
    samples: usize,
    rank: [usize; 2],
    empty_slices: [usize; 3],
}

impl<'a, T: Scalar> Completion<'a, T> {
    /// Prepares the completion of `samples` with a rank of at most `bound`, in a `buffer` of
    /// [`size::completion`](completion) scalars. Samples that repeat an index are averaged.
    ///
    /// # Errors
    /// [`Error::NoSamples`](crate::Error::NoSamples), [`BufferTooShort`](crate::Error::BufferTooShort),
    /// or an error that names an option.
    pub fn new_in(
        samples: Sparse<'_, T>,
        bound: [usize; 2],
        options: &CompletionOptions<T>,
        buffer: &'a mut [T],
    ) -> Result<Self> {
        Self::from_problem_in(CompletionProblem::new(samples).bound(bound), options, buffer)
    }

    /// [`new_in`](Self::new_in), for a problem that may have weights or a start. If the start is
    /// wider than the bound, the buffer needs [`size::train_workspace`](crate::size::train_workspace)
    /// more.
    ///
    /// # Errors
    /// Also one that names the weights, or [`ShapeMismatch`](crate::Error::ShapeMismatch) or
    /// [`BoundBelowRank`](crate::Error::BoundBelowRank) for the start.
    pub fn from_problem_in(
        problem: CompletionProblem<'_, T>,
        options: &CompletionOptions<T>,
        buffer: &'a mut [T],
    ) -> Result<Self> {
        let samples = problem.samples;
        claim(
            "completion",
            buffer,
            completion(samples.shape(), problem.bound, samples.values().len()),
        )?;
        Self::build(problem, options, Storage::Borrowed(buffer))
    }

    pub(crate) fn build(
        problem: CompletionProblem<'_, T>,
        options: &CompletionOptions<T>,
        buffer: Storage<'a, T>,
    ) -> Result<Self> {
        options.check()?;
        let (shape, bound) = (problem.samples.shape(), problem.bound);
        problem.start.map_or(Ok(()), |start| ensure_shape(shape, start.shape()))?;
        let general = super::problem::CompletionProblem {
            weights: problem.weights,
            start: problem.start.as_ref().map(Into::into),
            ..super::problem::CompletionProblem::new((&problem.samples).into()).bound(&bound)
        };
        general.check()?;
        let (mut rank, mut empty_slices) = ([0; 2], [0; 3]);
        let engine =
            match Engine::new(general, options, None, buffer, [&mut rank, &mut empty_slices]) {
                Err(Error::BondBelowRank { .. }) => {
                    Err(Error::BoundBelowRank { bound: clamp_rank(shape, bound), rank })
                }
                outcome => outcome,
            }?;
        Ok(Self {
            engine,
            shape,
            bound,
            samples: problem.samples.values().len(),
            rank,
            empty_slices,
        })
    }

    /// Takes one step, which costs a bounded number of passes over the samples. After the end it
    /// does nothing.
    ///
    /// # Errors
    /// [`Error::NoConvergence`] or [`Error::Overflow`], should the fit diverge, or
    /// [`Error::OutOfMemory`] if it owns a buffer that cannot grow with the rank.
    pub fn step(&mut self) -> Result<Progress<T>> {
        let plan = plan(&self.shape, &self.bound, self.samples);
        self.engine.step(plan, &mut self.rank).map(|()| self.progress())
    }

    /// Steps until the end.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn run(&mut self) -> Result<Progress<T>> {
        // Every step counts towards `max_steps`.
        while self.step()?.stop.is_none() {}
        Ok(self.progress())
    }

    /// The state after the last step.
    pub fn progress(&self) -> Progress<T> {
        let plan = plan(&self.shape, &self.bound, self.samples);
        self.engine.progress(plan, self.rank, self.empty_slices)
    }

    /// The indices of `mode` that [`Progress::loose_slices`] counts, in rising order.
    pub fn loose_slices(&self, mode: usize) -> impl Iterator<Item = usize> {
        self.engine.loose_slices(plan(&self.shape, &self.bound, self.samples), mode)
    }

    /// The current train.
    pub fn train(&self) -> Train<'_, T> {
        let cores = self.engine.cores(plan(&self.shape, &self.bound, self.samples));
        Train::packed(cores, self.shape, self.rank)
    }
}

impl<T> core::fmt::Debug for Completion<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Completion")
            .field("shape", &self.shape)
            .field("samples", &self.samples)
            .field("rank", &self.rank)
            .field("buffer", &self.engine.buffer)
            .finish_non_exhaustive()
    }
}
