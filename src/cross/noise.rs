//! The stages after a train that misses the tolerance. If noise is the cause, the passes stay above it.
//!
//! Interpolation magnifies noise, so a completion from random points then averages it out. If that leaves
//! clearly more than the noise, it is all done once more, with passes that go closer to it.

use super::calls::Slot;
use super::engine::{Engine, Stage, Trial};
use super::progress::CrossStop;
use super::witness::{Case, Witness};
use crate::error::Result;
use crate::scalar::Scalar;
use crate::solve::CompletionOptions;
use crate::solve::completion::solver::{Completion, CompletionProblem};
use crate::train::Sparse;
use crate::workspace::collected;

/// The entries of a witness that are enough before a run ends for noise.
const LAST_LOOK: usize = 64 * 64;
/// The witness moves once a value is so many times its own.
const MOVING: f64 = 3.0;
const MOST_SMOOTHINGS: usize = 2;
const SMOOTHING_STEPS: usize = 200;
/// Smoothing has done its work if the error on noisy values is within this factor of the noise.
const SMOOTH_ENOUGH: f64 = 1.7;

impl<T: Scalar> Engine<T> {
    /// The witness is heard after each such train. That is free unless it has to move or to grow.
    pub(super) fn go_on(&mut self) -> Result<Stage> {
        let (has_stalled, used) = (self.course.has_stalled(), self.calls.used());
        let calls = if self.course.is_enriched && self.course.smoothings == 0 {
            LAST_LOOK.min(used / 3)
        } else if has_stalled && self.course.noise == 0.0 {
            // Noise may hide below a structure of about the present rank.
            (used / 2).min((8 * self.widest()).pow(2))
        } else {
            0
        };
        let loudest = self.calls.largest(self.skeleton.pivots()).unwrap_or(0);
        let size = |slot: Slot| self.calls.value(slot).abs();
        if self.witness.as_ref().is_none_or(|witness| size(loudest) > MOVING * size(witness.centre))
        {
            self.witness = Witness::at(loudest, &self.shape);
        }
        let (harmless, spread) = (self.course.harmless_noise(), self.course.estimate.spread);
        self.summon(Case { harmless, spread, calls })
    }

    fn summon(&mut self, case: Case) -> Result<Stage> {
        let Some(witness) = &self.witness else { return self.decide() };
        Ok(Stage::Hear(case, witness.want(&self.shape, &mut self.calls)?))
    }

    pub(super) fn hear(&mut self, case: Case, slots: &[Slot]) -> Result<Stage> {
        let Some(witness) = &mut self.witness else { return self.decide() };
        let Some(noise) = witness.testify(self.calls.values_of(slots)?, case)? else {
            return self.summon(case);
        };
        // Chance can hide noise from a small matrix, so only a closer look takes an earlier finding back.
        if noise > 0.0 || case.calls > 0 {
            self.course.noise = noise;
        }
        self.decide()
    }

    fn decide(&mut self) -> Result<Stage> {
        match self.course.verdict(self.skeleton.outcome) {
            None => self.begin_pass(),
            Some(CrossStop::Noise) if self.course.can_smooth() && self.course.is_enriched => {
                self.begin_smoothing()
            }
            Some(CrossStop::Noise) if self.course.can_smooth() => {
                self.course.is_enriched = true;
                self.course.forget_errors();
                self.want_scouts()?;
                self.probe(Trial::Enrichment)
            }
            Some(stop) => self.give_up(stop),
        }
    }

    /// The fibres and the scouts are left out: they lie where the function is extreme, and would drown the rest.
    fn begin_smoothing(&mut self) -> Result<Stage> {
        let slots = collected(self.pool.without_scouts())?;
        let indices = self.calls.points_of(&slots)?;
        let values = collected(slots.iter().map(|&slot| self.calls.samples().1[slot]))?;
        let problem = CompletionProblem::new(Sparse::new(&self.shape, &indices, &values)?);
        let problem = problem.bound(&self.bound).start(self.latest.view());
        let options = CompletionOptions::new().max_steps(SMOOTHING_STEPS).with_rough_start();
        self.smoothing = Some(Completion::from_problem(problem, &options)?);
        Ok(Stage::Smooth)
    }

    /// One step, so that an interrupt is heard.
    pub(super) fn smooth(&mut self) -> Result<Stage> {
        if let Some(mut completion) = self.smoothing.take() {
            if completion.step()?.stop.is_none() {
                self.smoothing = Some(completion);
                return Ok(Stage::Smooth);
            } else if !completion.train().is_zero() {
                self.latest = completion.train().to_owned_train()?;
            }
        }
        self.course.note_smoothing();
        self.probe(Trial::Smoothed)
    }

    pub(super) fn summon_gauge(&mut self) -> Result<Stage> {
        let distance =
            |slot: &Slot| (self.calls.value(*slot).abs() - self.course.estimate.scale).abs();
        let typical = self.pool.slots().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let witness = typical.and_then(|slot| Witness::at(slot, &self.shape)).map(Witness::doubled);
        match witness.filter(|_| self.course.smoothings < MOST_SMOOTHINGS) {
            Some(witness) => {
                let slots = witness.want(&self.shape, &mut self.calls)?;
                Ok(Stage::Gauge(witness, slots))
            }
            None => self.end_for_noise(),
        }
    }

    pub(super) fn gauge(&mut self, witness: &Witness, slots: &[Slot]) -> Result<Stage> {
        // The earlier level rests on more entries, but may still hold some of the function.
        let [halfway, level] = witness.levels(self.calls.values_of(slots)?)?;
        let noise = halfway.min(2.0 * level).max(level);
        let estimate = self.course.estimate;
        let is_smooth = estimate.error * estimate.scale <= SMOOTH_ENOUGH * noise;
        if is_smooth { self.end_for_noise() } else { self.begin_pass() }
    }

    fn end_for_noise(&mut self) -> Result<Stage> {
        let is_measured = self.best == self.latest;
        if is_measured { Ok(Stage::Done(CrossStop::Noise)) } else { self.give_up(CrossStop::Noise) }
    }
}
