//! The choice of a step length along a curve on which the value falls at first.
//!
//! It seeks the strong Wolfe conditions, φ(t) ≤ φ(0) + c₁·t·φ′(0) and |φ′(t)| ≤ c₂·|φ′(0)|, as Moré
//! and Thuente (1994) do: it extrapolates until an interval must hold such a step, and narrows that
//! interval by safeguarded interpolation. A value that is not finite counts as too long a step.

use crate::scalar::{Scalar, constant, larger, root, square};

/// The most trial steps of a search.
const TRIALS: usize = 60;
/// c₁.
const SUFFICIENT: f64 = 1e-4;
/// An interpolated step keeps this share of the interval away from its ends.
const MARGIN: f64 = 0.1;

/// A curve of trial points.
pub(super) trait Curve<T> {
    type Error;

    /// Makes the trial point for `step`. Returns φ there, and φ′ if that comes cheaply.
    fn probe(&mut self, step: T) -> core::result::Result<(T, Option<T>), Self::Error>;

    /// Keeps the last trial point, which is the best so far.
    fn keep(&mut self);
}

/// What is known at step zero, and how to search.
#[derive(Clone, Copy)]
pub(super) struct Line<T> {
    pub(super) value: T,
    /// −φ′(0).
    pub(super) descent: T,
    /// Steps that differ by less than this give the same point.
    pub(super) resolution: T,
    /// c₂.
    pub(super) flatness: T,
    /// The most that one trial may be longer or shorter than the one before, as a factor.
    pub(super) reach: T,
}

#[derive(Clone, Copy)]
pub(super) struct Trial<T> {
    pub(super) step: T,
    pub(super) value: T,
    slope: T,
}

/// Armijo's rule: a step shrinks by `shrink` until the value falls by `sufficient` times the prediction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Backtracking<T> {
    pub(super) shrink: T,
    pub(super) sufficient: T,
}

/// What the trials of a search have shown.
#[derive(Clone, Copy)]
pub(super) struct Trace<T> {
    /// The point that was kept, which is no higher than the start.
    pub(super) found: Option<Trial<T>>,
    /// The longest step at which the slope alone put the minimum.
    pub(super) foreseen: Option<T>,
    /// The last step that had no finite value, which is the shortest.
    pub(super) edge: Option<T>,
    pub(super) has_finite_trial: bool,
}

impl<T: Scalar> Trial<T> {
    fn is_finite(self) -> bool {
        self.value.is_finite() && self.slope.is_finite()
    }
}

impl<T: Scalar> Trace<T> {
    const EMPTY: Self = Self { found: None, foreseen: None, edge: None, has_finite_trial: false };

    fn note(&mut self, trial: Trial<T>, descent: T) {
        if !trial.is_finite() {
            self.edge = Some(trial.step);
            return;
        }
        self.has_finite_trial = true;
        let flattening = trial.slope / descent + T::one();
        if flattening > constant(MARGIN) {
            let minimum = trial.step / flattening;
            self.foreseen = Some(larger(self.foreseen.unwrap_or_default(), minimum));
        }
    }
}

impl<T: Scalar> Line<T> {
    /// Searches from `step` on.
    pub(super) fn search<C: Curve<T>>(
        self,
        mut step: T,
        curve: &mut C,
    ) -> Result<Trace<T>, C::Error> {
        let start = Trial { step: T::zero(), value: self.value, slope: -self.descent };
        let (mut low, mut high, mut trace) = (start, None::<Trial<T>>, Trace::EMPTY);
        for _ in 0..self.trials() {
            let (value, known) = curve.probe(step)?;
            let slope = known.unwrap_or(self.descent + (value - self.value) * constant(2.0) / step);
            let (trial, before) = (Trial { step, value, slope }, low);
            let is_finite = trial.is_finite();
            trace.note(trial, self.descent);

            let is_best = is_finite
                && self.is_sufficient(trial)
                && trace.found.is_none_or(|best| value <= best.value);
            if is_best {
                curve.keep();
                trace.found = Some(trial);
                if slope.abs() <= self.flatness * self.descent {
                    break;
                }
            }
            if !is_best && is_finite && known.is_some() && self.is_lost_in_noise(trial) {
                break;
            }
            if is_best
                || (is_finite && known.is_some() && high.is_none() && self.is_too_short(trial))
            {
                let towards_high = high.map_or(T::one(), |high| high.step - step);
                if slope * towards_high > T::zero() {
                    high = Some(low);
                }
                low = trial;
            } else {
                high = Some(trial);
            }

            step = match high {
                None => self.extrapolate(before, low),
                // Values alone tell too little to be worth refining.
                Some(_) if is_finite && known.is_none() && trace.found.is_some() => break,
                Some(high) if self.is_exhausted(low, high) => break,
                Some(high) => self.interpolate(low, high),
            };
        }
        Ok(trace)
    }

    /// Searches from `step` down.
    pub(super) fn backtrack<C: Curve<T>>(
        self,
        mut step: T,
        Backtracking { shrink, sufficient }: Backtracking<T>,
        curve: &mut C,
    ) -> Result<Trace<T>, C::Error> {
        let mut trace = Trace::EMPTY;
        for _ in 0..self.trials() {
            let (value, slope) = curve.probe(step)?;
            let trial = Trial { step, value, slope: slope.unwrap_or_default() };
            trace.note(trial, self.descent);
            if trial.is_finite()
                && value < self.value
                && self.value - value >= sufficient * step * self.descent
            {
                curve.keep();
                trace.found = Some(trial);
                break;
            }
            step *= shrink;
            if step * self.descent < self.rounding() || step < self.resolution {
                break;
            }
        }
        Ok(trace)
    }

    /// None, unless the value falls at first.
    fn trials(self) -> usize {
        if self.descent > T::zero() { TRIALS } else { 0 }
    }

    fn rounding(self) -> T {
        T::epsilon() * self.value.abs()
    }

    /// Where rounding hides the gain, a value that does not rise will do.
    fn is_sufficient(self, trial: Trial<T>) -> bool {
        let predicted = trial.step * self.descent;
        let demanded = if predicted > self.rounding() {
            constant::<T>(SUFFICIENT) * predicted
        } else {
            T::zero()
        };
        self.value - trial.value >= demanded
    }

    /// The slope has hardly changed, so that only noise can have kept the value from falling.
    fn is_too_short(self, trial: Trial<T>) -> bool {
        (trial.slope + self.descent).abs() <= constant::<T>(MARGIN) * self.descent
    }

    /// The slope puts the minimum here, and its gain is too small for a sum of many terms to show.
    fn is_lost_in_noise(self, trial: Trial<T>) -> bool {
        let noise = root(T::epsilon() * root(T::epsilon())) * self.value.abs();
        trial.slope.abs() <= self.flatness * self.descent
            && trial.step * self.descent <= noise * constant(16.0)
    }

    /// Whether no step between the two could be told from `low`.
    fn is_exhausted(self, low: Trial<T>, high: Trial<T>) -> bool {
        let width = (high.step - low.step).abs();
        let is_level = (high.value - low.value).abs() <= width * self.descent;
        width <= larger(self.resolution, T::epsilon().sqrt() * low.step)
            || (width * self.descent <= self.rounding() && (is_level || low.step == T::zero()))
    }

    /// Where the secant of the slope crosses zero.
    fn extrapolate(self, before: Trial<T>, last: Trial<T>) -> T {
        let ahead = (last.step - before.step) * last.slope / (before.slope - last.slope);
        let farthest = (self.reach * last.step).min(T::max_value());
        if ahead > T::zero() {
            (last.step + larger(ahead, constant::<T>(MARGIN) * last.step)).min(farthest)
        } else {
            farthest
        }
    }

    /// The minimum of the cubic through both ends, or of a parabola where that has none.
    fn interpolate(self, low: Trial<T>, high: Trial<T>) -> T {
        let (width, margin) = (high.step - low.step, constant::<T>(MARGIN));
        let unit = (low.slope * width).abs();
        let (rise, end) = ((high.value - low.value) / unit, high.slope * width / unit);
        // In these units the cubic is −s + a·s² + b·s³.
        let (a, b) =
            (constant::<T>(3.0) * rise + constant(2.0) - end, end - T::one() - rise - rise);
        let cubic = (a + root(larger(T::zero(), square(a) + constant::<T>(3.0) * b))).recip();
        let parabola = (constant::<T>(2.0) * (rise + T::one())).recip();
        let share = if cubic > T::zero() && cubic < T::one() {
            cubic
        } else if high.value.is_finite() || low.step == T::zero() {
            parabola
        } else {
            // The geometric mean of both ends, as the edge of the domain may lie at any scale.
            return root(low.step) * root(high.step);
        };
        // Until something is found, the first step may have been too long by any factor.
        let least = if low.step == T::zero() { self.reach.recip().min(margin) } else { margin };
        low.step + width * larger(least, share).min(T::one() - margin)
    }
}
