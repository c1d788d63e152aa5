//! Steps from truncations of the current point, as the method P2GDR takes them for matrices.
//!
//! It would try every rank between the point's and that of its large singular values, which are too
//! many at a high order. So the bonds are cut together, at a few thresholds.

use super::function::Outcome;
use super::point::unfitness;
use super::search::{Ending, Impasse};
use super::state::{FIRST_WAIT, State};
use super::walk::{CURRENT, LOWERED, Setback, TRIAL, Walk};
use crate::error::Result;
use crate::scalar::{Scalar, constant, larger, ldexp, root, square};
use crate::solve::spectrum::{Spectrum, cut, orient, orienting_len, spectrum_len};
use crate::train::cores::{CoresMut, cores_len, rounding_level, truncating_len};
use crate::train::shape::Extent;
use crate::workspace::{max, sum};

/// Singular values within this factor of the least are cut together with it.
const ALIKE: f64 = 4.0;

/// Scratch for [`Walk::reduce_rank`], beside that of a step.
pub(super) const fn reducing_len(extent: Extent) -> usize {
    max(
        sum!(cores_len(extent), max(orienting_len(extent), spectrum_len(extent))),
        truncating_len(extent),
    )
}

/// How much a truncation cuts.
#[derive(Clone, Copy)]
enum Severity {
    /// All singular values below the caller's threshold.
    Harsh,
    Between,
    /// The least ones.
    Mild,
}

/// What came of a truncation.
#[derive(Clone, Copy, PartialEq)]
enum Attempt {
    /// It, or a step from it, is lower.
    Gain,
    /// It is no worse, and the descent is at its end.
    Tie,
    Loss,
}

impl<T: Scalar> Walk<'_, '_, T> {
    /// Moves on if a truncation, or a step from one, is lower. Returns whether it did. After a
    /// `setback`, a rank that adds nothing but rounding errors goes too.
    pub(super) fn reduce_rank(&mut self, setback: Setback) -> Outcome<bool> {
        let severities = self.severities(setback);
        if severities.is_empty() {
            return Ok(false);
        }
        let (whole, mut attempt) = (self.widths(CURRENT), None);
        let mut tried = whole;
        for &severity in severities {
            self.truncate(severity)?;
            let widths = self.widths(LOWERED);
            if widths == whole {
                // A milder cut would take nothing either.
                break;
            } else if widths == tried {
                continue;
            }
            tried = widths;
            attempt = Some(self.try_lowered(setback)?);
            if attempt != Some(Attempt::Loss) {
                break;
            }
        }
        let state = &mut *self.state;
        state.wait =
            if attempt == Some(Attempt::Loss) { state.wait.saturating_mul(2) } else { FIRST_WAIT };
        state.next_reduction = state.steps.saturating_add(state.wait);
        Ok(attempt == Some(Attempt::Gain))
    }

    /// While steps gain, only the mildest cut is tried, and only now and then.
    fn severities(&self, setback: Setback) -> &'static [Severity] {
        let State { options, steps, next_reduction, .. } = *self.state;
        if options.rank_reduction == T::zero() || setback == Some(Impasse::Unbounded) {
            &[]
        } else if setback.is_some() || options.armijo.is_some() {
            &[Severity::Harsh, Severity::Between, Severity::Mild]
        } else if steps >= next_reduction {
            &[Severity::Mild]
        } else {
            &[]
        }
    }

    /// Moves to the lowered point, or to a step from it, unless that is a loss.
    fn try_lowered(&mut self, setback: Setback) -> Outcome<Attempt> {
        if unfitness(self.surveyor.survey(&mut self.points[LOWERED]))?.is_some() {
            return Ok(Attempt::Loss);
        }
        let mut best = LOWERED;
        if !self.state.is_flat(&self.points[LOWERED].survey)
            && let Ending::Gain { .. } = self.search_cone(LOWERED)?
        {
            best = TRIAL;
        }
        let value = self.state.here.value;
        if self.points[best].survey.value < value - self.rounding() * value.abs() {
            self.move_to(best).map(|()| Attempt::Gain)
        } else if setback.is_some() && self.is_lowered_as_good() {
            self.move_to(LOWERED).map(|()| Attempt::Tie)
        } else {
            Ok(Attempt::Loss)
        }
    }

    fn is_lowered_as_good(&self) -> bool {
        let (here, lowered) = (self.state.here, self.points[LOWERED].survey);
        // Where the value itself is at rounding level, only its fall gives it a scale.
        let is_as_flat = lowered.slope <= constant::<T>(ALIKE) * here.slope;
        let fall = if is_as_flat { self.state.fall() } else { T::zero() };
        lowered.value - here.value <= self.rounding() * larger(here.value.abs(), fall)
    }

    pub(super) fn rounding(&self) -> T {
        rounding_level(self.direction.order())
    }

    fn widths(&self, point: usize) -> usize {
        let x = self.points[point].left.view();
        (1..x.order()).map(|at| x.width(at)).sum()
    }

    /// Sets the left form of the lowered point.
    fn truncate(&mut self, severity: Severity) -> Result<()> {
        let [current, _, lowered] = &mut self.points;
        let (centre, mut scratch) = (current.left.order() - 1, self.surveyor.scratch());
        let mut memory = scratch.lend();
        let mut x = CoresMut::take_like(current.left.view(), &mut memory);
        x.copy_from(current.left.view());
        orient(&mut x, centre, memory.lend())?;
        let spectrum = Spectrum::new(x.view(), centre, &mut memory);
        let most = square(ldexp(
            self.state.options.rank_reduction * self.state.largest_norm,
            -x.view().exponent(),
        ));
        let least = (spectrum.weakest(0).unwrap_or_default() * square(constant(ALIKE))).min(most);
        let energy = match severity {
            Severity::Harsh => most,
            Severity::Between => root(least) * root(most),
            Severity::Mild => least,
        };
        cut(x.view(), &|at| spectrum.rank_above(at, energy), &mut lowered.left);
        lowered.left.round(&|_| usize::MAX, T::epsilon(), scratch).map(drop)
    }
}
