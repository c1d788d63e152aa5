//! The course of a run: how hard each sweep tries, which trains are kept, and why it ends.

use super::effort::Effort;
use super::options::SweepOptions;
use super::progress::{SweepProgress, SweepStop};
use super::sweep::{LocalProblem, Sweep};
use super::verdict::{Measures, Verdict};
use crate::error::{Error, Result};
use crate::scalar::Scalar;

/// A sweep gains if it leaves at most this share of the least residual so far.
const GAIN: f64 = 0.8;
/// So many sweeps in a row may gain nothing.
pub(super) const PATIENCE: usize = 6;

/// What a solver gives beside its local problem.
pub(super) trait Solver<T>: LocalProblem {
    /// Of the trains that a sweep has left.
    fn judge(&self, sweep: &Sweep<'_>) -> Result<Verdict<T>>;
}

/// How the last sweep on a system compares with those before it.
#[derive(Clone, Copy)]
struct Trend {
    now: Measures,
    best: Measures,
    /// Its residual over that of the best before it.
    ratio: f64,
    /// Whether its eigenvalues have fallen.
    is_falling: bool,
    /// Whether its residual is about that of the sweep before it.
    is_still: bool,
    /// The sweeps since the last that has gained.
    idle: usize,
}

impl Trend {
    fn first(now: Measures) -> Self {
        Self { now, best: now, ratio: 0.0, is_falling: now.slack > 0.0, is_still: false, idle: 0 }
    }

    fn then(self, now: Measures) -> Self {
        let (ratio, is_falling) = (now.misfit / self.best.misfit, now.is_lower_than(self.best));
        Self {
            now,
            best: if now.beats(self.best) { now } else { self.best },
            ratio,
            is_falling,
            is_still: (GAIN..GAIN.recip()).contains(&(now.misfit / self.now.misfit)),
            idle: if is_falling || ratio < GAIN { 0 } else { self.idle + 1 },
        }
    }

    /// Why more sweeps would not help, if they would not.
    fn obstacle(&self, patience: usize) -> Option<SweepStop> {
        let is_exhausted = self.idle >= patience;
        if self.now.is_noise() {
            (is_exhausted || self.idle > 1).then_some(SweepStop::Precision)
        } else if is_exhausted && self.best.is_noise() {
            Some(SweepStop::Precision)
        } else if self.now.is_bound {
            // Cuts to the bound prove nothing while the residual falls: they may take only errors.
            (is_exhausted || (self.idle > 0 && self.is_still)).then_some(SweepStop::RankBound)
        } else {
            is_exhausted.then_some(SweepStop::SweepLimit)
        }
    }
}

pub(super) struct Course<'a, T> {
    options: &'a SweepOptions<'a, T>,
    watch: &'a mut dyn FnMut(&SweepProgress<T>) -> bool,
    best: Option<Verdict<T>>,
    sweeps: usize,
}

pub(super) struct Outcome<T> {
    pub(super) best: Verdict<T>,
    pub(super) sweeps: usize,
    pub(super) stop: SweepStop,
}

impl<'a, T: Scalar> Course<'a, T> {
    pub(super) fn new(
        options: &'a SweepOptions<'a, T>,
        watch: &'a mut dyn FnMut(&SweepProgress<T>) -> bool,
    ) -> Self {
        Self { options, watch, best: None, sweeps: 0 }
    }

    pub(super) fn best(&self) -> Option<&Verdict<T>> {
        self.best.as_ref()
    }

    /// The least misfit so far.
    pub(super) fn misfit(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.measures.misfit)
    }

    pub(super) fn has_sweeps_left(&self) -> bool {
        self.sweeps < self.options.max_sweeps
    }

    fn is_met(&self) -> bool {
        self.best
            .as_ref()
            .is_some_and(|best| best.are_apart && best.residual() <= self.options.tolerance)
    }

    fn record(&mut self, verdict: Verdict<T>) -> Measures {
        let now = verdict.measures;
        self.sweeps += 1;
        if self.best().is_none_or(|best| now.beats(best.measures)) {
            self.best = Some(verdict);
        }
        now
    }

    /// Tells the caller about the last sweep, and returns whether to go on.
    pub(super) fn tell(&mut self, stop: Option<SweepStop>) -> bool {
        self.best.as_ref().is_none_or(|best| (self.watch)(&best.progress(self.sweeps, stop)))
    }

    /// Sweeps until there is a reason to stop. The caller has not been told about the last one.
    pub(super) fn follow(
        &mut self,
        mut sweep: Sweep<'_>,
        solver: &mut dyn Solver<T>,
        patience: usize,
    ) -> Result<SweepStop> {
        let mut effort = Effort::new(self.options.tolerance, sweep.order());
        let mut last: Option<Trend> = None;
        while self.has_sweeps_left() {
            if last.is_some() && !self.tell(None) {
                return Ok(SweepStop::Cancelled);
            }
            let is_bound = last.is_some_and(|last| last.now.is_held_by_bound());
            sweep.run(solver, &if is_bound { effort.under_bound() } else { effort })?;
            let now = self.record(solver.judge(&sweep)?);
            let trend = *last.insert(last.map_or(Trend::first(now), |last| last.then(now)));
            if self.is_met() && !trend.is_falling {
                return Ok(SweepStop::Converged);
            } else if let Some(stop) = trend.obstacle(patience) {
                return Ok(stop);
            }
            effort = effort.after(trend.ratio, trend.idle > 0 && !now.is_noise());
        }
        Ok(SweepStop::SweepLimit)
    }

    /// After the work that has `ended` so.
    pub(super) fn finish(mut self, ended: Result<SweepStop>) -> Result<Outcome<T>> {
        let stop = match ended {
            Ok(SweepStop::Cancelled) | Err(Error::Interrupted) => SweepStop::Cancelled,
            Ok(stop) => {
                let stop = if self.is_met() { SweepStop::Converged } else { stop };
                self.tell(Some(stop));
                stop
            }
            Err(error) => return Err(error),
        };
        Ok(Outcome { best: self.best.ok_or(Error::Interrupted)?, sweeps: self.sweeps, stop })
    }
}
