//! One line search of a descent, and what its failure means.

use super::function::{Halt, Outcome};
use super::point::{Point, Survey, Surveyor, unfitness};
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
/// A curve has not bent yet if its fall is within this share of what its first slope predicts.
const STRAIGHT: f64 = 0.1;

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
    /// The rounding error of the start. No shorter step counts.
    resolution: T,
    /// The length of the trial point, if it has been surveyed in full.
    surveyed: Option<T>,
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
        let resolution = rounding_level::<T>(from.left.order()) * from.survey.size;
        Self { from, course, trial, surveyor, resolution, surveyed: None, has_overflowed: false }
    }

    pub(super) fn run(mut self, state: &State<T>) -> Outcome<Ending<T>> {
        if !(self.course.descent.is_normal() && self.course.descent > T::zero()) {
            return Ok(Ending::Stuck(Impasse::Level));
        }
        let line = self.line();
        let trace = match state.options.armijo {
            Some(rule) => line.backtrack(rule.first * self.course.size, rule.demands, &mut self)?,
            None => {
                // If twice the resolution is too long, the minimum is within the resolution.
                let (length, twice) = (self.first_length(), self.resolution + self.resolution);
                let (first, resolution) = if length > self.resolution {
                    (length, self.resolution)
                } else {
                    (twice, twice)
                };
                Line { resolution, ..line }.search(first, &mut self)?
            }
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
            resolution: self.resolution,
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
        self.course.expected_length().unwrap_or(cautious)
    }

    /// The length of a step that gains more than rounding errors. Its point is then the trial point.
    fn gain(&mut self, trace: Trace<T>) -> Outcome<Option<T>> {
        let (start, rounding) = (self.from.survey, self.rounding());
        let is_lower = |value: T| start.value - value > rounding * start.value.abs();
        let Some(found) = trace.found.filter(|found| found.step > self.resolution) else {
            return Ok(None);
        };
        if Some(found.step) != self.surveyed {
            if !is_lower(found.value) {
                return Ok(None);
            }
            if self.move_trial(found.step)?.is_some() || self.survey_trial(found.step)?.is_some() {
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

    /// Sets the trial point and its value. Returns the error that makes it unfit, if there is one.
    fn move_trial(&mut self, length: T) -> Outcome<Option<Error>> {
        self.surveyed = None;
        let (vector, step) = (self.course.vector, length / self.course.norm);
        if !step.is_finite() {
            return Ok(Some(Error::Overflow));
        }
        let limits = (&(|at| vector.width(at)) as &dyn Fn(usize) -> usize, self.rounding());
        let (moved, _) =
            self.from.frames().retract((vector, step), limits, &mut self.surveyor.scratch())?;
        self.trial.left.copy_from(moved.view());
        unfitness(self.surveyor.evaluate(self.trial))
    }

    /// The same for its gradient.
    fn survey_trial(&mut self, length: T) -> Outcome<Option<Error>> {
        self.surveyed = Some(length);
        unfitness(self.surveyor.differentiate(self.trial))
    }

    /// φ′ at the trial point, in the two cases where its value tells enough. Most of the trials of a
    /// short descent are such, and the gradient costs more than all the rest.
    fn evident_slope(&self, length: T) -> Option<T> {
        let (start, value) = (self.from.survey.value, self.trial.survey.value);
        let (descent, resolution) = (self.course.descent, self.resolution);
        let excess = value - start + length * descent;
        let is_evident = match self.course.expected_length() {
            // The first steps are too short on purpose, and the curve has not bent yet.
            None => excess.abs() <= constant::<T>(STRAIGHT) * length * descent,
            // The step was to be lost in rounding, and the shortest one is indeed too long.
            Some(expected) => {
                expected <= resolution && value > start && length <= resolution + resolution
            }
        };
        // That of the parabola through both values, beyond their rounding errors.
        let bend = larger(T::zero(), excess - self.rounding() * start.abs());
        let is_clear = value < start || bend > length * descent;
        (is_evident && is_clear).then(|| (bend + bend) / length - descent)
    }

    /// φ′ at the trial point. To first order, the curve goes on along the vector as it is carried there.
    fn trial_slope(&mut self) -> T {
        // The whole slope bounds φ′. Well within the flatness, the search ends here whatever φ′ is.
        if self.trial.survey.slope <= constant::<T>(FLATNESS / 4.0) * self.course.descent {
            return T::zero();
        }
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
        let mut fault = self.move_trial(length)?;
        if fault.is_none() {
            if let Some(slope) = self.evident_slope(length) {
                return Ok((self.trial.survey.value, Some(slope)));
            }
            fault = self.survey_trial(length)?;
        }
        if let Some(fault) = fault {
            self.has_overflowed =
                fault == Error::Overflow || self.trial.survey.value == T::neg_infinity();
            return Ok((T::infinity(), None));
        }
        Ok((self.trial.survey.value, Some(self.trial_slope())))
    }

    fn keep(&mut self) {}
}
