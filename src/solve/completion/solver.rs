//! The public face of a completion.

use super::fit::Fit;
use super::hold_out::hold_out;
use super::memory::{Extent, completion, kept_len, samples_len, usable_bound};
use super::options::CompletionOptions;
use super::problem::CompletionProblem;
use super::progress::Progress;
use super::samples::{Energies, Samples};
use super::schedule::{Schedule, Shelf};
use crate::error::{Error, Result};
use crate::kernels::scale;
use crate::scalar::{Scalar, largest_magnitude, ldexp};
use crate::solve::iterate::{Iterate, grown_rank, starting_len};
use crate::tensor::{Counts, Pattern, Repeats, Side, Sorted, Sparse, Train, train};
use crate::workspace::{Scratch, Storage, claim, sum};

/// A completion in progress. Call [`run`](Self::run), or [`step`](Self::step) as time allows.
///
/// It alternates Gauss–Newton steps at a fixed rank with steps along the tangent cone that raise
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
    buffer: Storage<'a, T>,
    state: State<T>,
    schedule: Schedule<T>,
}

/// What is known about the contents of the buffer.
struct State<T> {
    extent: Extent,
    counts: Counts,
    empty_slices: [usize; 3],
    robust: bool,
    /// The samples are divided by their largest magnitude, which is the product of these. Split
    /// between the outer cores, it can neither overflow nor underflow there.
    units: [T; 2],
    /// Of the current train, the best one, and the one set aside.
    ranks: [[usize; 2]; 3],
    errors: Energies<T>,
}

impl<T: Scalar> State<T> {
    /// Runs `task` on the contents of `buffer`, and then writes the train for the caller.
    fn work<R>(
        &mut self,
        buffer: &mut [T],
        task: impl FnOnce(&mut Fit<'_, T>, &mut Shelf<'_, T>) -> R,
    ) -> R {
        let (memory, shape, len) =
            (self.extent.divide(buffer), self.extent.shape, self.counts.entries);
        let samples = Samples {
            pattern: Pattern::new(memory.pattern, shape, self.counts),
            values: &memory.values[..len],
            weights: &mut memory.weights[..len],
            active: &mut memory.active[..len],
            sampled: &mut memory.sampled[..len],
            robust: self.robust,
        };
        let iterate = |number: usize, memory| Iterate { shape, rank: self.ranks[number], memory };
        let mut shelf = Shelf { best: iterate(1, memory.best), aside: iterate(2, memory.aside) };
        let mut fit = Fit {
            x: iterate(0, memory.current),
            errors: self.errors,

            samples,
            workspace: memory.workspace,
        };
        let outcome = task(&mut fit, &mut shelf);
        self.ranks = [fit.x.rank, shelf.best.rank, shelf.aside.rank];
        self.errors = fit.errors;

        let mut result = Scratch::over(memory.result);
        for (core, unit) in
            fit.x.train().cores().into_iter().zip([self.units[0], T::one(), self.units[1]])
        {
            scale(result.take_copy(core), unit);
        }
        outcome
    }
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
        mut buffer: Storage<'a, T>,
    ) -> Result<Self> {
        options.check()?;
        problem.check()?;
        let (shape, given) = (problem.samples.shape(), problem.samples.values().len());
        let (bound, start) =
            (usable_bound(shape, problem.bound), problem.start.unwrap_or(Train::zero(shape)?));
        let capacity = Side::BOTH.map(|side| bound[side].min(start.rank()[side].max(1)));
        let (extent, kept) =
            (Extent { shape, capacity, samples: given }, kept_len(shape, capacity, given));
        buffer.reserve(
            "completion",
            completion(shape, capacity, given)
                .max(sum!(kept, starting_len(shape, capacity, start.rank()))),
        )?;

        let memory = extent.divide(&mut buffer);
        let mut scratch = Scratch::over(memory.workspace);
        memory.weights.fill(T::one());
        let repeats = problem
            .weights
            .map_or(Repeats::Average, |given| Repeats::Weigh { given, merged: memory.weights });
        let (counts, exponent) =
            Pattern::sort(problem.samples, repeats, memory.pattern, memory.values, scratch.lend());
        let (pattern, values) =
            (Pattern::new(memory.pattern, shape, counts), &mut memory.values[..counts.entries]);
        let largest = largest_magnitude(values).max(T::one());
        values.iter_mut().for_each(|value| *value /= largest);
        let empty_slices = pattern.empty_slices(scratch.lend());
        hold_out(
            Sorted { pattern, values },
            empty_slices,
            options,
            &mut memory.weights[..counts.entries],
            scratch,
        );

        let (front, rest) = buffer.split_at_mut(kept);
        let mut x =
            Iterate::zero(shape, &mut front[samples_len(shape, given) + train(shape, capacity)..]);
        match x.start_at(start, -exponent, bound, Scratch::over(rest)) {
            // A start far beyond the scale of the samples is of no use.
            Err(Error::Overflow) => x.rank = [0, 0],
            outcome => outcome?,
        }
        scale(
            &mut x.memory[shape[0] * x.rank[0]..][..x.rank[0] * shape[1] * x.rank[1]],
            largest.recip(),
        );

        let mut state = State {
            extent,
            counts,
            empty_slices,
            robust: options.robust,
            units: [ldexp(largest, exponent / 2), ldexp(T::one(), exponent - exponent / 2)],
            ranks: [x.rank, [0, 0], [0, 0]],
            errors: Energies::default(),
        };
        let schedule = state.work(&mut buffer, |fit, _| Schedule::new(*options, bound, fit))?;
        Ok(Self { buffer, state, schedule })
    }

    /// Takes one step, which costs a bounded number of passes over the samples. After the end it
    /// does nothing.
    ///
    /// # Errors
    /// [`Error::NoConvergence`] or [`Error::Overflow`], should the fit diverge, or
    /// [`Error::OutOfMemory`] if it owns a buffer that cannot grow with the rank.
    pub fn step(&mut self) -> Result<Progress<T>> {
        if !self.schedule.is_done() {
            self.state
                .extent
                .widen(grown_rank(self.state.ranks[0], self.schedule.bound()), &mut self.buffer)?;
            advance(&mut self.state, &mut self.schedule, &mut self.buffer)?;
        }
        Ok(self.progress())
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
        self.schedule.progress(self.state.ranks[0], self.state.errors, self.state.empty_slices)
    }

    /// The current train.
    pub fn train(&self) -> Train<'_, T> {
        let Extent { shape, samples, .. } = self.state.extent;
        Train::packed(&self.buffer[samples_len(shape, samples)..], shape, self.state.ranks[0])
    }
}

fn advance<T: Scalar>(
    state: &mut State<T>,
    schedule: &mut Schedule<T>,
    buffer: &mut [T],
) -> Result<()> {
    state.work(buffer, |fit, shelf| schedule.advance(fit, shelf))
}

impl<T> core::fmt::Debug for Completion<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let State { extent, counts, ranks, .. } = &self.state;
        f.debug_struct("Completion")
            .field("shape", &extent.shape)
            .field("samples", &counts.entries)
            .field("rank", &ranks[0])
            .field("steps", &self.schedule.steps)
            .field("buffer", &self.buffer)
            .finish_non_exhaustive()
    }
}
