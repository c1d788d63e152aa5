//! The stages of a cross approximation. Each wants some values, and goes on when they have come.
//!
//! Here are those that make a train. `trials.rs` has those that judge it, and `noise.rs` those that follow
//! when it misses the tolerance.

use alloc::vec::Vec;

use super::calls::{Calls, Slot};
use super::course::Course;
use super::options::CrossOptions;
use super::pool::Pool;
use super::probes::{Probes, uniform};
use super::progress::{CrossProgress, CrossStop};
use super::skeleton::Skeleton;
use super::witness::{Case, Witness};
use crate::error::{Error, Interrupt, Result};
use crate::kernels::Random;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, converted};
use crate::solve::completion::solver::Completion;
use crate::train::Train;
use crate::train::shape::{Counts, Widths, ensure_modes, volume};
use crate::workspace::{append, collected};

/// A function counts as zero after at most so many probes.
const MOST_EXPLORERS: usize = 2048;
/// A pass has so many guests, or at a high rank one for so much of it.
const GUESTS: usize = 2;
const RANK_PER_GUEST: usize = 8;

/// Where [`Engine::advance`] has come to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Event {
    /// The calls have a batch.
    Batch,
    /// A pass has made a train, which has been probed.
    Pass,
    End(CrossStop),
}

/// Why a train is probed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trial {
    Pass,
    Confirmation,
    /// Noise has stopped the passes, and smoothing needs random points. They may bring guests too.
    Enrichment,
    Smoothed,
    /// The best train of a run that ends for this reason, as its few probes have flattered it.
    Last(CrossStop),
}

pub(super) enum Stage {
    Start,
    /// The search for a value that is not zero, among so many probes in all.
    Explore(usize),
    /// The guests, and the slots that screen them.
    Screen(Vec<Slot>, Vec<Vec<Slot>>),
    Sweep,
    Probe(Trial, Probes, Vec<Slot>),
    Judge,
    Scout,
    /// The witness at the largest value.
    Hear(Case, Vec<Slot>),
    Smooth,
    /// A witness at a typical value, which tells how far smoothing is from the noise.
    Gauge(Witness, Vec<Slot>),
    Done(CrossStop),
    Failed(Error),
}

pub(crate) struct Engine<T: 'static> {
    pub(super) shape: Counts,
    pub(super) bound: Counts,
    interrupt: Interrupt,
    pub(super) random: Random,
    pub(crate) calls: Calls<usize, T>,
    pub(super) pool: Pool,
    pub(super) skeleton: Skeleton,
    pub(super) course: Course,
    pub(super) witness: Option<Witness>,
    pub(super) smoothing: Option<Completion<'static, T>>,
    stage: Stage,
    /// The train that is on trial.
    pub(super) latest: OwnedTrain<T>,
    pub(super) best: OwnedTrain<T>,
    pub(super) best_error: f64,
}

impl<T: Scalar> Engine<T> {
    pub(crate) fn new(shape: &[usize], options: &CrossOptions<'_, T>) -> Result<Self> {
        ensure_modes(shape)?;
        options.check(shape)?;
        let zero = Train::zero(shape)?;
        Ok(Self {
            shape: Counts::of(shape),
            bound: Counts::of(options.bound),
            interrupt: options.interrupt,
            random: Random::keyed([options.seed]),
            calls: Calls::new(shape.len(), options.call_limit(shape.len())),
            pool: Pool::default(),
            skeleton: Skeleton::through(0, shape.len())?,
            course: Course::new(converted(options.tolerance), converted(T::epsilon())),
            witness: None,
            smoothing: None,
            stage: Stage::Start,
            latest: zero.to_owned_train()?,
            best: zero.to_owned_train()?,
            best_error: 1.0,
        })
    }

    pub(crate) fn has_started(&self) -> bool {
        !matches!(self.stage, Stage::Start)
    }

    pub(crate) fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub(crate) fn best(&self) -> Train<'_, T> {
        self.best.view()
    }

    /// The train of the last pass, and its error.
    pub(crate) fn latest(&self) -> (Train<'_, T>, f64) {
        (self.latest.view(), self.course.estimate.error)
    }

    /// The size of the noise that has been found, over that of the function.
    pub(crate) fn noise(&self) -> f64 {
        self.course.noise / self.course.estimate.scale
    }

    pub(crate) fn progress(&self) -> CrossProgress<T> {
        CrossProgress {
            calls: self.calls.paid(),
            rank: Counts::of(self.best.rank()),
            error: converted(self.best_error),
            stop: if let Stage::Done(stop) = self.stage { Some(stop) } else { None },
        }
    }

    /// Their values are wanted with the next batch.
    pub(crate) fn add_hints(&mut self, indices: &[usize]) -> Result<()> {
        self.pool.add_hints(&self.calls.want(indices)?)
    }

    /// After a [pass](Event::Pass) or the end, goes on with modes that may be longer, and a tolerance that
    /// may be lower. All values and pivots are kept.
    pub(crate) fn refine(&mut self, shape: &[usize], tolerance: f64) -> Result<()> {
        (self.shape, self.course.tolerance) = (Counts::of(shape), tolerance);
        self.course.failures = 0;
        self.witness = self.witness.filter(Witness::has_room);
        self.stage =
            if self.latest.view().is_zero() { self.explore(0)? } else { self.begin_pass()? };
        Ok(())
    }

    /// Ends the run at once, as its batch cannot be paid for.
    pub(crate) fn abandon(&mut self) {
        self.calls.drop_batch();
        self.stage = Stage::Done(CrossStop::CallLimit);
    }

    /// Works until something happens.
    pub(crate) fn advance(&mut self) -> Result<Event> {
        // The passes are bounded, and so are the stages of each.
        loop {
            match self.stage {
                Stage::Done(stop) => return Ok(Event::End(stop)),
                Stage::Failed(error) => return Err(error),
                Stage::Start => {}
                _ if self.calls.batch_len() > 0 && self.is_affordable() => return Ok(Event::Batch),
                _ => {}
            }
            self.interrupt.check()?;
            let stage = core::mem::replace(&mut self.stage, Stage::Start);
            self.stage = self.follow(stage).unwrap_or_else(Stage::Failed);
            if matches!(self.stage, Stage::Judge) {
                return Ok(Event::Pass);
            }
        }
    }

    /// A train is of no use without probes, so some calls are kept for them.
    fn is_affordable(&self) -> bool {
        let is_probing = matches!(self.stage, Stage::Probe(..) | Stage::Explore(_));
        let reserve = if is_probing { 0 } else { self.probes_for(Trial::Pass) };
        self.calls.batch_len() + reserve <= self.calls.spare()
    }

    /// The stage after one whose values have come, or cannot be paid for.
    fn follow(&mut self, stage: Stage) -> Result<Stage> {
        match stage {
            Stage::Start => self.explore(0),
            _ if self.calls.batch_len() > 0 => {
                self.calls.drop_batch();
                match stage {
                    Stage::Probe(Trial::Last(stop), ..) => Ok(Stage::Done(stop)),
                    _ => self.give_up(CrossStop::CallLimit),
                }
            }
            Stage::Explore(count) => self.open(count),
            Stage::Screen(guests, screening) => {
                self.skeleton.admit(&guests, &screening, self.course.threshold, &self.calls)?;
                self.want_matrices()
            }
            Stage::Sweep => self.sweep(),
            Stage::Probe(trial, probes, slots) => self.measure(trial, &probes, &slots),
            Stage::Judge if self.seems_converged() => self.want_scouts().map(|()| Stage::Scout),
            Stage::Judge => self.go_on(),
            Stage::Scout => self.hear_scouts(),
            Stage::Hear(case, slots) => self.hear(case, &slots),
            Stage::Smooth => self.smooth(),
            Stage::Gauge(witness, slots) => self.gauge(&witness, &slots),
            Stage::Done(_) | Stage::Failed(_) => Ok(stage),
        }
    }

    /// Doubles the probes, of which there have been `count`.
    fn explore(&mut self, count: usize) -> Result<Stage> {
        let more = count.max(self.probes_for(Trial::Pass));
        let mut indices = uniform(&self.shape, more, &mut self.random)?;
        if count > 0 && volume(&self.shape) <= MOST_EXPLORERS {
            indices = Probes::all(&self.shape)?.indices;
        } else if count > 0 {
            append(&mut indices, self.shape.iter().map(|_| 0))?;
            append(&mut indices, self.shape.iter().map(|n| n - 1))?;
        }
        self.pool.add(self.calls.want(&indices)?)?;
        Ok(Stage::Explore(count + more))
    }

    /// Starts with rank 1, through the largest value.
    fn open(&mut self, count: usize) -> Result<Stage> {
        let found =
            [self.calls.largest(self.pool.slots()), self.calls.largest(self.calls.unused())];
        let Some(point) = found.into_iter().flatten().find(|&slot| self.calls.value(slot) != 0.0)
        else {
            if 2 * count <= MOST_EXPLORERS {
                return self.explore(count);
            }
            self.best_error = 0.0;
            return Ok(Stage::Done(CrossStop::AllZero));
        };
        // Long modes could fill the memory with a batch that is then found too dear.
        let fibres = self.shape.iter().fold(0, |sum: usize, n| sum.saturating_add(n - 1));
        if fibres > self.calls.spare().saturating_add(self.calls.samples().1.len()) {
            return self.give_up(CrossStop::CallLimit);
        }
        self.course.estimate.scale = self.calls.value(point).abs();
        self.skeleton = Skeleton::through(point, self.shape.len())?;
        self.want_matrices()
    }

    pub(super) fn widest(&self) -> usize {
        self.latest.rank().iter().copied().fold(1, usize::max)
    }

    pub(super) fn begin_pass(&mut self) -> Result<Stage> {
        self.course.begin_pass();
        // A guest may cost a column and a row of every core, and half a pass is of no use.
        let cost = |[left, n, right]: [usize; 3]| (left + right + GUESTS) * n;
        let cost: usize = self.latest.view().cores().map(|core| cost(core.shape())).sum();
        let affordable = self.calls.spare().saturating_add(self.calls.unused_len()) / cost;
        let count = GUESTS.max(self.widest() / RANK_PER_GUEST).min(affordable).max(1);
        let guests = collected(self.pool.slots().take(count))?;
        let screening = self.skeleton.want_screening(&guests, &mut self.calls)?;
        Ok(Stage::Screen(guests, screening))
    }

    fn want_matrices(&mut self) -> Result<Stage> {
        self.skeleton.want_matrices(&self.shape, &mut self.calls).map(|()| Stage::Sweep)
    }

    fn sweep(&mut self) -> Result<Stage> {
        let bound = Widths::within(&self.shape, &self.bound);
        if !self.skeleton.visit(bound, self.course.threshold, &self.calls)? {
            return self.want_matrices();
        }
        self.latest = self.skeleton.train(&self.shape)?.view().astype()?;
        self.probe(Trial::Pass)
    }
}
