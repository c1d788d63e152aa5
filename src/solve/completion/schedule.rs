//! Which level of shrinkage comes next, and when to end.

use core::cmp::Ordering;

use super::fit::Fit;
use super::hold_out::take_in;
use super::judge::{Judge, is_poor, least_level};
use super::level::Level;
use super::options::CompletionOptions;
use super::progress::{CompletionStop, Progress, Verdict};
use super::samples::{Energies, Group};
use crate::error::Result;
use crate::scalar::{Scalar, constant, from_count, square};
use crate::solve::iterate::Iterate;
use crate::tensor::{Side, volume};
use crate::workspace::Scratch;

/// The first level, and the factor from one to the next.
const FIRST_LEVEL: f64 = 0.0075;
const NEXT_LEVEL: f64 = 0.4;
/// While the validation error is within this factor of the training error, the shrinkage does
/// nothing but bias the fit, and falls faster.
const CLOSE: f64 = 1.1;
const NEXT_LEVEL_IF_CLOSE: f64 = 0.1;
/// A search whose best score is above this has found nothing, and is repeated with the factor
/// below: few samples show their structure only after many steps under strong shrinkage.
const FRUITLESS: f64 = 0.95;
const NEXT_LEVEL_IF_REPEATED: f64 = 0.7;
/// A level is at most this share of the squared score, which lets exact data race to zero.
const LEVEL_BY_SCORE: f64 = 0.025;
/// The search goes on while the score falls by this factor within a few levels.
const PROGRESS: f64 = 0.99;
const PATIENCE: usize = 3;
/// The patience where the score says little: it is poor, or few samples are held out.
const LONG_PATIENCE: usize = 8;
const FEW_HELD_OUT: usize = 64;
/// The final fit comes down from this many levels higher, each 4 times the next, since a train
/// under little shrinkage is slow to take new samples in.
const RUNGS: usize = 3;
const RUNG_STEPS: usize = 3;
/// The last fit stalls only at this share of the usual gain, or after this many slow steps.
const FINAL_STALL: f64 = 0.02;
const FINAL_STEPS: usize = 8;
/// A gain below this share is slow.
const SLOW: f64 = 0.1;
/// An undetermined train may have entries up to this many times the largest sample.
const ENTRY_LIMIT: f64 = 10.0;

/// The trains that a schedule puts away.
pub(super) struct Shelf<'a, T> {
    /// The best one so far.
    pub(super) best: Iterate<'a, T>,
    /// The one to go back to if a trial fails.
    pub(super) aside: Iterate<'a, T>,
}

/// A descent through the levels.
#[derive(Clone, Copy, Debug)]
struct Path<T> {
    level: Level<T>,
    /// The score when the last progress was made, and the levels since.
    milestone: T,
    failures: usize,
    /// Whether it follows a fruitless search, and so goes slowly while its score is poor.
    repeated: bool,
}

#[derive(Clone, Copy, Debug)]
enum Stage<T> {
    /// For the level and the rank with the best score.
    Search(Path<T>),
    /// The fit on all samples.
    Finish {
        rung: usize,
        steps: usize,
    },
    /// A search on all samples for an exact fit, which a few held-out ones cannot rule out.
    Interpolate(Path<T>),
    /// After an exact fit: whether one less on this side fits too.
    Reduce {
        side: Side,
        slow_steps: usize,
    },
    Done,
}

/// What is known of the best train.
#[derive(Clone, Copy, Debug)]
struct Best<T> {
    score: T,
    level: T,
}

#[derive(Debug)]
pub(super) struct Schedule<T> {
    judge: Judge<T>,
    stage: Stage<T>,
    pub(super) steps: usize,
    best: Best<T>,
    /// Whether it continues an earlier run, near whose level the best one lies.
    warm: bool,
    held_out: usize,
    final_validation_error: Option<T>,
    stop: CompletionStop,
    verdict: Verdict,
}

impl<T: Scalar> Schedule<T> {
    /// Starts from the train in `fit` if that is of use, else from a constant or zero.
    pub(super) fn new(
        options: CompletionOptions<T>,
        bound: [usize; 2],
        fit: &mut Fit<'_, T>,
    ) -> Result<Self> {
        let judge = Judge::new(options, bound, fit);
        fit.measure();
        let warm = judge.training_error(fit.errors) < T::one() && fit.x.rank != [0, 0];
        let mut level = constant(FIRST_LEVEL);
        if warm {
            let range = [least_level(), level].map(|level| judge.shrinkage(level).floor);
            level = fit.balancing_floor(judge.density, range)? / judge.energy();
        } else {
            // The mean is a start if it is four standard errors from zero.
            let (mean, count) =
                (fit.samples.mean().0, from_count::<T>(fit.samples.count(Group::Fitted)));
            fit.set_constant(if bound.contains(&0) { T::zero() } else { mean });
            if (judge.norms.fitted - fit.errors.fitted) * count
                < constant::<T>(16.0) * fit.errors.fitted
            {
                fit.set_constant(T::zero());
            }
        }
        level = level.min(constant::<T>(LEVEL_BY_SCORE) * square(judge.score(fit.errors)));
        Ok(Self {
            judge,
            stage: Stage::Search(Path::new(level)),
            steps: 0,
            best: Best { score: T::infinity(), level },
            warm,
            held_out: judge.held_out,
            final_validation_error: None,
            stop: CompletionStop::NoImprovement,
            verdict: Verdict::Undetermined,
        })
    }

    pub(super) fn bound(&self) -> [usize; 2] {
        self.judge.bound
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Done)
    }

    pub(super) fn progress(
        &self,
        rank: [usize; 2],
        errors: Energies<T>,
        empty_slices: [usize; 3],
    ) -> Progress<T> {
        Progress {
            steps: self.steps,
            rank,
            training_error: self.judge.training_error(errors),
            validation_error: self.judge.validation_error(errors).or(self.final_validation_error),
            empty_slices,
            stop: self.is_done().then_some(self.stop),
            verdict: if self.is_done() { self.verdict } else { Verdict::Undetermined },
        }
    }

    pub(super) fn advance(&mut self, fit: &mut Fit<'_, T>, shelf: &mut Shelf<'_, T>) -> Result<()> {
        self.steps += 1;
        let limit = self.judge.options.max_steps;
        self.stage = match self.stage {
            Stage::Search(path) => self.search(path, fit, shelf)?,
            Stage::Finish { rung, steps } => self.finish(rung, steps, fit, shelf)?,
            Stage::Interpolate(path) => self.interpolate(path, fit, shelf)?,
            Stage::Reduce { side, slow_steps } => self.reduce(side, slow_steps, fit, shelf)?,
            Stage::Done => Stage::Done,
        };
        if matches!(self.stage, Stage::Search(_)) && self.steps >= limit - limit / 4 {
            self.note_level(self.best.level, fit, shelf);
            (self.stage, self.stop) = (self.take_samples_in(fit, shelf), CompletionStop::StepLimit);
        }
        if self.steps >= limit {
            match core::mem::replace(&mut self.stage, Stage::Done) {
                Stage::Interpolate(_) | Stage::Reduce { .. } => fit.restore(&shelf.best),
                Stage::Search(_) | Stage::Finish { .. } => self.stop = CompletionStop::StepLimit,
                Stage::Done => {}
            }
        }
        if self.is_done()
            && self.verdict == Verdict::Undetermined
            && fit.entry_bound() > constant(ENTRY_LIMIT)
        {
            fit.set_constant(fit.samples.mean().0);
            if self.stop != CompletionStop::StepLimit {
                self.stop = CompletionStop::NoImprovement;
            }
        }
        Ok(())
    }

    fn search(
        &mut self,
        mut path: Path<T>,
        fit: &mut Fit<'_, T>,
        shelf: &mut Shelf<'_, T>,
    ) -> Result<Stage<T>> {
        if !path.level.advance(&self.judge, fit, &mut shelf.aside)? {
            return Ok(Stage::Search(path));
        }
        self.note_level(path.level.level, fit, shelf);
        let score = self.judge.score(fit.errors);
        path.descend(&self.judge, fit.errors);
        let patience = if is_poor(self.best.score) || (1..FEW_HELD_OUT).contains(&self.held_out) {
            LONG_PATIENCE
        } else if self.warm {
            1
        } else {
            // A score that is clearly rising will not come back.
            PATIENCE - usize::from(score * constant(PROGRESS) > self.best.score)
        };
        if path.failures < patience && !self.judge.is_converged(fit.errors) {
            return Ok(Stage::Search(path));
        }
        let fruitless = self.held_out >= FEW_HELD_OUT && self.best.score > constant(FRUITLESS);
        if fruitless && !path.repeated {
            fit.restore(&shelf.best);
            return Ok(Stage::Search(Path { repeated: true, ..Path::new(constant(FIRST_LEVEL)) }));
        }
        Ok(self.take_samples_in(fit, shelf))
    }

    /// Keeps the train if it is the best.
    fn note_level(&mut self, level: T, fit: &Fit<'_, T>, shelf: &mut Shelf<'_, T>) {
        let score = self.judge.score(fit.errors);
        let size = |x: &Iterate<'_, T>| x.rank[0] + x.rank[1];
        let allowance = match size(&fit.x).cmp(&size(&shelf.best)) {
            Ordering::Less => self.judge.benefit_of_doubt(),
            Ordering::Equal => T::one(),
            Ordering::Greater => self.judge.benefit_of_doubt().recip(),
        };
        if score <= self.best.score * allowance {
            shelf.best.copy_from(&fit.x);
            self.best = Best { score, level };
        }
    }

    /// Goes back to the best train, judges it, and lets the held-out samples join the fit.
    fn take_samples_in(&mut self, fit: &mut Fit<'_, T>, shelf: &Shelf<'_, T>) -> Stage<T> {
        fit.restore(&shelf.best);
        self.final_validation_error = self.judge.validation_error(fit.errors);
        // Shrinkage can make up for a lack of samples, but it takes many held-out ones to show that.
        let enough =
            is_determined(fit) || (self.held_out >= FEW_HELD_OUT && !is_poor(self.best.score));
        if enough && fit.samples.beats_constant(Scratch::over(fit.workspace)) {
            self.verdict = Verdict::Supported;
        }
        if fit.x.rank == self.judge.bound {
            self.stop = CompletionStop::RankBound;
        }
        let settled = self.warm || self.held_out == 0 || self.judge.is_converged(fit.errors);
        take_in(fit.samples.weights);
        self.judge = Judge::new(self.judge.options, self.judge.bound, fit);
        fit.measure();
        Stage::Finish { rung: if settled { 0 } else { RUNGS }, steps: 0 }
    }

    fn finish(
        &mut self,
        rung: usize,
        steps: usize,
        fit: &mut Fit<'_, T>,
        shelf: &mut Shelf<'_, T>,
    ) -> Result<Stage<T>> {
        let level =
            (self.best.level * constant::<T>(4.0).powi(rung as i32)).min(constant(FIRST_LEVEL));
        let gain = fit.step(self.judge.shrinkage(level))?;
        let steps = steps + usize::from(rung > 0 || gain < constant(SLOW));
        if self.judge.is_converged(fit.errors) {
            return self.accept_exact_fit(Side::Left, fit, shelf);
        } else if rung > 0 && (steps >= RUNG_STEPS || self.judge.is_stalled(gain)) {
            return Ok(Stage::Finish { rung: rung - 1, steps: 0 });
        } else if rung > 0
            || (steps < FINAL_STEPS && gain > constant::<T>(FINAL_STALL) * self.judge.options.stall)
        {
            return Ok(Stage::Finish { rung, steps });
        }
        if self.held_out == 0
            || self.held_out >= FEW_HELD_OUT
            || self.stop == CompletionStop::StepLimit
        {
            return Ok(Stage::Done);
        }
        shelf.best.copy_from(&fit.x);
        Ok(Stage::Interpolate(Path::new(constant(FIRST_LEVEL))))
    }

    fn interpolate(
        &mut self,
        mut path: Path<T>,
        fit: &mut Fit<'_, T>,
        shelf: &mut Shelf<'_, T>,
    ) -> Result<Stage<T>> {
        if path.level.advance(&self.judge, fit, &mut shelf.aside)? {
            if self.judge.is_converged(fit.errors) && is_determined(fit) {
                return self.accept_exact_fit(Side::Left, fit, shelf);
            }
            path.descend(&self.judge, fit.errors);
            if self.judge.is_converged(fit.errors) || path.failures >= PATIENCE {
                fit.restore(&shelf.best);
                return Ok(Stage::Done);
            }
        }
        Ok(Stage::Interpolate(path))
    }

    /// Makes the train the result, unless one less on `side`, or on the right after it, fits too.
    fn accept_exact_fit(
        &mut self,
        side: Side,
        fit: &mut Fit<'_, T>,
        shelf: &mut Shelf<'_, T>,
    ) -> Result<Stage<T>> {
        shelf.best.copy_from(&fit.x);
        self.stop = CompletionStop::Converged;
        self.verdict = if is_determined(fit) { Verdict::Supported } else { Verdict::Undetermined };
        let Some(side) = [side, Side::Right].into_iter().find(|&side| fit.x.rank[side] > 1) else {
            return Ok(Stage::Done);
        };
        let mut rank = fit.x.rank;
        rank[side] -= 1;
        fit.truncate(&shelf.best, rank)?;
        Ok(Stage::Reduce { side, slow_steps: 0 })
    }

    fn reduce(
        &mut self,
        side: Side,
        slow_steps: usize,
        fit: &mut Fit<'_, T>,
        shelf: &mut Shelf<'_, T>,
    ) -> Result<Stage<T>> {
        let error = self.judge.training_error(fit.errors);
        let gain =
            fit.step(self.judge.shrinkage(constant::<T>(0.01 * LEVEL_BY_SCORE) * square(error)))?;
        let slow_steps = slow_steps + usize::from(gain < constant(SLOW));
        if self.judge.is_converged(fit.errors) {
            return self.accept_exact_fit(side, fit, shelf);
        } else if slow_steps < FINAL_STEPS && gain > constant(0.1 * SLOW) {
            return Ok(Stage::Reduce { side, slow_steps });
        }
        fit.restore(&shelf.best);
        if side == Side::Left {
            self.accept_exact_fit(Side::Right, fit, shelf)
        } else {
            Ok(Stage::Done)
        }
    }
}

impl<T: Scalar> Path<T> {
    fn new(level: T) -> Self {
        Self {
            level: Level::new(level, T::zero()),
            milestone: T::infinity(),
            failures: 0,
            repeated: false,
        }
    }

    /// Goes on to the next level, after one that ended with these errors.
    fn descend(&mut self, judge: &Judge<T>, errors: Energies<T>) {
        let score = judge.score(errors);
        let close = judge
            .validation_error(errors)
            .is_some_and(|error| error < constant::<T>(CLOSE) * judge.training_error(errors));
        let factor = constant(if self.repeated && is_poor(score) {
            NEXT_LEVEL_IF_REPEATED
        } else if close {
            NEXT_LEVEL_IF_CLOSE
        } else {
            NEXT_LEVEL
        });
        if score < self.milestone * constant(PROGRESS) {
            (self.milestone, self.failures) = (score, 0);
        } else {
            self.failures += 1;
        }
        let level = (self.level.level * factor).min(constant::<T>(LEVEL_BY_SCORE) * square(score));
        self.level = Level::new(level, score);
    }
}

/// Whether the samples outnumber the parameters of the train, or leave no gap.
fn is_determined<T: Scalar>(fit: &Fit<'_, T>) -> bool {
    let (shape @ [n1, n2, n3], [r1, r2], samples) =
        (fit.x.shape, fit.x.rank, fit.samples.values.len());
    samples == volume(shape) || samples > (n1 - r1) * r1 + r1 * n2 * r2 + r2 * (n3 - r2)
}
