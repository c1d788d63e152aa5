//! The public face of a completion of any order.

use super::blend::Blend;
use super::engine::Engine;
use super::extras::Extras;
use super::memory::Plan;
use super::options::CompletionOptions;
pub use super::problem::CompletionProblem;
use crate::error::Result;
use crate::kernels::Order;
use crate::scalar::{Scalar, ensure_representable};
use crate::train::shape::{Counts, Widths};
use crate::train::{Sparse, Train};
use crate::workspace::{Storage, claim};

/// The state of a [`Completion`] of any order.
pub type Progress<T> = super::progress::Progress<T, Counts, Counts>;

/// The buffer of a [`Completion`] from this many samples.
pub const fn completion(shape: &[usize], bound: &[usize], samples: usize) -> usize {
    completion_with(shape, bound, samples, None, &[])
}

/// The same for a problem with an axis of `units`, or axes of `time`.
pub const fn completion_with(
    shape: &[usize],
    bound: &[usize],
    samples: usize,
    units: Option<usize>,
    time: &[usize],
) -> usize {
    Plan { bound: Widths::within(shape, bound), samples, units, time }.len()
}

/// A completion of any order in progress. Call [`run`](Self::run), or [`step`](Self::step) as time
/// allows.
///
/// It alternates Gauss–Newton steps at a fixed rank with steps that raise the rank, under a shrinkage
/// that it lowers as far as the held-out samples ask, and ends with a fit on all of them. To stop
/// early, stop calling it: [`train`](Self::train) is always valid.
///
/// ```
/// use ttcone::nd::{Completion, CompletionOptions, Sparse, size};
///
/// // A fifth of the entries of a sum of five terms, which has rank 2.
/// const SHAPE: &[usize] = &[5; 5];
/// let index = |n: usize| [1, 5, 25, 125, 625].map(|stride| n / stride % 5);
/// let value = |index: [usize; 5]| index.iter().map(|&i| (i as f64).sqrt()).sum::<f64>();
/// let indices: Vec<_> = (0..3125).filter(|n| n * n % 101 < 20).map(index).collect();
/// let values: Vec<_> = indices.iter().map(|&index| value(index)).collect();
/// let samples = Sparse::new(SHAPE, indices.as_flattened(), &values)?;
///
/// let mut buffer = vec![0.0; size::completion(SHAPE, &[4], values.len())];
/// let mut completion = Completion::new_in(samples, &[4], &CompletionOptions::new(), &mut buffer)?;
/// assert_eq!(*completion.run()?.rank, [2; 4]);
/// # Ok::<(), ttcone::Error>(())
/// ```
pub struct Completion<'a, T> {
    engine: Engine<'a, T>,
    terms: Terms,
    rank: Counts,
    empty_slices: Counts,
}

/// The problem, apart from its samples.
struct Terms {
    shape: Counts,
    bound: Counts,
    samples: usize,
    units: Option<usize>,
    time: Counts,
}

impl Terms {
    fn plan(&self) -> Plan<'_> {
        let bound = Widths::within(&self.shape, &self.bound);
        Plan { bound, samples: self.samples, units: self.units, time: &self.time }
    }
}

impl<'a, T: Scalar> Completion<'a, T> {
    /// Prepares the completion of `samples` with a rank of at most `bound`, in a `buffer` of
    /// [`size::completion`](completion) scalars. Samples that repeat an index are averaged.
    ///
    /// # Errors
    /// [`NoSamples`](crate::Error::NoSamples), [`BufferTooShort`](crate::Error::BufferTooShort), or
    /// an error that names an option.
    pub fn new_in(
        samples: Sparse<'_, T>,
        bound: &[usize],
        options: &CompletionOptions<T>,
        buffer: &'a mut [T],
    ) -> Result<Self> {
        Self::from_problem_in(CompletionProblem::new(samples).bound(bound), options, buffer)
    }

    /// [`new_in`](Self::new_in), for any problem. With units or time, the buffer has
    /// [`size::completion_with`](completion_with) scalars. If the start is wider than the bound, it
    /// needs [`size::train_workspace`](crate::nd::size::train_workspace) more.
    ///
    /// # Errors
    /// Also one that names the weights, an axis, or a mode or a bond of the start.
    pub fn from_problem_in(
        problem: CompletionProblem<'_, T>,
        options: &CompletionOptions<T>,
        buffer: &'a mut [T],
    ) -> Result<Self> {
        problem.check()?;
        claim("completion", buffer, problem.plan().len())?;
        Self::build(problem, options, Storage::Borrowed(buffer))
    }

    pub(crate) fn build(
        problem: CompletionProblem<'_, T>,
        options: &CompletionOptions<T>,
        buffer: Storage<'a, T>,
    ) -> Result<Self> {
        options.check()?;
        problem.check()?;
        let [shape, bound, time] =
            [problem.samples.shape(), problem.bound, problem.time].map(Counts::of);
        let terms = Terms {
            shape,
            bound,
            samples: problem.samples.values().len(),
            units: problem.units,
            time,
        };
        let (mut rank, mut empty_slices) = (Counts::of(&shape[1..]), shape);
        let engine = Engine::new(
            problem,
            options,
            Some(Extras::ALL),
            buffer,
            [&mut rank, &mut empty_slices],
        )?;
        Ok(Self { engine, terms, rank, empty_slices })
    }

    /// Takes one step, which costs a bounded number of passes over the samples. After the end it
    /// does nothing.
    ///
    /// # Errors
    /// [`NoConvergence`](crate::Error::NoConvergence) or [`Overflow`](crate::Error::Overflow), should
    /// the fit diverge, or [`OutOfMemory`](crate::Error::OutOfMemory) if it owns a buffer that cannot
    /// grow with the rank.
    pub fn step(&mut self) -> Result<Progress<T>> {
        self.engine.step(self.terms.plan(), &mut self.rank).map(|()| self.progress())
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
        self.engine.progress(self.terms.plan(), self.rank, self.empty_slices)
    }

    /// The indices of `mode` that [`Progress::loose_slices`](crate::Progress::loose_slices) counts, in
    /// rising order.
    pub fn loose_slices(&self, mode: usize) -> impl Iterator<Item = usize> {
        self.engine.loose_slices(self.terms.plan(), mode)
    }

    /// How the fill follows the neighbours in time, or `None` if it is the train alone. With it,
    /// `CompletionProblem::fill` repeats the fill from a stored train.
    pub fn blend(&self) -> Option<Blend<T>> {
        self.engine.blend()
    }

    /// The current train. A slice with no sample is the average of the others, or on an axis of time
    /// lies between its neighbours.
    pub fn train(&self) -> Train<'_, T> {
        Train::of(&self.terms.shape, &self.rank, self.engine.cores(self.terms.plan()))
    }

    /// Writes every entry to the front of `out`: the samples where there are any, and in the gaps
    /// the train, blended with the neighbours in time if the problem has such axes. `workspace` has
    /// [`size::dense_workspace`](crate::nd::size::dense_workspace) scalars for the bound.
    ///
    /// # Errors
    /// As [`Train::to_dense_in`].
    pub fn fill_in(&mut self, order: Order, out: &mut [T], workspace: &mut [T]) -> Result<()> {
        self.train().to_dense_in(order, out, workspace)?;
        let shape = &self.terms.shape;
        let position = |index: &[u32]| {
            let (modes, next) =
                (index.iter().zip(shape.iter()), |at: usize, (&i, &n): (&u32, &usize)| {
                    at * n + i as usize
                });
            if order == Order::RowMajor { modes.fold(0, next) } else { modes.rev().fold(0, next) }
        };
        self.engine.overwrite(self.terms.plan(), &mut self.rank, &mut |index, value| {
            out[position(index)] = value
        })?;
        ensure_representable(&out[..shape.iter().product()])
    }
}

#[cfg(feature = "alloc")]
impl<T: Scalar> Completion<'static, T> {
    /// One that takes no step, and fills the gaps of `problem` from this train and blend.
    pub(crate) fn adopting(
        problem: CompletionProblem<'_, T>,
        train: Train<'_, T>,
        blend: Blend<T>,
    ) -> Result<Self> {
        problem.check()?;
        let options = CompletionOptions::new().validation_share(T::zero()).robust(blend.robust);
        // Taking the offsets of `units` off again must not cut the train. At rank 1 it has none.
        let bound =
            if problem.plan().bound.extent().width > 1 { &[usize::MAX] } else { problem.bound };
        let mut completion =
            Self::build(problem.bound(bound).start(train), &options, Storage::growing())?;
        completion.engine.adopt_start(completion.terms.plan(), blend, &mut completion.rank)?;
        Ok(completion)
    }
}

impl<T> core::fmt::Debug for Completion<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Completion")
            .field("shape", &self.terms.shape)
            .field("samples", &self.terms.samples)
            .field("rank", &self.rank)
            .field("buffer", &self.engine.buffer)
            .finish_non_exhaustive()
    }
}
