//! The stages of a completion: searches on the fitted samples, and then a fit of all.

use super::findings::Findings;
use super::fit::Fit;
use super::judge::{Judge, is_determined, is_overwhelming, is_poor, wins_vote};
use super::level::{STEPS, lower_rank};
use super::options::CompletionOptions;
use super::penalty::Shrinkage;
use super::progress::CompletionStop;
use super::samples::{Errors, Group};
use super::search::{Aim, NEXT_LEVEL, Record, Search, first_floor, floor_for, harmless_floor};
use super::work::Work;
use crate::error::Result;
use crate::scalar::{Scalar, constant, larger};
use crate::solve::growth::grown;

/// Weights are uneven if their harmonic mean is below this share of their arithmetic one.
const UNEVEN: f64 = 0.5;
/// The final fit starts from this many times the best floor.
const FINAL_RAISE: f64 = 64.0;
/// It has stalled only at a gain that is this many times smaller than in a search.
const FINAL_PATIENCE: f64 = 20.0;
/// A step is slow if it lowers the objective by less than this share. A fit has [`STEPS`] of them.
const SLOW_GAIN: f64 = 0.11;

fn has_uneven_weights<T: Scalar>(fit: &Fit<'_, T>) -> bool {
    fit.samples.evenness() < constant(UNEVEN)
}

fn give_up_exact_search<T: Scalar>(work: &mut Work<'_, T>) {
    work.fit.samples.even = false;
    work.fit.restore(work.shelf.rival.view());
}

#[derive(Clone, Copy, Debug)]
enum Stage<T> {
    /// The choice of the train that a search starts from.
    Open,
    Search,
    Finish(Finish<T>),
    /// After an exact fit: whether it is exact without its weakest direction too.
    Reduce {
        slow_steps: usize,
    },
    Done,
}

/// The fit of all samples. Its floor comes down to that of the best train, as one under little shrinkage
/// is slow to take new samples in.
#[derive(Clone, Copy, Debug)]
struct Finish<T> {
    floor: T,
    slow_steps: usize,
    /// The best train's own score on all samples, if the floor was raised. That may cost a weak direction
    /// for good, and if the result is far behind, the fit is repeated without it.
    unraised: Option<T>,
}

#[derive(Debug)]
pub(super) struct Schedule<T> {
    judge: Judge<T>,
    stage: Stage<T>,
    /// The running search or the last one, and the record of the one before.
    search: Search<T>,
    rival: Record<T>,
    pub(super) steps: usize,
    pub(super) findings: Findings<T>,
}

impl<T: Scalar> Schedule<T> {
    /// Goes on from the best train on the shelf if that beats the baseline.
    pub(super) fn new(options: CompletionOptions<T>, work: &mut Work<'_, T>) -> Result<Self> {
        let judge = Judge::new(options, work)?;
        let unknown = Record { score: T::infinity(), floor: T::zero() };
        let fit = &mut work.fit;
        fit.restore(work.shelf.best.view());
        let (error, score) = (fit.errors[0].square, judge.score(fit.errors));
        let is_continued = !fit.x.view().is_zero() && error < judge.variance();
        let mut schedule = Self {
            judge,
            stage: Stage::Search,
            search: Search::new(Aim::Fresh, unknown, &judge),
            rival: unknown,
            steps: 0,
            findings: Findings::new(is_continued),
        };
        if is_continued {
            let most = first_floor(&judge);
            let floor =
                fit.balancing_floor([judge.shrinkage(harmless_floor(error)).0.min(most), most])?;
            let aim = if options.has_rough_start() { Aim::Fresh } else { Aim::Continue };
            schedule.search = Search::after(aim, Record { score, floor }, &judge);
        } else {
            fit.samples.even = has_uneven_weights(fit);
            schedule.stage = schedule.restart(Aim::Fresh, work)?;
        }
        Ok(schedule)
    }

    pub(super) fn is_done(&self) -> bool {
        matches!(self.stage, Stage::Done)
    }

    /// Whether the held-out samples are yet to join the fit.
    pub(super) fn is_searching(&self) -> bool {
        matches!(self.stage, Stage::Open | Stage::Search) && self.search.aim != Aim::Exact
    }

    pub(super) fn training_error(&self, errors: Errors<T>) -> T {
        self.judge.training_error(errors)
    }

    pub(super) fn validation_error(&self, errors: Errors<T>) -> Option<T> {
        let running = self.judge.reported(errors, Group::HeldOut);
        running.filter(|_| !self.findings.is_continued).or(self.findings.fill.validation_error)
    }

    /// The stop, for a train that has this error once it is in the caller's form and within the bound.
    pub(super) fn stop(&self, error: T) -> Option<CompletionStop> {
        let stop = self.findings.stop;
        let is_cut = stop == CompletionStop::Converged && error > self.judge.options.tolerance;
        self.is_done().then_some(if is_cut { CompletionStop::RankBound } else { stop })
    }

    pub(super) fn advance(&mut self, work: &mut Work<'_, T>) -> Result<()> {
        self.steps += 1;
        self.stage = match self.stage {
            Stage::Open => self.open(work)?,
            Stage::Search => self.search(work)?,
            Stage::Finish(finish) => self.finish(finish, work)?,
            Stage::Reduce { slow_steps } => self.reduce(slow_steps, work)?,
            Stage::Done => return Ok(()),
        };
        self.cut_searches_short(work)?;
        self.end_at_limit(work);
        if self.is_done() {
            self.findings.conclude(&self.judge, work)?;
        }
        Ok(())
    }

    /// The last quarter of the steps is for the final fit.
    fn cut_searches_short(&mut self, work: &mut Work<'_, T>) -> Result<()> {
        let limit = self.judge.options.max_steps;
        if self.is_searching() && self.steps >= limit - limit / 4 {
            self.search.keep_if_best(self.search.best.floor, &self.judge, work);
            let has_floor_of_all = self.settle_rivalry(work)?;
            self.stage = self.take_samples_in(has_floor_of_all, work)?;
            self.findings.stop = CompletionStop::StepLimit;
        }
        Ok(())
    }

    fn end_at_limit(&mut self, work: &mut Work<'_, T>) {
        if self.steps < self.judge.options.max_steps {
            return;
        }
        match self.stage {
            Stage::Search => give_up_exact_search(work),
            Stage::Reduce { .. } => work.fit.restore(work.shelf.rival.view()),
            Stage::Finish(_) => self.findings.stop = CompletionStop::StepLimit,
            Stage::Open | Stage::Done => {}
        }
        self.stage = Stage::Done;
    }

    /// Sets up a search from the baseline, or from zero where that is too faint to build on.
    fn restart(&mut self, aim: Aim, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        self.judge = Judge::new(self.judge.options, work)?;
        let floor = first_floor(&self.judge);
        let strength = work.fit.spectrum().weakest(0);
        if strength.is_some_and(|energy| energy <= Shrinkage(floor).standing_out()) {
            work.fit.set_zero();
        }
        self.search = Search::new(aim, Record { score: T::infinity(), floor }, &self.judge);
        Ok(if work.bound.extent().width > 1 { Stage::Open } else { Stage::Search })
    }

    /// Starts from the additive fit instead, if that explains most of the samples.
    fn open(&mut self, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        work.shelf.aside.copy_from(work.fit.x.view());
        work.fit.set_additive(work.bound)?;
        let score = self.judge.score(work.fit.errors);
        // Up to order three growth finds its own way, and ends a little better on real data.
        let is_useful = if self.judge.order > 3 { !is_poor(score) } else { is_overwhelming(score) };
        if !is_useful {
            work.fit.restore(work.shelf.aside.view());
        } else {
            work.shelf.best.copy_from(work.fit.x.view());
            let floor = floor_for(&self.judge, score);
            self.search = Search::after(self.search.aim, Record { score, floor }, &self.judge);
        }
        Ok(Stage::Search)
    }

    fn search(&mut self, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        if !self.search.advance(&self.judge, work, self.steps as u32)? {
            return Ok(Stage::Search);
        }
        let Search { aim, best, .. } = self.search;
        if aim == Aim::Exact {
            self.after_exact_search(work)
        } else if aim == Aim::Fresh && self.judge.has_many_held_out() && is_poor(best.score) {
            work.fit.restore(work.shelf.best.view());
            self.search = Search::new(Aim::Slow, best, &self.judge);
            Ok(Stage::Search)
        } else {
            self.after_search(work)
        }
    }

    /// Errors in a few light samples have an exact fit too, but one that spends a direction on each.
    fn after_exact_search(&mut self, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let fit = &mut work.fit;
        let is_exact = is_determined(fit) && self.judge.is_nearly_exact(fit.errors);
        let is_much_wider = fit.x.view().widest() > grown(work.shelf.rival.view().widest());
        let fits_errors = is_much_wider && fit.samples.even && fit.samples.is_mostly_heavy();
        if is_exact && !fits_errors {
            return self.accept_exact_fit(work);
        }
        give_up_exact_search(work);
        Ok(Stage::Done)
    }

    /// Chooses between a search with another loss and the final fit.
    fn after_search(&mut self, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let has_floor_of_all = self.settle_rivalry(work)?;
        work.fit.restore(work.shelf.best.view());
        let aim = if self.search.aim < Aim::Trusting && work.fit.has_outliers() {
            work.fit.samples.robust = false;
            Aim::Trusting
        } else if work.fit.samples.even && !self.judge.is_exact_and_determined(&work.fit) {
            work.fit.samples.even = false;
            Aim::Weighted
        } else {
            return self.take_samples_in(has_floor_of_all, work);
        };
        work.shelf.rival.copy_from(work.shelf.best.view());
        self.rival = self.search.best;
        self.restart(aim, work)
    }

    /// After a search with another loss, makes the better of its train and the earlier one the best.
    /// Returns whether the floor of that one needs no raising for the final fit.
    fn settle_rivalry(&mut self, work: &mut Work<'_, T>) -> Result<bool> {
        let Search { aim, best, .. } = self.search;
        if aim != Aim::Trusting && aim != Aim::Weighted {
            return Ok(false);
        }
        work.fit.restore(work.shelf.best.view());
        let is_exact = self.judge.is_exact_and_determined(&work.fit);
        work.fit.challenge_with(work.shelf.rival.view());
        if aim == Aim::Trusting {
            // Gross errors cannot be predicted, so no fit is far ahead by counting them in full.
            if !is_exact && is_poor(best.score / self.judge.score(work.fit.errors)) {
                work.shelf.best.copy_from(work.shelf.rival.view());
                self.search.best = self.rival;
                work.fit.samples.robust = true;
                self.judge = Judge::new(self.judge.options, work)?;
            }
        } else if wins_vote(&work.fit.samples) {
            work.shelf.best.copy_from(work.shelf.rival.view());
            // The light samples must be shrunk no more than they were.
            self.search.best.floor = self.rival.floor * work.fit.samples.evenness();
            return Ok(true);
        }
        Ok(false)
    }

    /// Goes back to the best train, judges it, and lets the held-out samples join the fit.
    fn take_samples_in(
        &mut self,
        has_floor_of_all: bool,
        work: &mut Work<'_, T>,
    ) -> Result<Stage<T>> {
        self.findings.assess(&self.judge, work)?;
        let is_continued = self.findings.is_continued;
        let is_exact = self.judge.is_exact(work.fit.errors);
        let keeps_floor = has_floor_of_all || is_continued || is_exact || self.judge.held_out == 0;
        work.fit.samples.even &= is_exact;
        work.fit.samples.take_in();
        self.judge = Judge::new(self.judge.options, work)?;
        work.fit.restore(work.shelf.best.view());
        // A start has had a final fit already, and each further one leans more on the noise.
        let slow_steps = if is_continued { STEPS / 2 } else { 0 };
        let mut finish = Finish { floor: self.search.best.floor, slow_steps, unraised: None };
        if !keeps_floor {
            let raised = (finish.floor * constant(FINAL_RAISE)).min(first_floor(&self.judge));
            finish.floor = larger(raised, finish.floor);
            finish.unraised = Some(self.judge.score(work.fit.errors));
        }
        Ok(Stage::Finish(finish))
    }

    fn finish(&mut self, mut finish: Finish<T>, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let (fit, least) = (&mut work.fit, self.search.best.floor);
        let mut floor = finish.floor;
        if self.judge.is_exact(fit.errors) {
            floor = floor.min(harmless_floor(fit.errors[0].square));
        }
        let gain = fit.step(self.judge.shrinkage(floor))?;
        if self.judge.is_converged(fit.errors) {
            return self.accept_exact_fit(work);
        } else if finish.floor > least {
            finish.floor = larger(least, finish.floor * constant(NEXT_LEVEL));
            return Ok(Stage::Finish(finish));
        }
        finish.slow_steps += usize::from(gain < constant(SLOW_GAIN));
        if finish.slow_steps < STEPS && !self.judge.is_stalled(gain * constant(FINAL_PATIENCE)) {
            return Ok(Stage::Finish(finish));
        }
        if self.judge.is_exact(fit.errors) {
            return self.accept_exact_fit(work);
        }
        let score = self.judge.score(fit.errors);
        if finish.unraised.is_some_and(|best| !is_poor(best / score)) {
            fit.restore(work.shelf.best.view());
            return Ok(Stage::Finish(Finish { floor: least, slow_steps: 0, unraised: None }));
        }
        self.after_finish(work)
    }

    fn after_finish(&mut self, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let fit = &mut work.fit;
        let is_within = self.judge.meets_tolerance(fit.errors);
        if is_within {
            self.findings.stop = CompletionStop::Converged;
        }
        // An exact fit is one under any weights.
        let ignores_weights = has_uneven_weights(fit);
        if !self.findings.was_unsure || (is_within && !ignores_weights) {
            return Ok(Stage::Done);
        }
        fit.samples.even = ignores_weights;
        work.shelf.rival.copy_from(fit.x.view());
        self.judge = Judge::new(self.judge.options, work)?;
        work.fit.restore(work.shelf.rival.view());
        self.search = Search::new(Aim::Exact, self.search.best, &self.judge);
        Ok(Stage::Search)
    }

    /// Makes the train the result, unless it fits without its weakest direction too.
    fn accept_exact_fit(&mut self, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let fit = &mut work.fit;
        self.findings.note_exact_fit(&self.judge, fit);
        let Some(weakest) = fit.spectrum().weakest(1) else { return Ok(Stage::Done) };
        lower_rank(fit, &mut work.shelf.rival, weakest)?;
        Ok(Stage::Reduce { slow_steps: 0 })
    }

    fn reduce(&mut self, slow_steps: usize, work: &mut Work<'_, T>) -> Result<Stage<T>> {
        let fit = &mut work.fit;
        let gain = fit.step(self.judge.shrinkage(harmless_floor(fit.errors[0].square)))?;
        let slow_steps = slow_steps + usize::from(gain < constant(SLOW_GAIN));
        if self.judge.is_converged(fit.errors) {
            return self.accept_exact_fit(work);
        } else if slow_steps < STEPS && !self.judge.is_stalled(gain) {
            return Ok(Stage::Reduce { slow_steps });
        }
        fit.restore(work.shelf.rival.view());
        Ok(Stage::Done)
    }
}
