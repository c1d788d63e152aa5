//! One step of a descent: the choice of a heading, and the decision to end.

use super::function::Outcome;
use super::heading::{Precondition, head_along_tangent, head_for_growth};
use super::point::{Point, Shown, Survey, Surveyor};
use super::progress::DescentStop;
use super::search::{Course, Ending, Impasse, Search};
use super::state::{Conjugate, State};
use crate::scalar::{Scalar, constant, from_count, larger};
use crate::train::cores::CoresMut;

/// The rank grows once that offers this many times the slope of the tangent space: a rank that has
/// not been fitted yet leaves a misfit that looks like more rank. Least squares on few samples needs it.
const GROWTH_DEMAND: f64 = 30.0;
/// With a preconditioner, a rank is fitted in a few steps.
const PRECONDITIONED_DEMAND: f64 = 2.0;
/// After so many steps at one rank the demand has halved, so that a slow fit cannot hold growth up.
const HALVING_STEPS: usize = 100;

/// `None` if a step has gained.
pub(super) type Setback = Option<Impasse>;

pub(super) struct Walk<'a, 'w, T> {
    pub(super) state: &'a mut State<T>,
    /// The current point, a trial point, and a truncation of the current one.
    pub(super) points: [Point<'a, T>; 3],
    /// Where each of those lies in the buffer.
    pub(super) slots: [usize; 3],
    pub(super) direction: CoresMut<'a, T>,
    pub(super) result: Shown<'a, T>,
    pub(super) surveyor: Surveyor<'a, 'w, T>,
    pub(super) preconditioner: Option<&'a dyn Precondition<T>>,
}

pub(super) const CURRENT: usize = 0;
pub(super) const TRIAL: usize = 1;
pub(super) const LOWERED: usize = 2;

impl From<Impasse> for DescentStop {
    fn from(impasse: Impasse) -> Self {
        match impasse {
            Impasse::Level => Self::Converged,
            Impasse::Denied => Self::Stalled,
            Impasse::Blocked => Self::Blocked,
            Impasse::Unbounded => Self::Unbounded,
        }
    }
}

impl<T: Scalar> Walk<'_, '_, T> {
    /// After an error the current point is the last good one, and the step may be tried again.
    pub(super) fn step(&mut self) -> Outcome<()> {
        if self.state.first.is_none() {
            self.surveyor.survey(&mut self.points[CURRENT])?;
            self.move_to(CURRENT)?;
            self.state.first = Some(self.state.here);
        }
        let setback = self.descend()?;
        let is_reduced = self.reduce_rank(setback)?;
        if !is_reduced {
            self.state.stop = setback.map(DescentStop::from);
        }
        self.state.steps += 1;
        if self.state.steps >= self.state.options.max_steps {
            self.state.stop.get_or_insert(DescentStop::StepLimit);
        }
        Ok(())
    }

    /// Tries one heading after the other, until one gains.
    fn descend(&mut self) -> Outcome<Setback> {
        if self.state.is_flat(&self.state.here) {
            return Ok(Some(Impasse::Level));
        } else if self.state.options.armijo.is_some() {
            let ending = self.search_cone(CURRENT)?;
            return self.accept(ending);
        } else if self.is_at_rounding_level()
            && let Ending::Stuck(Impasse::Level) = self.search_cone(CURRENT)?
        {
            // One search has confirmed it for both headings.
            return Ok(Some(Impasse::Level));
        }
        let mut headings = [Self::follow_tangent, Self::follow_growth];
        if self.prefers_growth() {
            headings.reverse();
        }
        let mut worst = Impasse::Level;
        for follow in headings {
            let Some(impasse) = follow(self)? else { return Ok(None) };
            worst = worst.max(impasse);
        }
        Ok(Some(worst))
    }

    fn prefers_growth(&self) -> bool {
        let Survey { tangent_slope, new_rank_slope, .. } = self.state.here;
        let demand =
            if self.preconditioner.is_some() { PRECONDITIONED_DEMAND } else { GROWTH_DEMAND };
        let halvings = from_count::<T>(self.state.steps_at_rank) / from_count(HALVING_STEPS);
        let demand = constant::<T>(demand) / (T::one() + halvings);
        new_rank_slope > larger(T::one(), demand) * tangent_slope
    }

    fn follow_growth(&mut self) -> Outcome<Setback> {
        self.state.conjugate = None;
        head_for_growth(&self.points[CURRENT], &mut self.direction, self.surveyor.scratch());
        let slope = self.state.here.new_rank_slope;
        self.follow(Heading { descent: slope, size: slope, scale: Scale::Gradient })
    }

    /// Along the conjugate direction that the last step left, and failing that along the gradient.
    fn follow_tangent(&mut self) -> Outcome<Setback> {
        if let Some(conjugate) = self.state.conjugate.take() {
            let setback = self.follow_conjugate(conjugate)?;
            if setback.is_none() || conjugate.is_fresh {
                return Ok(setback);
            }
        }
        let fresh = self.turn(None)?;
        self.follow_conjugate(fresh)
    }

    fn follow_conjugate(&mut self, conjugate: Conjugate<T>) -> Outcome<Setback> {
        let Conjugate { descent, size, stretch, .. } = conjugate;
        let scale =
            if self.preconditioner.is_some() { Scale::Preconditioned } else { Scale::Gradient };
        let setback = self.follow(Heading { descent, size: size * stretch, scale })?;
        if setback.is_none() && self.state.steps_at_rank > 0 && !self.is_at_rounding_level() {
            self.state.conjugate = Some(self.turn(Some(conjugate))?);
        }
        Ok(setback)
    }

    /// Whether a step like the last one would be lost in the rounding of the train. The gradient is then
    /// noise, unless the curvature has changed.
    fn is_at_rounding_level(&self) -> bool {
        let Survey { slope, size, .. } = self.state.here;
        let multiple = self.state.multiples[Scale::Gradient as usize];
        self.preconditioner.is_none()
            && multiple.is_some_and(|multiple| multiple * slope <= self.rounding() * size)
    }

    /// Sets the direction within the tangent space. The `last` one led here from the trial point.
    fn turn(&mut self, last: Option<Conjugate<T>>) -> Outcome<Conjugate<T>> {
        let [current, trial, _] = &self.points;
        let (earlier, scratch) = (last.map(|last| (trial, last)), self.surveyor.scratch());
        Ok(head_along_tangent(current, earlier, self.preconditioner, &mut self.direction, scratch)?)
    }

    /// Searches along the direction, and moves on if that gains.
    fn follow(&mut self, Heading { descent, size, scale }: Heading<T>) -> Outcome<Setback> {
        let multiple = self.state.multiples[scale as usize];
        let course =
            Course { vector: self.direction.view(), norm: T::one(), size, descent, multiple };
        let [current, trial, _] = &mut self.points;
        let ending = Search::new(current, course, trial, &mut self.surveyor).run(self.state)?;
        if let Ending::Gain { length } = ending {
            self.state.multiples[scale as usize] = length.map(|length| length / size);
        }
        self.accept(ending)
    }

    fn accept(&mut self, ending: Ending<T>) -> Outcome<Setback> {
        match ending {
            Ending::Gain { .. } => self.move_to(TRIAL).map(|()| None),
            Ending::Stuck(impasse) => Ok(Some(impasse)),
        }
    }

    /// Searches along the whole projection at the current point or the lowered one.
    pub(super) fn search_cone(&mut self, origin: usize) -> Outcome<Ending<T>> {
        let [current, trial, lowered] = &mut self.points;
        let from = if origin == CURRENT { current } else { lowered };
        let course = Course::downhill(from, self.state.multiples[Scale::Gradient as usize]);
        Search::new(from, course, trial, &mut self.surveyor).run(self.state)
    }

    /// Makes a point the current one. The old one takes its place.
    pub(super) fn move_to(&mut self, point: usize) -> Outcome<()> {
        let (from, to) = (self.points[CURRENT].left.view(), self.points[point].left.view());
        let is_same_rank = (1..to.order()).all(|at| from.width(at) == to.width(at));
        self.result.set(self.surveyor.bound.shape, to)?;
        self.points.swap(CURRENT, point);
        self.slots.swap(CURRENT, point);
        let state = &mut *self.state;
        state.here = self.points[CURRENT].survey;
        state.current = self.slots[CURRENT];
        state.conjugate = None;
        state.largest_norm = larger(state.largest_norm, state.here.size);
        state.steps_at_rank = if is_same_rank { state.steps_at_rank + 1 } else { 0 };
        Ok(())
    }
}

/// What is known of the unit vector in [`Walk::direction`].
struct Heading<T> {
    /// The slope along it, and the norm of the vector that it stands for.
    descent: T,
    size: T,
    scale: Scale,
}

/// Steps of one scale are like multiples of their vectors.
#[derive(Clone, Copy)]
enum Scale {
    Gradient,
    Preconditioned,
}
