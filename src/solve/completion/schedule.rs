//! When to fit, when to change the rank and when to end.

use super::fit::{Fit, Model, Tangents};
use super::options::CompletionOptions;
use super::progress::{CompletionStop, Progress};
use super::samples::Energies;
use crate::error::Result;
use crate::scalar::{Scalar, constant};

/// A train replaces the best one if it lowers the score by this factor.
const BETTER: f64 = 0.999;
/// The rank keeps growing while the score falls by this factor within [`PATIENCE`] growths.
const PROGRESS: f64 = 0.99;
const PATIENCE: usize = 3;
/// Steps between attempts to drop rank. Too high a rank slows the fit without stalling it.
const PRUNE_EVERY: usize = 8;
/// The fit on all samples is the last, so it stalls only at this share of the usual gain.
const FINAL_STALL: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Grow,
    Fit,
    /// The fit on all samples, and why the search for the rank ended.
    Finish(CompletionStop),
    Done(CompletionStop),
}

#[derive(Debug)]
pub(super) struct Schedule<T> {
    options: CompletionOptions<T>,
    pub(super) bound: [usize; 2],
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

impl<T: Scalar> Schedule<T> {
    pub(super) fn new(
        options: CompletionOptions<T>,
        bound: [usize; 2],
        norms: Energies<T>,
    ) -> Self {
        Self {
            options,
            bound,
            phase: Phase::Grow,
            steps: 0,
            steps_at_rank: 0,
            norms,
            best: ([0, 0], T::infinity()),
            milestone: T::infinity(),
            failures: 0,
            final_validation_error: None,
        }
    }

    pub(super) fn progress(&self, model: &Model<T>, empty_slices: [usize; 3]) -> Progress<T> {
        Progress {
            steps: self.steps,
            rank: model.rank,
            training_error: self.training_error(model.errors),
            validation_error: self.validation_error(model.errors).or(self.final_validation_error),
            empty_slices,
            stop: if let Phase::Done(stop) = self.phase { Some(stop) } else { None },
        }
    }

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

    pub(super) fn advance(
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
        if self.phase == Phase::Grow {
            (self.phase, self.steps_at_rank) = (Phase::Fit, 0);
            if !fit.grow(self.bound, tangents)? {
                self.failures = PATIENCE;
            }
        } else {
            self.descend(fit, tangents, best)?;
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

    /// One step at fixed rank, and what follows from its gain.
    fn descend(
        &mut self,
        fit: &mut Fit<'_, T>,
        tangents: &mut Tangents<'_, T>,
        best: &mut [T],
    ) -> Result<()> {
        let before = self.training_error(fit.model.errors);
        fit.conjugate_gradient_step(tangents)?;
        let error = self.training_error(fit.model.errors);
        let (converged, gain) = (error <= self.options.tolerance, before - error);
        if let Phase::Finish(stop) = self.phase {
            if converged {
                self.phase = Phase::Done(CompletionStop::Converged);
            } else if gain <= self.options.stall * constant(FINAL_STALL) * before {
                self.phase = Phase::Done(stop);
            }
            return Ok(());
        }
        if converged || self.steps_at_rank.is_multiple_of(PRUNE_EVERY) {
            fit.prune(|errors| self.score(errors))?;
        }
        if converged || gain <= self.options.stall * before {
            self.judge(fit, best, converged);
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
