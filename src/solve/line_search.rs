//! The choice of a step length along a curve on which the value falls at first.

use crate::scalar::{Scalar, constant};

/// The most trial steps of a search.
const TRIALS: usize = 60;
/// The share of the predicted decrease that an adaptive search demands.
const SUFFICIENT: f64 = 1e-4;
/// A step within this factor of the model's minimum is not refined.
const CLOSE: f64 = 1.4;
/// The most that one trial may differ from the one before.
const LEAP: f64 = 1000.0;

/// A curve of trial points.
pub(super) trait Curve<T> {
    type Error;

    /// Makes the trial point for `step`, and returns its value.
    fn value_at(&mut self, step: T) -> core::result::Result<T, Self::Error>;

    /// Keeps the last trial point, which is the best so far.
    fn keep(&mut self);
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule<T> {
    /// Follows a quadratic model of the values, up to this many times further in one trial.
    Adaptive { reach: T },
    /// Armijo's rule: shrinks the step until the decrease is this share of the predicted one.
    Backtracking { shrink: T, sufficient: T },
}

/// What is known at step zero.
#[derive(Clone, Copy)]
pub(super) struct Line<T> {
    pub(super) value: T,
    /// The decrease that the derivative predicts for a step of 1.
    pub(super) descent: T,
}

#[derive(Clone, Copy)]
pub(super) struct Found<T> {
    pub(super) step: T,
    pub(super) value: T,
}

impl<T: Scalar> Rule<T> {
    /// For a first step that may be wrong by any factor.
    pub(super) fn unscaled() -> Self {
        Self::Adaptive { reach: constant(LEAP) }
    }
}

impl<T: Scalar> Line<T> {
    /// Searches from `step` on. The point that it returns is lower than the start, and was kept.
    pub(super) fn search<C: Curve<T>>(
        self,
        rule: Rule<T>,
        mut step: T,
        curve: &mut C,
    ) -> core::result::Result<Option<Found<T>>, C::Error> {
        let rounding = constant::<T>(4.0) * T::epsilon() * self.value.abs();
        let (mut found, mut shrunk): (Option<Found<T>>, _) = (None, false);
        for _ in 0..TRIALS {
            let predicted = step * self.descent;
            if !predicted.is_normal() || (shrunk && predicted < rounding) {
                break;
            }
            let value = curve.value_at(step)?;
            let decrease = self.value - value;
            let sufficient = match rule {
                Rule::Adaptive { .. } => constant(SUFFICIENT),
                Rule::Backtracking { sufficient, .. } => sufficient,
            };
            let better = decrease >= sufficient * predicted
                && value < found.map_or(self.value, |found| found.value);
            if better {
                curve.keep();
                found = Some(Found { step, value });
            }
            // Where the parabola through what is known has its minimum, relative to this step.
            let ideal = predicted / ((predicted - decrease).max(T::zero()) * constant(2.0));
            let factor = match rule {
                Rule::Backtracking { .. } if better => break,
                Rule::Backtracking { shrink, .. } => shrink,
                // A step so short that rounding hides its effect says nothing.
                Rule::Adaptive { reach }
                    if !shrunk && predicted.max(decrease.abs()) <= rounding * constant(16.0) =>
                {
                    reach
                }
                Rule::Adaptive { reach } if !shrunk && found.is_none() && decrease == T::zero() => {
                    reach
                }
                Rule::Adaptive { .. } if found.is_none() => {
                    ideal.max(constant(1.0 / LEAP)).min(constant(0.5))
                }
                Rule::Adaptive { reach }
                    if better && !shrunk && ideal.max(ideal.recip()) > constant(CLOSE) =>
                {
                    ideal.min(reach)
                }
                Rule::Adaptive { .. } => break,
            };
            shrunk |= factor < T::one();
            step *= factor;
        }
        Ok(found)
    }
}
