//! A surrogate from calls: a cross approximation on nodes that are added as the degrees ask for them.
//!
//! After each pass, an axis whose last coefficients are still large gets more nodes. The old ones keep
//! their indices, so no value and no pivot is lost. In the end, random points of the box judge the result.

use alloc::vec::Vec;
use core::fmt;

use super::axis::{Axis, Interval, padded};
use super::degrees::{tails, trimmed};
use super::evaluation::{Outside, ensure_points, transformed};
use super::judges;
use super::model::Surrogate;
use super::nodes::{MOST_NODES, Nodes};
use crate::cross::calls::{Calls, Slot};
use crate::cross::engine::{Engine, Event};
use crate::cross::probes::Probes;
use crate::cross::{CrossOptions, CrossProgress, CrossStop};
use crate::error::{Error, Result, ensure, ensure_len};
use crate::kernels::Random;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, converted, root};
use crate::train::Train;
use crate::train::shape::Counts;
use crate::workspace::{append, collected, gathered, product};

/// The nodes that an axis starts with.
const FIRST_NODES: usize = 5;
/// The share of the tolerance for the error on the nodes, and for each cut of the result.
const ON_NODES: f64 = 0.7;
const TRIMMING: f64 = 0.1;
/// The points that judge a surrogate, unless the budget is small.
const JUDGES: usize = 1000;
/// After a miss by less than this factor the nodes are met more closely. A wider one adds nodes to all axes.
const NEAR_MISS: f64 = 4.0;
/// Enough to take an axis from the first nodes to the most.
const MOST_ATTEMPTS: usize = 20;
/// The most that interpolation is taken to magnify noise by.
const LOUDEST: f64 = 100.0;
/// A hint must be met within so many times the tolerance.
const HINT_SLACK: f64 = 30.0;

enum Stage<T> {
    Cross,
    /// The values of the engine's batch.
    Relay(Vec<Slot>),
    /// A surrogate, why the engine has ended, and the points that judge it.
    Judge(Surrogate<T>, CrossStop, Probes, Vec<Slot>),
    Done(CrossStop),
    Failed(Error),
}

/// Builds a polynomial [`Surrogate`] of a function on a box, and finds the degree of each axis.
///
/// The caller drives it as a [`Cross`](crate::nd::Cross), but with real points. The tolerance, the error and
/// the stop are for the whole box. No degree is above 255.
///
/// ```
/// use ttcone::nd::{Approximation, CrossOptions};
///
/// let model = |x: &[f64]| (x[0] * x[1]).exp() + x[2];
/// let mut run = Approximation::new(&[[0.0, 1.0], [0.0, 1.0], [-5.0, 5.0]], &CrossOptions::new())?;
/// while let Some(batch) = run.ask()? {
///     let values: Vec<f64> = batch.chunks(3).map(model).collect();
///     run.tell(&values)?;
/// }
/// assert!((run.surrogate().mean()? - 1.317_902).abs() < 1e-5);
/// # Ok::<(), ttcone::Error>(())
/// ```
pub struct Approximation<T: 'static> {
    axes: Vec<Axis>,
    nodes: Nodes,
    engine: Engine<T>,
    calls: Calls<T, T>,
    hints: Vec<T>,
    random: Random,
    tolerance: f64,
    /// What the nodes and the last coefficients are held to.
    aim: f64,
    attempts: usize,
    stage: Stage<T>,
    surrogate: Surrogate<T>,
    /// That of the surrogate, once one has been judged.
    error: Option<f64>,
}

impl<T: Scalar> Approximation<T> {
    /// For the box with this low and high end on each axis.
    ///
    /// # Errors
    /// [`Error::InvalidDomain`], or one that names the number of axes or an option.
    pub fn new(domain: &[[T; 2]], options: &CrossOptions<'_, T>) -> Result<Self> {
        let axes = collected(Interval::list(domain)?.into_iter().map(Axis::Legendre))?;
        let has_length = |axis: usize| axes[axis].interval().radius() > 0.0;
        let shape = padded(axes.len(), |axis| if has_length(axis) { FIRST_NODES } else { 1 });
        let (tolerance, mut nodes) = (converted::<T, f64>(options.tolerance), Nodes::new()?);
        nodes.extend_to(FIRST_NODES)?;
        Ok(Self {
            nodes,
            engine: Engine::new(&shape, &options.tolerance(converted(ON_NODES * tolerance)))?,
            // Each point is held twice: as an index, and as coordinates.
            calls: Calls::new(axes.len(), options.call_limit(2 * shape.len())),
            hints: Vec::new(),
            random: Random::keyed([options.seed, 1]),
            tolerance,
            aim: ON_NODES * tolerance,
            attempts: 0,
            stage: Stage::Cross,
            surrogate: Surrogate::polynomial(domain, Train::zero(&shape)?)?,
            error: None,
            axes,
        })
    }

    /// As [`Cross::add_known`](crate::nd::Cross::add_known). Values are of use only at the points that this run
    /// would ask for. Any others are for a [`Fit`](crate::nd::Fit).
    pub fn add_known(&mut self, points: &[T], values: &[T]) -> Result<()> {
        ensure(!self.engine.has_started(), Error::AlreadyStarted)?;
        ensure_len("points", product!(values.len(), self.axes.len()), points.len())?;
        ensure_points(&self.axes, points, Outside::Refuse)?;
        self.calls.give(points, values)
    }

    /// As [`Cross::add_hints`](crate::nd::Cross::add_hints).
    pub fn add_hints(&mut self, points: &[T]) -> Result<()> {
        ensure(!self.engine.has_started(), Error::AlreadyStarted)?;
        ensure_points(&self.axes, points, Outside::Refuse)?;
        append(&mut self.hints, points.iter().copied())?;
        self.pass_hints_on(&Counts::of(self.engine.shape()))
    }

    /// As [`Cross::ask`](crate::nd::Cross::ask), with one point after the other.
    pub fn ask(&mut self) -> Result<Option<&[T]>> {
        // The engine ends each time, and the attempts are bounded.
        loop {
            match self.stage {
                Stage::Done(_) => return Ok(None),
                Stage::Failed(error) => return Err(error),
                _ if (1..=self.calls.spare()).contains(&self.calls.batch_len()) => {
                    return Ok(Some(self.calls.batch()));
                }
                _ => {}
            }
            let stage = core::mem::replace(&mut self.stage, Stage::Cross);
            match self.follow(stage) {
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                next => self.stage = next.unwrap_or_else(Stage::Failed),
            }
        }
    }

    /// As [`Cross::tell`](crate::nd::Cross::tell).
    pub fn tell(&mut self, values: &[T]) -> Result<()> {
        self.calls.tell(values)
    }

    /// The best surrogate that has been judged. Until the end that may be zero.
    pub fn surrogate(&self) -> &Surrogate<T> {
        &self.surrogate
    }

    /// The state of the run. Until a surrogate has been judged, the rank and the error are those on the nodes.
    pub fn progress(&self) -> CrossProgress<T> {
        let mut progress =
            CrossProgress { calls: self.calls.paid(), stop: None, ..self.engine.progress() };
        if let Some(error) = self.error {
            (progress.rank, progress.error) =
                (Counts::of(self.surrogate.train().rank()), converted(error));
        }
        if let Stage::Done(stop) = self.stage {
            progress.stop = Some(stop);
        }
        progress
    }

    /// All points that have values, and those.
    pub fn samples(&self) -> (&[T], &[T]) {
        self.calls.samples()
    }

    fn follow(&mut self, stage: Stage<T>) -> Result<Stage<T>> {
        let is_paid = self.calls.batch_len() == 0;
        self.calls.drop_batch();
        match stage {
            Stage::Cross => return self.cross(),
            Stage::Relay(slots) if is_paid => {
                let values = collected(slots.iter().map(|&slot| self.calls.samples().1[slot]))?;
                self.engine.calls.tell(&values)?;
            }
            Stage::Relay(_) => self.engine.abandon(),
            Stage::Judge(surrogate, stop, probes, slots) if is_paid => {
                return self.judge(surrogate, stop, &probes, &slots);
            }
            Stage::Judge(..) => {
                self.error = self.error.or(Some(1.0));
                return Ok(Stage::Done(CrossStop::CallLimit));
            }
            Stage::Done(_) | Stage::Failed(_) => return Ok(stage),
        }
        Ok(Stage::Cross)
    }

    fn judges(&self) -> usize {
        JUDGES.min(self.calls.limit / 8).max(1)
    }

    fn cross(&mut self) -> Result<Stage<T>> {
        let free = self.calls.spare().saturating_add(self.calls.unused_len());
        let reserve = self.judges() + self.hints.len() / self.axes.len();
        self.engine.calls.limit =
            self.engine.calls.paid().saturating_add(free.saturating_sub(reserve));
        match self.engine.advance()? {
            Event::Batch => {
                let indices = self.engine.calls.batch().chunks_exact(self.engine.shape().len());
                let pairs = indices.flat_map(|index| self.axes.iter().zip(index));
                let points =
                    collected(pairs.map(|(axis, &node)| {
                        converted(axis.interval().at(self.nodes.places[node]))
                    }))?;
                self.calls.want(&points).map(Stage::Relay)
            }
            Event::Pass => self.resolve().map(|()| Stage::Cross),
            Event::End(stop) => self.summon_judges(stop),
        }
    }

    fn coefficients(&self, on_nodes: Train<'_, T>) -> Result<OwnedTrain<f64>> {
        let tables = gathered(on_nodes.shape().iter().map(|&n| self.nodes.analysis(n)))?;
        transformed(on_nodes.astype()?.view(), &tables)
    }

    /// After a pass, lengthens the axes whose tails stand out from the aim and from the error on the nodes.
    fn resolve(&mut self) -> Result<()> {
        let ((x, error), aim) = (self.engine.latest(), self.aim);
        let (tails, shape) = (tails(self.coefficients(x)?.view())?, Counts::of(x.shape()));
        let noise = self.engine.noise();
        let floor = NEAR_MISS * noise.max(converted(T::epsilon()));
        let least = (aim / root(shape.len() as f64)).max(error.min(1.0) / NEAR_MISS).max(floor);
        // Interpolation magnifies noise, which then shows as coefficients that have stopped falling.
        let is_wanting = |[last, before]: [f64; 2]| {
            last > least && (noise == 0.0 || last > LOUDEST * noise || 2.0 * last < before)
        };
        let new = Counts::from_fn(shape.len(), |mode| {
            if is_wanting(tails[mode]) { longer(shape[mode]) } else { shape[mode] }
        });
        // An axis that cannot be resolved makes more accuracy on the nodes a waste.
        let unresolved = tails.iter().zip(shape.iter()).filter(|&(_, &n)| n == MOST_NODES);
        self.aim = unresolved
            .fold(aim, |aim, (&[tail, _], _)| if tail > NEAR_MISS * aim { tail } else { aim });
        if new != shape || self.aim != aim { self.refine(&new) } else { Ok(()) }
    }

    fn refine(&mut self, shape: &[usize]) -> Result<()> {
        self.nodes.extend_to(shape.iter().copied().fold(0, usize::max))?;
        self.engine.refine(shape, self.aim)?;
        self.pass_hints_on(shape)
    }

    fn pass_hints_on(&mut self, shape: &[usize]) -> Result<()> {
        let nearest = |hint: &[T], mode: usize| {
            let place =
                self.axes.get(mode).map(|axis| axis.interval().place_of(converted(hint[mode])));
            self.nodes.nearest(place.unwrap_or(0.0), shape[mode])
        };
        let hints = self.hints.chunks_exact(self.axes.len());
        let indices = collected(
            hints.flat_map(|hint| (0..shape.len()).map(move |mode| nearest(hint, mode))),
        )?;
        self.engine.add_hints(&indices)
    }

    /// The hints follow the judges.
    fn summon_judges(&mut self, stop: CrossStop) -> Result<Stage<T>> {
        let coefficients = self.coefficients(self.engine.best())?;
        let coefficients =
            trimmed(coefficients.view(), TRIMMING * self.aim.min(self.tolerance).min(1.0))?;
        let surrogate =
            Surrogate::<T>::new(gathered(self.axes.iter().map(Axis::copy))?, coefficients.view())?;
        let (places, probes) = judges::draw(coefficients.view(), self.judges(), &mut self.random)?;
        let pairs = places
            .chunks_exact(coefficients.shape().len())
            .flat_map(|own| self.axes.iter().zip(own));
        let points = pairs.map(|(axis, &place)| converted(axis.interval().at(place)));
        let slots = self.calls.want(&collected(points.chain(self.hints.iter().copied()))?)?;
        Ok(Stage::Judge(surrogate, stop, probes, slots))
    }

    fn judge(
        &mut self,
        surrogate: Surrogate<T>,
        stop: CrossStop,
        probes: &Probes,
        slots: &[Slot],
    ) -> Result<Stage<T>> {
        let (values, count) = (self.calls.values_of(slots)?, probes.factors.len());
        let own = surrogate.values(&self.calls.points_of(slots)?, Outside::Clamp)?;
        let misfits =
            collected(values.iter().zip(own).map(|(value, own)| value - converted::<T, f64>(own)))?;
        let estimate = probes.estimate(&values[..count], &misfits[..count])?;
        let at_hints = misfits.iter().zip(&values).skip(count);
        let at_hints = at_hints
            .map(|(misfit, value)| misfit.abs() / value.abs().max(estimate.scale) / HINT_SLACK);
        let miss = at_hints.fold(estimate.upper_error, f64::max);
        let is_zero = stop == CrossStop::AllZero && values.iter().all(|&value| value == 0.0);
        let error = if is_zero { 0.0 } else { estimate.error };
        if miss <= self.tolerance || self.error.is_none_or(|best| error <= best) {
            (self.surrogate, self.error) = (surrogate, Some(error));
        }
        if is_zero {
            return Ok(Stage::Done(stop));
        } else if miss <= self.tolerance {
            return Ok(Stage::Done(CrossStop::Converged));
        }
        self.try_again(stop, estimate.upper_error)
    }

    /// After a surrogate with this `error` on the box, which may also have missed a hint.
    fn try_again(&mut self, stop: CrossStop, error: f64) -> Result<Stage<T>> {
        let (shape, on_nodes) =
            (Counts::of(self.engine.shape()), converted::<T, f64>(self.engine.progress().error));
        let all_longer = Counts::from_fn(shape.len(), |mode| longer(shape[mode]));
        self.attempts += 1;
        let is_explained = error <= NEAR_MISS * on_nodes.max(self.engine.noise());
        let is_unresolved = self.aim > self.tolerance || self.attempts > MOST_ATTEMPTS;
        match stop {
            CrossStop::CallLimit => return Ok(Stage::Done(stop)),
            CrossStop::Noise | CrossStop::RankBound if is_explained => {
                return Ok(Stage::Done(stop));
            }
            CrossStop::Converged if !is_unresolved && error <= NEAR_MISS * self.tolerance => {
                self.aim /= NEAR_MISS;
                self.refine(&shape)?;
            }
            _ if !is_unresolved && all_longer != shape => self.refine(&all_longer)?,
            _ => return Ok(Stage::Done(CrossStop::DegreeLimit)),
        }
        Ok(Stage::Cross)
    }
}

/// An axis with no length keeps its one node.
fn longer(nodes: usize) -> usize {
    if nodes == 1 { 1 } else { (nodes + (nodes / 3).max(2)).min(MOST_NODES) }
}

impl<T: Scalar> fmt::Debug for Approximation<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Approximation")
            .field("nodes", &self.engine.shape())
            .field("progress", &self.progress())
            .finish_non_exhaustive()
    }
}
