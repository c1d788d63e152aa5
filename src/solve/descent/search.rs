//! One line search of a descent, and what its failure means.

use super::function::{Halt, Outcome};
use super::point::{Point, Survey, Surveyor};
use super::state::State;
use crate::error::Error;
use crate::kernels::dot;
use crate::scalar::{Scalar, constant, larger, ldexp, root};
use crate::solve::line_search::{Curve, Line, Trace};
use crate::train::cores::{Cores, rounding_level};

/// c₂ of the line search, which conjugate directions need to be well below a half.
const FLATNESS: f64 = 0.25;
/// The first step may be wrong by any factor. It is this much shorter than its guess, so that the
/// objective is not asked far off, and each trial may be this much longer than the last.
const REACH: f64 = 1000.0;

/// Why a search gained nothing. The later ones say more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Impasse {
    /// The gradient promised no gain beyond rounding errors.
    Level,
    /// It promised one that the values deny.
    Denied,
    /// It promised one where the objective is not finite.
    Blocked,
    /// It promised one beyond the range of the scalar type.
    Unbounded,
}

/// How a search ended.
#[derive(Clone, Copy)]
pub(super) enum Ending<T> {
    /// The trial point is a gain. Its `length` from the start tells the curvature, and so is `None`
    /// if the edge of the domain decided it.
    Gain {
        length: Option<T>,
    },
    Stuck(Impasse),
}

/// Where a search goes.
#[derive(Clone, Copy)]
pub(super) struct Course<'a, T> {
    pub(super) vector: Cores<'a, T>,
    /// The norm of `vector`, and that of the gradient which it stands for.
    pub(super) norm: T,
    pub(super) size: T,
    /// −φ′(0), per unit of length.
    pub(super) descent: T,
    /// The last step of this kind, as a multiple of its `size`.
    pub(super) multiple: Option<T>,
}

impl<'a, T: Scalar> Course<'a, T> {
    /// Along the whole projection of the negative gradient.
    pub(super) fn downhill(point: &'a Point<'_, T>, multiple: Option<T>) -> Self {
        let slope = point.survey.slope;
        Self { vector: point.downhill.view(), norm: slope, size: slope, descent: slope, multiple }
    }

    fn expected_length(self) -> Option<T> {
        self.multiple.map(|multiple| multiple * self.size).filter(|length| length.is_finite())
    }
}

/// The retractions along a course, by their distance from the start.
pub(super) struct Search<'a, 'p, 's, 'w, T> {
    from: &'a Point<'p, T>,
    course: Course<'a, T>,
    trial: &'a mut Point<'p, T>,
    surveyor: &'a mut Surveyor<'s, 'w, T>,
    last_length: T,
    /// Whether the last trial with no value left the range of `T`, and not the objective's domain.
    has_overflowed: bool,
}

impl<'a, 'p, 's, 'w, T: Scalar> Search<'a, 'p, 's, 'w, T> {
    pub(super) fn new(
        from: &'a Point<'p, T>,
        course: Course<'a, T>,
        trial: &'a mut Point<'p, T>,
        surveyor: &'a mut Surveyor<'s, 'w, T>,
    ) -> Self {
        Self { from, course, trial, surveyor, last_length: T::zero(), has_overflowed: false }
    }

    pub(super) fn run(mut self, state: &State<T>) -> Outcome<Ending<T>> {
        if !(self.course.descent.is_normal() && self.course.descent > T::zero()) {
            return Ok(Ending::Stuck(Impasse::Level));
        }
        let line = self.line();
        let trace = match state.options.armijo {
            Some(rule) => line.backtrack(rule.first * self.course.size, rule.demands, &mut self)?,
            None => line.search(self.first_length(), &mut self)?,
        };
        if let Some(length) = self.gain(trace)? {
            let is_cut_short = trace.edge.is_some() && trace.foreseen.is_none();
            return Ok(Ending::Gain { length: (!is_cut_short).then_some(length) });
        }
        if !trace.has_finite_trial {
            self.ensure_start_is_finite()?;
        }
        Ok(Ending::Stuck(self.diagnose(trace, state.fall())))
    }

    fn rounding(&self) -> T {
        rounding_level(self.from.left.order())
    }

    fn line(&self) -> Line<T> {
        Line {
            value: self.from.survey.value,
            descent: self.course.descent,
            resolution: self.rounding() * self.from.survey.size,
            flatness: constant(FLATNESS),
            reach: constant(REACH),
        }
    }

    /// With nothing to go by, it is short on any scale: that of X, or of the value over its slope.
    fn first_length(&self) -> T {
        let (Survey { size, value, .. }, reach) = (self.from.survey, constant::<T>(REACH));
        let scales = [size, (value / self.course.descent).abs() / reach];
        let cautious =
            scales.into_iter().find(|scale| scale.is_normal()).unwrap_or(T::one()) / reach;
        let least = constant::<T>(2.0) * self.line().resolution;
        larger(least, self.course.expected_length().unwrap_or(cautious))
    }

    /// The length of a step that gains more than rounding errors. Its point is then the trial point.
    fn gain(&mut self, trace: Trace<T>) -> Outcome<Option<T>> {
        let (start, rounding) = (self.from.survey, self.rounding());
        let is_lower = |value: T| start.value - value > rounding * start.value.abs();
        let Some(found) = trace.found.filter(|found| found.step > self.line().resolution) else {
            return Ok(None);
        };
        if found.step != self.last_length {
            if !is_lower(found.value) {
                return Ok(None);
            }
            let (value, _) = self.probe(found.step)?;
            if !value.is_finite() {
                return Ok(None);
            }
        }
        // Where the values can no longer tell, the slope still can.
        let Survey { value, slope, .. } = self.trial.survey;
        let is_flatter = value <= start.value && slope + slope < start.slope;
        Ok((is_lower(value) || is_flatter).then_some(found.step))
    }

    /// An objective that has no value where it had one has failed, and has no edge there.
    fn ensure_start_is_finite(&mut self) -> Outcome<()> {
        self.trial.left.copy_from(self.from.left.view());
        self.surveyor.survey(self.trial)
    }

    /// The value has fallen by `fall` since the descent began.
    fn diagnose(&self, trace: Trace<T>, fall: T) -> Impasse {
        let Survey { value, size, .. } = self.from.survey;
        // Values resolve a minimum to about √ε, and no better than their own rounding errors allow.
        let noise = constant::<T>(16.0) * self.rounding();
        let (descent, scale) = (self.course.descent, larger(value.abs(), fall));
        let is_negligible =
            |length: T| length <= root(noise) * size || descent * length <= noise * scale;
        let is_at_edge = trace.edge.is_some_and(is_negligible);
        // An edge keeps the trials so short that their slopes are noise, and foresee nothing.
        let is_held_back = is_at_edge && descent * size > root(noise) * scale;
        let minimum = trace.foreseen.or(self.course.expected_length());
        if minimum.is_some_and(is_negligible) && !is_held_back {
            Impasse::Level
        } else if trace.has_finite_trial && !is_at_edge {
            Impasse::Denied
        } else if self.has_overflowed || value < T::min_value() * T::epsilon() {
            Impasse::Unbounded
        } else {
            Impasse::Blocked
        }
    }

    /// Fills in the trial point. Returns the error that makes it unfit, if there is one.
    fn move_trial(&mut self, length: T) -> Outcome<Option<Error>> {
        let (vector, step) = (self.course.vector, length / self.course.norm);
        if !step.is_finite() {
            return Ok(Some(Error::Overflow));
        }
        let limits = (&(|at| vector.width(at)) as &dyn Fn(usize) -> usize, self.rounding());
        let (moved, _) =
            self.from.frames().retract((vector, step), limits, &mut self.surveyor.scratch())?;
        self.trial.left.copy_from(moved.view());
        self.surveyor.try_survey(self.trial)
    }

    /// φ′ at the trial point. To first order, the curve goes on along the vector as it is carried there.
    fn trial_slope(&mut self) -> T {
        let (here, downhill) = (self.trial.frames(), self.trial.downhill.view());
        let mut scratch = self.surveyor.scratch();
        let mut carried = here.carry((self.from.frames(), self.course.vector), &mut scratch);
        let overlap = dot(here.tangent_part(downhill, &mut scratch).all(), carried.all());
        let per_length = ldexp(self.course.norm, -carried.view().exponent()).recip();
        -ldexp(overlap * per_length, downhill.exponent())
    }
}

impl<T: Scalar> Curve<T> for Search<'_, '_, '_, '_, T> {
    type Error = Halt;

    fn probe(&mut self, length: T) -> Outcome<(T, Option<T>)> {
        self.last_length = length;
        if let Some(fault) = self.move_trial(length)? {
            self.has_overflowed =
                fault == Error::Overflow || self.trial.survey.value == T::neg_infinity();
            return Ok((T::infinity(), None));
        }
        Ok((self.trial.survey.value, Some(self.trial_slope())))
    }

    fn keep(&mut self) {}
}
