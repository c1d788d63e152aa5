//! Steps from truncations of the current point, as the method P2GDR takes them for matrices.
//!
//! It would try every rank between the point's and that of its large singular values, which are too
//! many at a high order. So the bonds are cut together, at a few thresholds.

use super::function::Outcome;
use super::state::{FIRST_WAIT, rounding};
use super::walk::{CURRENT, Ending, LOWERED, TRIAL, Walk};
use crate::any_order::cores::{CoresMut, cores_len, truncating_len};
use crate::any_order::shape::Extent;
use crate::error::Result;
use crate::scalar::{Scalar, constant, ldexp, root, square};
use crate::solve::spectrum::{Spectrum, cut, orient, orienting_len, spectrum_len};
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

impl<T: Scalar> Walk<'_, '_, T> {
    /// Moves on if a truncation, or a step from one, is lower. Returns whether it did. Unless it is
    /// thorough, it tries only now and then, and only the mildest cut. At the end, a rank that adds
    /// nothing but rounding errors goes too.
    pub(super) fn reduce_rank(&mut self, is_thorough: bool, is_at_end: bool) -> Outcome<bool> {
        let state = &*self.state;
        if state.options.rank_reduction == T::zero()
            || !(is_thorough || state.steps >= state.next_reduction)
        {
            return Ok(false);
        }
        let (here, rounding) = (state.here, rounding::<T>(self.direction.order()));
        let (mut tried, mut is_reduced) = (self.widths(CURRENT), false);
        let mut has_failed = false;
        for severity in (0..if is_thorough { 3 } else { 1 }).rev() {
            self.truncate(severity)?;
            let widths = self.widths(LOWERED);
            if widths == self.widths(CURRENT) || core::mem::replace(&mut tried, widths) == widths {
                continue;
            }
            has_failed = true;
            if self.surveyor.try_survey(&mut self.points[LOWERED])?.is_some() {
                continue;
            }
            let (lowered, to_beat) =
                (self.points[LOWERED].survey, here.value - rounding * here.value.abs());
            let has_stepped =
                !self.state.is_flat(&lowered) && self.search_cone(LOWERED)? == Ending::Gain;
            let best = if has_stepped { TRIAL } else { LOWERED };
            let survey = self.points[best].survey;
            // Where the point itself is at rounding level, so that is any gain on it.
            let is_as_good = lowered.value - here.value <= rounding * here.value.abs()
                || (lowered.slope <= constant::<T>(ALIKE) * here.slope
                    && lowered.value - here.value <= rounding * self.state.fall());
            if survey.value < to_beat {
                self.move_to(best)?;
                is_reduced = true;
                break;
            } else if is_at_end && is_as_good {
                self.move_to(LOWERED)?;
                break;
            }
        }
        let state = &mut *self.state;
        state.wait =
            if has_failed && !is_reduced { state.wait.saturating_mul(2) } else { FIRST_WAIT };
        state.next_reduction = state.steps.saturating_add(state.wait);
        Ok(is_reduced)
    }

    fn widths(&self, point: usize) -> usize {
        let x = self.points[point].left.view();
        (1..x.order()).map(|at| x.width(at)).sum()
    }

    /// Sets the left form of the lowered point. A severity of 0 cuts the least singular values, 2 all
    /// that are below the caller's threshold, and 1 lies between.
    fn truncate(&mut self, severity: i32) -> Result<()> {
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
        let energy = [least, root(least) * root(most), most][severity as usize];
        cut(x.view(), &|at| spectrum.rank_above(at, energy), &mut lowered.left);
        lowered.left.round(&|_| usize::MAX, T::epsilon(), scratch).map(drop)
    }
}
