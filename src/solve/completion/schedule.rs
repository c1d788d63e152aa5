//! Which level of shrinkage comes next, and when to end.
//!
//! A *search* lowers the floor level by level, and keeps the train with the best score. The best of
//! all searches is then fitted to all samples.

use core::cmp::Ordering;

use super::extras::Extras;
use super::fit::Fit;
use super::judge::{Judge, beats_baseline, is_determined, is_poor, wins_vote};
use super::level::{Level, STANDING_OUT, STEPS, lower_rank};
use super::options::CompletionOptions;
use super::present::{Presentation, is_bounded};
use super::progress::{CompletionStop, Verdict};
use super::samples::{Errors, Group};
use super::slices::uneven_axis;
use super::time::Blend;
use crate::any_order::cores::CoresMut;
use crate::any_order::shape::Widths;
use crate::error::Result;
use crate::scalar::{Scalar, constant, from_count, larger, root, square};
use crate::workspace::Scratch;

/// The first floor, as a share of the variance, and the factor from one to the next.
const FIRST_LEVEL: f64 = 0.02;
const NEXT_LEVEL: f64 = 0.4;
/// A floor is at most this share of the squared error, which lets exact data race to zero.
const LEVEL_BY_SCORE: f64 = 0.025;
/// A search goes on while its score falls by this factor within so many levels.
const PROGRESS: f64 = 0.99;
const PATIENCE: usize = 4;
/// From so many held-out samples on, their verdict stands.
const MANY_HELD_OUT: usize = 64;
/// The final fit starts from this many times the best floor.
const FINAL_RAISE: f64 = 64.0;

/// The trains that a schedule puts away.
pub(super) struct Shelf<'a, T> {
    /// The best one of this search, and of the one before.
    pub(super) best: CoresMut<'a, T>,
    pub(super) rival: CoresMut<'a, T>,
    /// The one to go back to if a trial fails.
    pub(super) aside: CoresMut<'a, T>,
}

/// All that a step works on.
pub(super) struct Work<'a, T> {
    pub(super) fit: Fit<'a, T>,
    pub(super) shelf: Shelf<'a, T>,
    pub(super) bound: Widths<'a>,
    pub(super) extras: Option<Extras<T>>,
    pub(super) presentation: Presentation<'a, T>,
}

/// Why a search is made.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Aim {
    /// The first from nothing. Uneven weights are ignored: they would hide the light samples.
    Fresh,
    /// Going on from a caller's start, which may have seen the held-out samples. That flatters its
    /// score, so only a real gain can displace it.
    Continue,
    /// Few samples show their structure only after many steps under strong shrinkage.
    Slow,
    /// With the caller's weights.
    Weighted,
    /// For an exact fit of all samples, which a few held-out ones cannot rule out.
    Exact,
}

#[derive(Clone, Copy, Debug)]
enum Stage<T> {
    /// `milestone` is the score at the last progress, and `failures` the levels since.
    Search {
        level: Level<T>,
        milestone: T,
        failures: usize,
    },
    /// The fit of all samples. Its floor comes down to that of the best train, as one under little
    /// shrinkage is slow to take new samples in.
    Finish {
        floor: T,
        slow_steps: usize,
    },
    /// After an exact fit: whether it is exact without its weakest direction too.
    Reduce {
        slow_steps: usize,
    },
    Done,
}

/// What is known of a train on the shelf.
#[derive(Clone, Copy, Debug)]
struct Record<T> {
    score: T,
    floor: T,
}

#[derive(Debug)]
pub(super) struct Schedule<T> {
    judge: Judge<T>,
    aim: Aim,
    stage: Stage<T>,
    best: Record<T>,
    rival: Record<T>,
    is_continued: bool,
    had_many_held_out: bool,
    pub(super) steps: usize,
    pub(super) findings: Findings<T>,
}

/// What the samples say of the result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Findings<T> {
    pub(super) validation_error: Option<T>,
    pub(super) stop: CompletionStop,
    pub(super) verdict: Verdict,
    pub(super) uneven_axis: Option<usize>,
    pub(super) blend: Blend<T>,
}

impl<T: Scalar> Schedule<T> {
    /// Goes on from the best train on the shelf if that beats the baseline.
    pub(super) fn new(options: CompletionOptions<T>, work: &mut Work<'_, T>) -> Result<Self> {
        let unknown = Record { score: T::infinity(), floor: T::zero() };
        let mut schedule = Self {
            judge: Self::judge(options, work)?,
            aim: Aim::Continue,
            stage: Stage::Done,
            best: unknown,
            rival: unknown,
            is_continued: false,
            had_many_held_out: false,
            steps: 0,
            findings: Findings {
                validation_error: None,
                stop: CompletionStop::NoImprovement,
                verdict: Verdict::Undetermined,
                uneven_axis: None,
                blend: Blend::FIT,
            },
        };
        let (fit, judge) = (&mut work.fit, schedule.judge);
        fit.restore(work.shelf.best.view());
        let (error, score) = (fit.errors[0].square, judge.score(fit.errors));
        schedule.is_continued = !fit.x.view().is_zero() && error < judge.variance();
        schedule.stage = if schedule.is_continued {
            let most = constant::<T>(FIRST_LEVEL) * judge.variance();
            let least = judge.shrinkage(square(constant::<T>(LEVEL_BY_SCORE)) * error).0.min(most);
            schedule.best = Record { score, floor: fit.balancing_floor([least, most])? };
            let level = Level::new(schedule.next_floor(schedule.best.floor, score), T::zero());
            Stage::Search { level, milestone: score, failures: 0 }
        } else {
            fit.samples.even = fit.samples.evenness() < constant(0.5);
            schedule.restart(Aim::Fresh, work)?
        };
        Ok(schedule)
    }

    /// For the samples as they are divided and weighted now. Leaves the baseline in the fit.
    fn judge(options: CompletionOptions<T>, work: &mut Work<'_, T>) -> Result<Judge<T>> {
        let fit = &mut work.fit;
        fit.x.set_zero();
        fit.measure();
        let norms = fit.whole_norms(work.presentation.units);
        if work.bound.at(1) > 0 {
            fit.set_baseline(work.presentation.units.axis)?;
        }
        let rounding = constant::<T>(2.0) * root(from_count::<T>(fit.x.order())) * T::epsilon();
        Ok(Judge {
            options,
            norms,
            spreads: fit.errors,
            held_out: fit.samples.count(Group::HeldOut),
            rounding,
        })
    }

    /// Starts a search from the baseline, or from zero where that is too faint to build on.
    fn restart(&mut self, aim: Aim, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        self.judge = Self::judge(self.judge.options, work)?;
        let floor = constant::<T>(FIRST_LEVEL) * self.judge.variance();
        if work
            .fit
            .spectrum()
            .weakest(0)
            .is_some_and(|energy| energy <= constant::<T>(STANDING_OUT) * floor)
        {
            work.fit.x.set_zero();
            work.fit.measure();
        }
        self.best = Record { score: T::infinity(), floor };
        Ok(self.begin(aim))
    }

    fn begin(&mut self, aim: Aim) -> Stage<T> {
        self.aim = aim;
        let level = Level::new(constant::<T>(FIRST_LEVEL) * self.judge.variance(), T::zero());
        Stage::Search { level, milestone: T::infinity(), failures: 0 }
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Done)
    }

    pub(super) fn training_error(&self, errors: Errors<T>) -> T {
        self.judge.reported(errors, Group::Fitted).unwrap_or_default()
    }

    pub(super) fn validation_error(&self, errors: Errors<T>) -> Option<T> {
        let running = self.judge.reported(errors, Group::HeldOut).filter(|_| !self.is_continued);
        running.or(self.findings.validation_error)
    }

    pub(super) fn advance(&mut self, work: &mut Work<'_, T>) -> Result<()> {
        self.steps += 1;
        let limit = self.judge.options.max_steps;
        self.stage = match self.stage {
            Stage::Search { level, milestone, failures } => {
                self.search(level, (milestone, failures), work)?
            }
            Stage::Finish { floor, slow_steps } => self.finish(floor, slow_steps, work)?,
            Stage::Reduce { slow_steps } => self.reduce(slow_steps, work)?,
            Stage::Done => Stage::Done,
        };
        let is_searching = matches!(self.stage, Stage::Search { .. }) && self.aim != Aim::Exact;
        if is_searching && self.steps >= limit - limit / 4 {
            self.note_level(self.best.floor, work);
            self.stage = self.take_samples_in(work)?;
            self.findings.stop = CompletionStop::StepLimit;
        }
        if self.steps >= limit {
            match core::mem::replace(&mut self.stage, Stage::Done) {
                Stage::Search { .. } | Stage::Reduce { .. } => {
                    work.fit.restore(work.shelf.rival.view())
                }
                Stage::Finish { .. } => self.findings.stop = CompletionStop::StepLimit,
                Stage::Done => {}
            }
        }
        if self.is_done()
            && self.findings.verdict == Verdict::Undetermined
            && !is_bounded(work.presentation, &mut work.fit)
        {
            work.fit.set_baseline(work.presentation.units.axis)?;
            if self.findings.stop != CompletionStop::StepLimit {
                self.findings.stop = CompletionStop::NoImprovement;
            }
        }
        Ok(())
    }

    fn next_floor(&self, floor: T, score: T) -> T {
        let factor = constant::<T>(NEXT_LEVEL);
        let factor = if self.aim == Aim::Slow && is_poor(score) { root(factor) } else { factor };
        (factor * floor).min(constant::<T>(LEVEL_BY_SCORE) * square(score) * self.judge.variance())
    }

    fn search(
        &mut self,
        mut level: Level<T>,
        (mut milestone, mut failures): (T, usize),
        work: &mut Work<'_, T>,
    ) -> Result<Stage<T>> {
        if !level.advance(
            &self.judge,
            (work.bound, self.steps as u32),
            &mut work.fit,
            &mut work.shelf.aside,
        )? {
            return Ok(Stage::Search { level, milestone, failures });
        }
        let (score, converged) =
            (self.judge.score(work.fit.errors), self.judge.is_converged(work.fit.errors));
        self.note_level(level.floor, work);
        if score < milestone * constant(PROGRESS) {
            (milestone, failures) = (score, 0);
        } else {
            failures += 1;
        }
        if converged || failures >= self.patience(score) {
            return self.after_search(converged, work);
        }
        if level.goes_back {
            work.fit.restore(work.shelf.aside.view());
        }
        let level =
            Level::new(self.next_floor(level.floor, score), constant::<T>(NEXT_LEVEL) * score);
        Ok(Stage::Search { level, milestone, failures })
    }

    fn patience(&self, score: T) -> usize {
        if self.aim == Aim::Continue && self.best.score.is_finite() {
            1
        } else if self.aim != Aim::Exact
            && (is_poor(self.best.score) || (1..MANY_HELD_OUT).contains(&self.judge.held_out))
        {
            // The score says little.
            2 * PATIENCE + PATIENCE / 2
        } else if score * constant(PROGRESS) > self.best.score {
            // A score that is clearly rising will not come back.
            PATIENCE / 2
        } else {
            PATIENCE
        }
    }

    /// Keeps the train if it is the best.
    fn note_level(&mut self, floor: T, work: &mut Work<'_, T>) {
        let (score, doubt) = (self.judge.score(work.fit.errors), self.judge.benefit_of_doubt());
        let [own, best] = [&work.fit.x, &work.shelf.best]
            .map(|x| (1..x.order()).map(|at| x.view().width(at)).sum::<usize>());
        let allowance = match own.cmp(&best) {
            _ if self.aim == Aim::Continue => doubt.recip(),
            Ordering::Less => doubt,
            Ordering::Equal => T::one(),
            Ordering::Greater => doubt.recip(),
        };
        if score <= self.best.score * allowance {
            work.shelf.best.copy_from(work.fit.x.view());
            self.best = Record { score, floor };
        }
    }

    /// Chooses between another search and the final fit.
    fn after_search(&mut self, converged: bool, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let is_exact = converged && is_determined(&work.fit);
        if self.aim == Aim::Exact {
            if is_exact {
                return self.accept_exact_fit(work);
            }
            work.fit.restore(work.shelf.rival.view());
            return Ok(Stage::Done);
        }
        let is_fruitless = self.judge.held_out >= MANY_HELD_OUT && is_poor(self.best.score);
        if self.aim == Aim::Fresh && is_fruitless {
            work.fit.restore(work.shelf.best.view());
            return Ok(self.begin(Aim::Slow));
        }
        if work.fit.samples.even && !is_exact {
            work.shelf.rival.copy_from(work.shelf.best.view());
            (self.rival, work.fit.samples.even) = (self.best, false);
            return self.restart(Aim::Weighted, work);
        }
        self.take_samples_in(work)
    }

    /// Goes back to the best train, judges it, and lets the held-out samples join the fit.
    fn take_samples_in(&mut self, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let is_shrunk_evenly = self.aim == Aim::Weighted && self.rival_wins(work);
        if is_shrunk_evenly {
            work.shelf.best.copy_from(work.shelf.rival.view());
            // The light samples must be shrunk no more than they were.
            self.best.floor = self.rival.floor * work.fit.samples.evenness();
        }
        self.assess(work)?;
        let is_settled = is_shrunk_evenly
            || self.is_continued
            || self.judge.held_out == 0
            || self.judge.is_converged(work.fit.errors);
        work.fit.samples.even &= self.judge.is_converged(work.fit.errors);
        work.fit.samples.take_in();
        self.judge = Self::judge(self.judge.options, work)?;
        work.fit.restore(work.shelf.best.view());
        let raised = (self.best.floor * constant(FINAL_RAISE))
            .min(constant::<T>(FIRST_LEVEL) * self.judge.variance());
        // A start has had a final fit already, and each further one leans more on the noise.
        let slow_steps = if self.is_continued { STEPS / 2 } else { 0 };
        Ok(Stage::Finish {
            floor: if is_settled { self.best.floor } else { larger(raised, self.best.floor) },
            slow_steps,
        })
    }

    /// Whether the search without weights predicts the samples clearly better than that with them.
    fn rival_wins(&self, work: &mut Work<'_, T>) -> bool {
        work.fit.restore(work.shelf.best.view());
        work.fit.samples.active.copy_from_slice(work.fit.samples.sampled);
        work.fit.restore(work.shelf.rival.view());
        wins_vote(&work.fit.samples)
    }

    /// Sets the findings from the best train, which it leaves in the fit.
    fn assess(&mut self, work: &mut Work<'_, T>) -> Result<()> {
        Self::judge(self.judge.options, work)?;
        let fit = &mut work.fit;
        fit.samples.active.copy_from_slice(fit.samples.sampled);
        fit.restore(work.shelf.best.view());
        let (x, score) = (fit.x.view(), self.judge.score(fit.errors));
        if (1..x.order()).all(|at| x.width(at) == work.bound.at(at)) {
            self.findings.stop = CompletionStop::RankBound;
        }
        // Shrinkage can make up for a lack of samples, but it takes many held-out ones to show that.
        self.had_many_held_out = self.judge.held_out >= MANY_HELD_OUT || self.judge.held_out == 0;
        let is_enough =
            is_determined(fit) || (self.judge.held_out >= MANY_HELD_OUT && !is_poor(score));
        if is_enough && beats_baseline(&fit.samples, score, Scratch::over(fit.workspace)) {
            self.findings.verdict = Verdict::Supported;
        }
        let is_exact = self.judge.is_converged(fit.errors);
        if work.bound.at(1) > 0 && work.presentation.units.axis.is_none() && !is_exact {
            self.findings.uneven_axis = uneven_axis(&fit.samples, Scratch::over(fit.workspace));
        }
        let mut errors = fit.errors;
        let is_final = work.presentation.time.is_empty() || (is_exact && is_determined(fit));
        if let Some(extras) = work.extras.filter(|_| !is_final) {
            (self.findings.blend, errors[Group::HeldOut as usize].reported) =
                (extras.choose_blend)(work.presentation, fit);
        }
        let is_honest = !self.is_continued || (is_exact && is_determined(fit));
        self.findings.validation_error =
            self.judge.reported(errors, Group::HeldOut).filter(|_| is_honest);
        Ok(())
    }

    /// A step that gains less than this share is slow.
    fn is_slow(gain: T) -> bool {
        gain < constant(STANDING_OUT)
    }

    fn finish(&mut self, floor: T, slow_steps: usize, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let fit = &mut work.fit;
        let by_error = square(constant::<T>(LEVEL_BY_SCORE)) * fit.errors[0].square;
        let was_converged = self.judge.is_converged(fit.errors);
        let gain = fit.step(self.judge.shrinkage(if was_converged {
            floor.min(by_error)
        } else {
            floor
        }))?;
        let slow_steps = slow_steps + usize::from(Self::is_slow(gain));
        if self.judge.is_converged(fit.errors) {
            return self.accept_exact_fit(work);
        } else if floor > self.best.floor {
            return Ok(Stage::Finish {
                floor: larger(self.best.floor, floor * constant(NEXT_LEVEL)),
                slow_steps: 0,
            });
        } else if slow_steps < STEPS && !self.judge.is_stalled(gain * constant(20.0)) {
            return Ok(Stage::Finish { floor, slow_steps });
        }
        if self.findings.stop == CompletionStop::StepLimit {
            return Ok(Stage::Done);
        } else if self.training_error(fit.errors) <= self.judge.options.tolerance
            && !fit.samples.even
        {
            self.findings.stop = CompletionStop::Converged;
        } else if !self.had_many_held_out {
            work.shelf.rival.copy_from(fit.x.view());
            return Ok(self.begin(Aim::Exact));
        }
        Ok(Stage::Done)
    }

    /// Makes the train the result, unless it fits without its weakest direction too.
    fn accept_exact_fit(&mut self, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let fit = &mut work.fit;
        self.findings.stop = CompletionStop::Converged;
        self.findings.verdict =
            if is_determined(fit) { Verdict::Supported } else { Verdict::Undetermined };
        if is_determined(fit) {
            (self.findings.blend, self.findings.uneven_axis) = (Blend::FIT, None);
        }
        let Some(weakest) = fit.spectrum().weakest(1) else { return Ok(Stage::Done) };
        lower_rank(fit, &mut work.shelf.rival, weakest)?;
        Ok(Stage::Reduce { slow_steps: 0 })
    }

    fn reduce(&mut self, slow_steps: usize, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let fit = &mut work.fit;
        let gain = fit.step(
            self.judge.shrinkage(square(constant::<T>(LEVEL_BY_SCORE)) * fit.errors[0].square),
        )?;
        let slow_steps = slow_steps + usize::from(Self::is_slow(gain));
        if self.judge.is_converged(fit.errors) {
            return self.accept_exact_fit(work);
        } else if slow_steps < STEPS && !self.judge.is_stalled(gain) {
            return Ok(Stage::Reduce { slow_steps });
        }
        fit.restore(work.shelf.rival.view());
        Ok(Stage::Done)
    }
}
