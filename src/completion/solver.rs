//! The schedule: when to fit, when to change the rank and when to end.

use super::fit::{Fit, Model, Tangents};
use super::memory::{Memory, completion};
use super::options::CompletionOptions;
use super::progress::{CompletionStop, Progress};
use super::samples::{Energies, Samples};
use crate::error::{Error, Result, ensure};
use crate::linalg::{Random, scale};
use crate::scalar::{Scalar, constant, largest_magnitude, ldexp, square, total};
use crate::tensor::{Counts, Pattern, Repeats, Sparse, Train, clamp_rank};
use crate::workspace::{Scratch, Storage, claim};

/// A train replaces the best one if it lowers the score by this factor.
const BETTER: f64 = 0.999;
/// The rank keeps growing while the score falls by this factor within [`PATIENCE`] growths.
const PROGRESS: f64 = 0.99;
const PATIENCE: usize = 3;
/// Steps between attempts to drop rank. Too high a rank slows the fit without stalling it.
const PRUNE_EVERY: usize = 8;

/// A completion in progress. Call [`run`](Self::run), or [`step`](Self::step) as time allows.
///
/// It starts from zero and alternates conjugate gradients at a fixed rank with steps along the
/// tangent cone that raise the rank, judges each rank on held-out samples, and ends with a fit on
/// all of them. To stop early, stop calling it: [`train`](Self::train) is always valid.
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
#[derive(Debug)]
pub struct Completion<'a, T> {
    buffer: Storage<'a, T>,
    shape: [usize; 3],
    counts: Counts,
    empty_slices: [usize; 3],
    /// The samples are divided by this, their largest magnitude.
    unit: T,
    model: Model<T>,
    schedule: Schedule<T>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Grow,
    Fit,
    /// The fit on all samples, and why the search for the rank ended.
    Finish(CompletionStop),
    Done(CompletionStop),
}

#[derive(Debug)]
struct Schedule<T> {
    options: CompletionOptions<T>,
    bound: [usize; 2],
    phase: Phase,
    steps: usize,
    steps_at_rank: usize,
    /// The squared norms of the samples.
    norms: Energies<T>,
    /// The rank and the score of the best train.
    best: ([usize; 2], T),
    /// The score when the last progress was made, and the growths since.
    milestone: T,
    failures: usize,
    final_validation_error: Option<T>,
}

impl<'a, T: Scalar> Completion<'a, T> {
    /// Prepares the completion of `samples` with a rank of at most `bound`, in a `buffer` of
    /// [`size::completion`](completion) scalars. Samples that repeat an index are averaged.
    ///
    /// # Errors
    /// [`Error::NoSamples`], [`Error::BufferTooShort`], or an error that names an option.
    pub fn new_in(
        samples: Sparse<'_, T>,
        bound: [usize; 2],
        options: &CompletionOptions<T>,
        buffer: &'a mut [T],
    ) -> Result<Self> {
        let buffer = claim(
            "completion",
            buffer,
            completion(samples.shape(), bound, samples.values().len()),
        )?;
        Self::build(samples, bound, options, Storage::Borrowed(buffer))
    }

    pub(crate) fn build(
        samples: Sparse<'_, T>,
        bound: [usize; 2],
        options: &CompletionOptions<T>,
        mut buffer: Storage<'a, T>,
    ) -> Result<Self> {
        options.check()?;
        ensure(!samples.values().is_empty(), Error::NoSamples)?;
        let (shape, bound) = (samples.shape(), clamp_rank(samples.shape(), bound));
        let memory = Memory::new(&mut buffer, shape, bound, samples.values().len());
        let mut scratch = Scratch::over(memory.workspace);
        let (counts, exponent) = Pattern::sort(
            samples,
            Repeats::Average,
            (memory.pattern, memory.values),
            scratch.lend(),
        );
        let empty_slices = Pattern::new(memory.pattern, shape, counts).empty_slices(scratch);

        let (values, weights) = (&mut memory.values[..counts.entries], memory.weights);
        let largest = largest_magnitude(values).max(T::one());
        values.iter_mut().for_each(|value| *value /= largest);
        let mut random = Random::new(options.seed);
        for ((weight, residual), &value) in
            weights.iter_mut().zip(&mut *memory.residual).zip(&*values)
        {
            *weight = if random.fraction::<T>() < options.validation_share {
                T::zero()
            } else {
                T::one()
            };
            *residual = *weight * value;
        }
        let energy = |kind: T| {
            total(
                values
                    .iter()
                    .zip(&*weights)
                    .filter(|pair| *pair.1 == kind)
                    .map(|pair| square(*pair.0)),
            )
        };
        let norms = Energies { fitted: energy(T::one()), held_out: energy(T::zero()) };

        let schedule = Schedule {
            options: *options,
            bound,
            phase: Phase::Grow,
            steps: 0,
            steps_at_rank: 0,
            norms,
            best: ([0, 0], T::infinity()),
            milestone: T::infinity(),
            failures: 0,
            final_validation_error: None,
        };
        let model = Model { rank: [0, 0], errors: norms, last_gradient: None };
        Ok(Self {
            buffer,
            shape,
            counts,
            empty_slices,
            unit: ldexp(largest, exponent),
            model,
            schedule,
        })
    }

    /// Takes one step, which costs a bounded number of passes over the samples. After the end it
    /// does nothing.
    ///
    /// # Errors
    /// [`Error::NoConvergence`] or [`Error::Overflow`], should the fit diverge.
    pub fn step(&mut self) -> Result<Progress<T>> {
        let (shape, len) = (self.shape, self.counts.entries);
        let memory = Memory::new(&mut self.buffer, shape, self.schedule.bound, self.counts.given);
        let Memory {
            result,
            current,
            trial,
            best,
            gradient,
            direction,
            base,
            vectors,
            workspace,
            ..
        } = memory;
        let samples = Samples {
            pattern: Pattern::new(memory.pattern, shape, self.counts),
            values: &memory.values[..len],
            weights: &mut memory.weights[..len],
            residual: &mut memory.residual[..len],
            sampled: &mut memory.sampled[..len],
        };
        let mut fit =
            Fit { shape, model: &mut self.model, samples, current, trial, direction, workspace };
        let outcome =
            self.schedule.advance(&mut fit, &mut Tangents { base, vectors, gradient }, best);
        // X1 has orthonormal columns, so it can take any finite scale.
        result.copy_from_slice(fit.current);
        scale(&mut result[..shape[0] * fit.model.rank[0]], self.unit);
        outcome.map(|()| self.progress())
    }

    /// Steps until the end.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn run(&mut self) -> Result<Progress<T>> {
        // Every step counts towards `max_steps`.
        while self.progress().stop.is_none() {
            self.step()?;
        }
        Ok(self.progress())
    }

    /// The state after the last step.
    pub fn progress(&self) -> Progress<T> {
        let (schedule, errors) = (&self.schedule, self.model.errors);
        Progress {
            steps: schedule.steps,
            rank: self.model.rank,
            training_error: schedule.training_error(errors),
            validation_error: schedule.validation_error(errors).or(schedule.final_validation_error),
            empty_slices: self.empty_slices,
            stop: if let Phase::Done(stop) = schedule.phase { Some(stop) } else { None },
        }
    }

    /// The current train.
    pub fn train(&self) -> Train<'_, T> {
        Train::packed(&self.buffer, self.shape, self.model.rank)
    }
}

impl<T: Scalar> Schedule<T> {
    fn training_error(&self, errors: Energies<T>) -> T {
        if self.norms.fitted > T::zero() {
            (errors.fitted / self.norms.fitted).sqrt()
        } else {
            T::zero()
        }
    }

    fn validation_error(&self, errors: Energies<T>) -> Option<T> {
        self.norms.held_out.is_normal().then(|| (errors.held_out / self.norms.held_out).sqrt())
    }

    /// What a rank is judged by. Errors below the tolerance are all equally good.
    fn score(&self, errors: Energies<T>) -> T {
        self.validation_error(errors)
            .unwrap_or(self.training_error(errors))
            .max(self.options.tolerance)
    }

    fn advance(
        &mut self,
        fit: &mut Fit<'_, T>,
        tangents: &mut Tangents<'_, T>,
        best: &mut [T],
    ) -> Result<()> {
        if matches!(self.phase, Phase::Done(_)) {
            return Ok(());
        }
        self.steps += 1;
        self.steps_at_rank += 1;
        let before = self.training_error(fit.model.errors);
        if self.phase == Phase::Grow {
            self.steps_at_rank = 0;
            self.phase = Phase::Fit;
            if !fit.grow(self.bound, tangents)? {
                self.failures = PATIENCE;
            }
        } else {
            fit.conjugate_gradient_step(tangents)?;
            let error = self.training_error(fit.model.errors);
            let (converged, gain) = (error <= self.options.tolerance, before - error);
            if let Phase::Finish(stop) = self.phase {
                if converged {
                    self.phase = Phase::Done(CompletionStop::Converged);
                } else if gain <= self.options.stall * constant(0.02) * before {
                    self.phase = Phase::Done(stop);
                }
            } else {
                let stalled = converged || gain <= self.options.stall * before;
                if converged || self.steps_at_rank % PRUNE_EVERY == 0 {
                    fit.prune(|errors| self.score(errors))?;
                }
                if stalled {
                    self.judge(fit, best, converged);
                }
            }
        }
        let limit = self.options.max_steps;
        if matches!(self.phase, Phase::Grow | Phase::Fit) && self.steps >= limit - limit / 4 {
            self.finish(fit, best, CompletionStop::StepLimit);
        }
        if self.steps >= limit && !matches!(self.phase, Phase::Done(_)) {
            self.phase = Phase::Done(CompletionStop::StepLimit);
        }
        Ok(())
    }

    /// After a stall: keeps the train if it is the best, and grows or finishes.
    fn judge(&mut self, fit: &mut Fit<'_, T>, best: &mut [T], converged: bool) {
        let score = self.score(fit.model.errors);
        if score < self.best.1 * constant(BETTER) {
            best.copy_from_slice(fit.current);
            self.best = (fit.model.rank, score);
        }
        if score < self.milestone * constant(PROGRESS) {
            (self.milestone, self.failures) = (score, 0);
        } else {
            self.failures += 1;
        }
        if converged || self.failures >= PATIENCE {
            self.finish(fit, best, CompletionStop::NoImprovement);
        } else if fit.model.rank == self.bound {
            self.finish(fit, best, CompletionStop::RankBound);
        } else {
            self.phase = Phase::Grow;
        }
    }

    /// Goes back to the best train, and takes the held-out samples in.
    fn finish(&mut self, fit: &mut Fit<'_, T>, best: &[T], mut stop: CompletionStop) {
        let mut rank = fit.model.rank;
        fit.trial.copy_from_slice(fit.current);
        if self.best.1 * constant(BETTER) <= self.score(fit.model.errors) && self.best.0 != rank {
            fit.trial.copy_from_slice(best);
            rank = self.best.0;
            if stop == CompletionStop::RankBound {
                stop = CompletionStop::NoImprovement;
            }
        }
        self.final_validation_error = self.validation_error(fit.measure_trial(rank));
        fit.samples.weights.fill(T::one());
        self.norms =
            Energies { fitted: self.norms.fitted + self.norms.held_out, held_out: T::zero() };
        let errors = fit.measure_trial(rank);
        fit.accept_trial(rank, errors);
        self.phase = Phase::Finish(stop);
    }
}
