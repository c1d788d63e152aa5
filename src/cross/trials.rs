//! The stages that judge a train: a few probes after each pass, then scouts, and then many probes.

use super::calls::Slot;
use super::engine::{Engine, Stage, Trial};
use super::pool::misfits;
use super::probes::Probes;
use super::progress::CrossStop;
use super::scouts::Scouts;
use crate::error::Result;
use crate::scalar::Scalar;
use crate::train::shape::volume;

/// The least probes of a pass and of a confirmation, unless the budget is small.
const PASS_PROBES: usize = 32;
const CONFIRMING_PROBES: usize = 384;
/// A large train gets one for so many of its parameters, as each costs about one call.
const PARAMETERS_PER_PASS_PROBE: usize = 100;
const PARAMETERS_PER_CONFIRMING_PROBE: usize = 10;
/// The samples for each parameter that smoothing needs to get below the noise.
const OVERSAMPLING: usize = 3;

impl<T: Scalar> Engine<T> {
    pub(super) fn probes_for(&self, trial: Trial) -> usize {
        let (parameters, limit) = (self.latest.data().len(), self.calls.limit);
        // Errors that lie in patches are easily missed.
        let thinning = if self.course.is_patchy { 2 } else { PARAMETERS_PER_CONFIRMING_PROBE };
        let confirming = (parameters / thinning).max(CONFIRMING_PROBES.min(limit / 4));
        let count = match trial {
            Trial::Pass => (parameters / PARAMETERS_PER_PASS_PROBE).max(PASS_PROBES).min(limit / 8),
            Trial::Confirmation => confirming,
            Trial::Enrichment if self.course.smoothings > 0 => {
                (self.calls.used() / 3).min(self.calls.spare() / 2)
            }
            Trial::Enrichment => {
                let lacking =
                    (OVERSAMPLING * parameters).saturating_sub(self.pool.without_scouts().count());
                lacking.clamp(self.calls.used() / 2, self.calls.used()).min(self.calls.spare() / 2)
            }
            Trial::Smoothed | Trial::Last(_) => confirming.min(self.calls.spare()),
        };
        count.max(1)
    }

    pub(super) fn probe(&mut self, trial: Trial) -> Result<Stage> {
        let (count, shape, used) = (self.probes_for(trial), self.latest.shape(), self.calls.used());
        // Certainty is worth half as many calls again.
        let worth = if trial == Trial::Confirmation { count + used / 2 } else { count };
        let probes = if volume(shape) <= used + worth.min(self.calls.spare()) {
            Probes::all(shape)?
        } else {
            Probes::draw(self.latest.view().astype()?.view(), count, &mut self.random)?
        };
        let slots = self.calls.want(&probes.indices)?;
        Ok(Stage::Probe(trial, probes, slots))
    }

    pub(super) fn measure(
        &mut self,
        trial: Trial,
        probes: &Probes,
        slots: &[Slot],
    ) -> Result<Stage> {
        let misfits = misfits(self.latest.view(), slots, &self.calls)?;
        let estimate = probes.estimate(&self.calls.values_of(slots)?, &misfits)?;
        self.course.note(estimate);
        self.pool.add(slots.iter().copied())?;
        self.review()?;
        self.keep_if_best(trial)?;
        match trial {
            Trial::Pass => Ok(Stage::Judge),
            Trial::Confirmation => self.confirm(),
            Trial::Enrichment => self.begin_pass(),
            Trial::Smoothed if self.seems_converged() => Ok(Stage::Done(CrossStop::Converged)),
            Trial::Smoothed => self.summon_gauge(),
            Trial::Last(stop) => Ok(Stage::Done(stop)),
        }
    }

    fn keep_if_best(&mut self, trial: Trial) -> Result<()> {
        let error = self.course.estimate.error.max(self.pool.evident_error());
        let is_rival = !self.best.view().is_zero() && self.best.shape() == self.latest.shape();
        let is_settled =
            self.best == self.latest || (trial != Trial::Pass && self.seems_converged());
        // Under noise, many probes outweigh the luck of a few.
        let is_better = match trial {
            Trial::Enrichment if self.course.smoothings == 0 => true,
            Trial::Pass if self.course.is_enriched || self.course.smoothings > 0 => false,
            _ => error <= self.best_error,
        };
        if !is_rival || is_settled || is_better {
            (self.best, self.best_error) = (self.latest.view().to_owned_train()?, error);
        }
        Ok(())
    }

    fn review(&mut self) -> Result<()> {
        let terms = (self.course.estimate.scale, self.probes_for(Trial::Confirmation));
        self.pool.review(self.latest.view(), terms, &self.calls)
    }

    pub(super) fn seems_converged(&self) -> bool {
        self.course.estimate.upper_error.max(self.pool.worst_harm()) <= self.course.tolerance
    }

    pub(super) fn want_scouts(&mut self) -> Result<()> {
        let mut scouts = Scouts::on_paths(self.latest.view().astype()?.view())?;
        let (hints, count) =
            (self.calls.points_of(&self.pool.hints)?, self.probes_for(Trial::Confirmation));
        scouts.add_near(&hints, &self.shape, count, &mut self.random)?;
        self.pool.add_scouts(&self.calls.want(&scouts.indices)?, &scouts.shares)
    }

    pub(super) fn hear_scouts(&mut self) -> Result<Stage> {
        self.review()?;
        if self.seems_converged() { self.probe(Trial::Confirmation) } else { self.go_on() }
    }

    /// Known values have their say last, so that they do not turn a resumed run from its first course.
    fn confirm(&mut self) -> Result<Stage> {
        if self.seems_converged() && self.calls.unused_len() > 0 {
            self.pool.add(self.calls.unused())?;
            self.review()?;
        }
        if self.seems_converged() { Ok(Stage::Done(CrossStop::Converged)) } else { self.go_on() }
    }

    /// Ends the run, with a fair measure of the best train if there are calls left for one.
    pub(super) fn give_up(&mut self, stop: CrossStop) -> Result<Stage> {
        self.pool.keep_told(self.calls.samples().1.len());
        if self.best.view().is_zero() {
            // No value so far has been other than zero, or there was no pass to be had.
            let is_zero =
                self.calls.paid() > 0 && self.calls.samples().1.iter().all(|value| value.is_zero());
            self.best_error = if is_zero { 0.0 } else { 1.0 };
            return Ok(Stage::Done(if is_zero { CrossStop::AllZero } else { stop }));
        }
        self.latest = self.best.view().to_owned_train()?;
        let has_calls = self.calls.spare() >= self.probes_for(Trial::Pass);
        if has_calls { self.probe(Trial::Last(stop)) } else { Ok(Stage::Done(stop)) }
    }
}
