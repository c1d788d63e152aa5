//! One step of a descent, and the decision to end.

use super::function::Outcome;
use super::heading::{Precondition, head_along_tangent, head_for_growth};
use super::point::{Point, Shown, Survey, Surveyor};
use super::progress::DescentStop;
use super::state::{State, rounding};
use crate::any_order::cores::{Cores, CoresMut};
use crate::error::Error;
use crate::kernels::dot;
use crate::scalar::{Scalar, constant, from_count, larger, ldexp, root};
use crate::solve::line_search::{Curve, Line};
use crate::workspace::Scratch;

/// c₂ of the line search, which conjugate directions need to be well below a half.
const FLATNESS: f64 = 0.25;
/// The first step may be wrong by any factor. It is this much shorter than its guess, so that the
/// objective is not asked far off, and each trial may be this much longer than the last.
const REACH: f64 = 1000.0;
/// The rank grows once that offers this many times the slope of the tangent space: a rank that has
/// not been fitted yet leaves a misfit that looks like more rank. Least squares on few samples needs it.
const GROWTH_DEMAND: f64 = 30.0;
/// With a preconditioner, a rank is fitted in a few steps.
const PRECONDITIONED_DEMAND: f64 = 2.0;
/// After so many steps at one rank the demand has halved, so that a slow fit cannot hold growth up.
const HALVING_STEPS: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Heading {
    Conjugate,
    Growth,
    /// The whole projection of the negative gradient.
    Cone,
}

/// How a line search ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// The trial point is a gain beyond rounding errors.
    Gain,
    /// The gradient promised none.
    Level,
    /// The gradient promised a gain that the values deny.
    Denied,
}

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

impl<T: Scalar> Walk<'_, '_, T> {
    /// After an error the current point is the last good one, and the step may be tried again.
    pub(super) fn step(&mut self) -> Outcome<()> {
        if self.state.first.is_none() {
            self.surveyor.survey(&mut self.points[CURRENT])?;
            self.move_to(CURRENT)?;
            self.state.first = Some(self.state.here);
        }
        let is_flat = self.state.is_flat(&self.state.here);
        let ending = if is_flat { Ending::Level } else { self.descend()? };
        let is_thorough = ending != Ending::Gain || self.state.options.armijo.is_some();
        let is_reduced = self.reduce_rank(is_thorough, ending != Ending::Gain)?;
        if ending != Ending::Gain && !is_reduced {
            self.state.stop = Some(if ending == Ending::Level {
                DescentStop::Converged
            } else {
                DescentStop::Stalled
            });
        }
        self.state.steps += 1;
        if self.state.steps >= self.state.options.max_steps {
            self.state.stop.get_or_insert(DescentStop::StepLimit);
        }
        Ok(())
    }

    /// Tries one heading after the other, until one gains.
    fn descend(&mut self) -> Outcome<Ending> {
        if self.state.options.armijo.is_some() {
            return self.follow(Heading::Cone);
        }
        let Survey { tangent_slope, new_rank_slope, .. } = self.state.here;
        let demand = constant::<T>(if self.preconditioner.is_some() {
            PRECONDITIONED_DEMAND
        } else {
            GROWTH_DEMAND
        });
        let demand = demand
            / (T::one() + from_count::<T>(self.state.steps_at_rank) / from_count(HALVING_STEPS));
        let mut headings = [Heading::Conjugate, Heading::Growth];
        if new_rank_slope > larger(T::one(), demand) * tangent_slope {
            headings.reverse();
        }
        let mut worst = Ending::Level;
        for heading in headings {
            let is_remembered = self.state.conjugate.is_some_and(|conjugate| !conjugate.is_fresh);
            let mut ending = self.follow(heading)?;
            if ending != Ending::Gain && heading == Heading::Conjugate && is_remembered {
                ending = self.follow(heading)?;
            }
            match ending {
                Ending::Gain => return Ok(ending),
                Ending::Denied => worst = ending,
                Ending::Level => {}
            }
        }
        Ok(worst)
    }

    /// Searches from the current point, and moves on if that gains.
    fn follow(&mut self, heading: Heading) -> Outcome<Ending> {
        let (remembered, here) = (self.state.conjugate.take(), self.state.here);
        let (point, scratch) = (&self.points[CURRENT], self.surveyor.scratch());
        let conjugate = match heading {
            Heading::Conjugate if remembered.is_some() => remembered,
            Heading::Conjugate => Some(head_along_tangent(
                point,
                None,
                self.preconditioner,
                &mut self.direction,
                scratch,
            )?),
            Heading::Growth => {
                head_for_growth(point, &mut self.direction, scratch);
                None
            }
            Heading::Cone => {
                return self.search_cone(CURRENT).and_then(|ending| self.accept(ending));
            }
        };
        let (descent, size) = conjugate.map_or((here.new_rank_slope, here.new_rank_slope), |own| {
            (own.descent, own.size * own.stretch)
        });
        let kind = usize::from(conjugate.is_some() && self.preconditioner.is_some());
        let (ending, length) =
            self.search(CURRENT, false, [descent, size], self.state.multiples[kind])?;
        if ending == Ending::Gain {
            self.state.multiples[kind] = Some(length / size);
            self.move_to(TRIAL)?;
            if let Some(last) = conjugate.filter(|_| self.state.steps_at_rank > 0) {
                let (earlier, scratch) =
                    (Some((&self.points[TRIAL], last)), self.surveyor.scratch());
                let next = head_along_tangent(
                    &self.points[CURRENT],
                    earlier,
                    self.preconditioner,
                    &mut self.direction,
                    scratch,
                )?;
                self.state.conjugate = Some(next);
            }
        }
        Ok(ending)
    }

    fn accept(&mut self, ending: Ending) -> Outcome<Ending> {
        if ending == Ending::Gain {
            self.move_to(TRIAL)?;
        }
        Ok(ending)
    }

    /// Searches along the whole projection at a point.
    pub(super) fn search_cone(&mut self, origin: usize) -> Outcome<Ending> {
        let slope = self.points[origin].survey.slope;
        Ok(self.search(origin, true, [slope; 2], self.state.multiples[0])?.0)
    }

    /// Searches from a point along its projection, or else along the unit vector in `direction`,
    /// which stands for one of this `size`. Leaves the result in the trial point, and returns its distance.
    fn search(
        &mut self,
        origin: usize,
        along_cone: bool,
        [descent, size]: [T; 2],
        multiple: Option<T>,
    ) -> Outcome<(Ending, T)> {
        if !(descent.is_normal() && descent > T::zero()) {
            return Ok((Ending::Level, T::zero()));
        }
        let [current, trial, lowered] = &mut self.points;
        let from = if origin == CURRENT { &*current } else { &*lowered };
        let (start, rounding) = (from.survey, rounding::<T>(from.left.order()));
        let (vector, unit) = if along_cone {
            (from.downhill.view(), size)
        } else {
            (self.direction.view(), T::one())
        };
        let mut curve = Retraction {
            from,
            vector,
            unit,
            trial,
            surveyor: &mut self.surveyor,
            last: T::zero(),
            fault: None,
        };
        let resolution = rounding * start.size;
        let line = Line {
            value: start.value,
            descent,
            resolution,
            flatness: constant(FLATNESS),
            reach: constant(REACH),
        };
        let expected = multiple.map(|multiple| multiple * size).filter(|length| length.is_finite());
        let outcome = match self.state.options.armijo {
            Some(rule) => {
                line.backtrack([rule.first * size, rule.shrink, rule.sufficient], &mut curve)?
            }
            None => line.search(
                larger(
                    resolution + resolution,
                    expected.unwrap_or(cautious_length(start, descent)),
                ),
                &mut curve,
            )?,
        };
        if let Some(fault) = curve.fault.filter(|_| outcome.is_blocked) {
            return Err(fault.into());
        }
        if let Some(found) = outcome.found.filter(|found| found.step > resolution) {
            let is_lower = |value: T| start.value - value > rounding * start.value.abs();
            // Where the values can no longer tell, the slope still can.
            if found.step == curve.last
                || (is_lower(found.value) && curve.probe(found.step)?.0.is_finite())
            {
                let reached = curve.trial.survey;
                if is_lower(reached.value)
                    || (reached.value <= start.value && reached.slope + reached.slope < start.slope)
                {
                    return Ok((Ending::Gain, found.step));
                }
            }
        }
        // Values resolve a minimum to about √ε, and no better than their own rounding errors allow.
        let noise = constant::<T>(16.0) * rounding;
        let is_level = outcome.foreseen.or(expected).is_some_and(|length| {
            length <= root(noise) * start.size
                || descent * length <= noise * larger(start.value.abs(), self.state.fall())
        });
        Ok((if is_level { Ending::Level } else { Ending::Denied }, T::zero()))
    }

    /// Makes a point the current one. The old one takes its place.
    pub(super) fn move_to(&mut self, point: usize) -> Outcome<()> {
        let (from, to) = (self.points[CURRENT].left.view(), self.points[point].left.view());
        let is_same_rank = (1..to.order()).all(|at| from.width(at) == to.width(at));
        self.result.set(self.surveyor.bound.shape, to)?;
        self.points.swap(CURRENT, point);
        self.slots.swap(CURRENT, point);
        let (state, here) = (&mut *self.state, self.points[CURRENT].survey);
        (state.here, state.current, state.conjugate) = (here, self.slots[CURRENT], None);
        state.largest_norm = larger(state.largest_norm, here.size);
        state.steps_at_rank = if is_same_rank { state.steps_at_rank + 1 } else { 0 };
        Ok(())
    }
}

/// A first step that is short on any scale: that of X, or else that of the value over its slope.
fn cautious_length<T: Scalar>(start: Survey<T>, descent: T) -> T {
    let scales = [start.size, (start.value / descent).abs() / constant(REACH)];
    scales.into_iter().find(|scale| scale.is_normal()).unwrap_or(T::one()) / constant(REACH)
}

/// The retractions along a vector, by their distance from the start.
struct Retraction<'a, 'p, 's, 'w, T> {
    from: &'a Point<'p, T>,
    vector: Cores<'a, T>,
    /// The norm of the vector.
    unit: T,
    trial: &'a mut Point<'p, T>,
    surveyor: &'a mut Surveyor<'s, 'w, T>,
    /// The last step, and why it had no value.
    last: T,
    fault: Option<Error>,
}

impl<T: Scalar> Curve<T> for Retraction<'_, '_, '_, '_, T> {
    type Error = super::function::Halt;

    fn probe(&mut self, length: T) -> Outcome<(T, Option<T>)> {
        let (frames, vector, step) = (self.from.frames(), self.vector, length / self.unit);
        (self.last, self.fault) = (length, Some(Error::Overflow));
        if step.is_finite() {
            let limits = (&|at| vector.width(at)) as &dyn Fn(usize) -> usize;
            let (moved, _) = frames.retract(
                (vector, step),
                (limits, rounding(frames.order())),
                &mut self.surveyor.scratch(),
            )?;
            self.trial.left.copy_from(moved.view());
            self.fault = self.surveyor.try_survey(self.trial)?;
        }
        if self.fault.is_some() {
            return Ok((T::infinity(), None));
        }
        // To first order, the curve goes on along the vector as it is carried to the new point.
        let (here, downhill) = (self.trial.frames(), self.trial.downhill.view());
        let mut scratch: Scratch<'_, T> = self.surveyor.scratch();
        let mut carried = here.carry((frames, vector), &mut scratch);
        let overlap = dot(here.tangent_part(downhill, &mut scratch).all(), carried.all());
        let per_length = ldexp(self.unit, -carried.view().exponent()).recip();
        Ok((self.trial.survey.value, Some(-ldexp(overlap * per_length, downhill.exponent()))))
    }

    fn keep(&mut self) {}
}
