//! What the passes so far say about the next.

use super::probes::Estimate;
use super::progress::CrossStop;
use super::skeleton::{Outcome, Threshold};
use crate::scalar::square;

/// The first threshold, as a share of the tolerance.
const STRICTNESS: f64 = 0.5;
/// A pass that neither meets the tolerance nor grows lowers it by this factor.
const TIGHTENING: f64 = 0.25;
/// A pass aims no lower than this share of the error, so that the bonds that err most grow first.
const LOOKAHEAD: f64 = 0.01;
/// Large values need only be met in proportion: to this share of the aim.
const PROPORTION: f64 = 1e-3;
/// The rounding errors of a residual, in units of the precision of the values.
const ROUNDING: f64 = 4.0;
/// A pivot must be so many times the noise. Each smoothing halves that.
const NOISE_MARGIN: f64 = 8.0;
/// Guests that miss by less than so many thresholds may have found only noise, magnified.
const MAGNIFICATION: f64 = 4.0;
/// A pass has stalled unless it lowers the least error so far by this factor.
const PROGRESS: f64 = 0.5;
/// So many passes in a row may fail to lower it at all: at the bound, and under noise.
const PATIENCE: usize = 3;
const NOISY_PATIENCE: usize = 20;
/// Each pass grows or tightens, so in practice the calls or the precision run out long before.
const MOST_PASSES: usize = 10_000;

/// What has set the threshold of a pass.
#[derive(Clone, Copy, Debug)]
enum Limit {
    Aim,
    Precision,
    Noise,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Course {
    /// That of the caller's type.
    precision: f64,
    pub(super) tolerance: f64,
    strictness: f64,
    pub(super) threshold: Threshold,
    limit: Limit,
    /// Of the last train.
    pub(super) estimate: Estimate,
    /// Whether any train has erred in patches.
    pub(super) is_patchy: bool,
    /// The least error of the passes, and the passes since.
    least_error: f64,
    pub(super) failures: usize,
    passes: usize,
    /// What the witness has measured.
    pub(super) noise: f64,
    /// Whether the next smoothing has its samples.
    pub(super) is_enriched: bool,
    pub(super) smoothings: usize,
}

impl Course {
    pub(super) fn new(tolerance: f64, precision: f64) -> Self {
        Self {
            precision,
            tolerance,
            strictness: STRICTNESS,
            threshold: Threshold::default(),
            limit: Limit::Aim,
            estimate: Estimate::default(),
            is_patchy: false,
            least_error: f64::INFINITY,
            failures: 0,
            passes: 0,
            noise: 0.0,
            is_enriched: false,
            smoothings: 0,
        }
    }

    /// A scale of zero tells nothing, as the function has been seen to be more.
    pub(super) fn note(&mut self, estimate: Estimate) {
        let scale = if estimate.scale > 0.0 { estimate.scale } else { self.estimate.scale };
        self.estimate = Estimate { scale, ..estimate };
        self.is_patchy |= estimate.is_patchy && estimate.error > self.tolerance;
    }

    pub(super) fn note_smoothing(&mut self) {
        (self.smoothings, self.is_enriched) = (self.smoothings + 1, false);
        self.forget_errors();
    }

    /// For passes that the earlier ones cannot be compared with.
    pub(super) fn forget_errors(&mut self) {
        (self.least_error, self.failures) = (f64::INFINITY, 0);
    }

    /// Sets the threshold of the next pass.
    pub(super) fn begin_pass(&mut self) {
        let aim = self.strictness * self.tolerance.max(LOOKAHEAD * self.estimate.error.min(1.0));
        let floor = libm::ldexp(NOISE_MARGIN * self.noise, -(self.smoothings as i32));
        let size = aim * self.estimate.scale;
        let share = (ROUNDING * self.precision).max(PROPORTION * aim);
        self.threshold = Threshold { size: size.max(floor), share };
        self.limit = if floor > size {
            Limit::Noise
        } else if aim <= self.precision {
            Limit::Precision
        } else {
            Limit::Aim
        };
    }

    /// Takes note of a pass whose train misses the tolerance.
    pub(super) fn has_stalled(&mut self) -> bool {
        let (error, least) = (self.estimate.error, self.least_error);
        self.failures = if error < least { 0 } else { self.failures + 1 };
        self.least_error = least.min(error);
        self.passes += 1;
        error > PROGRESS * least
    }

    /// The size of noise that the tolerance does not feel, or that is lost in rounding errors.
    pub(super) fn harmless_noise(&self) -> f64 {
        (self.tolerance / NOISE_MARGIN).max(self.precision) * self.estimate.scale
    }

    /// Whether there is noise, and more of it than a completion has rounding errors.
    pub(super) fn can_smooth(&self) -> bool {
        self.noise > square(ROUNDING) * self.precision * self.estimate.scale
    }

    /// The reason to end after that pass, if there is one.
    pub(super) fn verdict(&mut self, outcome: Outcome) -> Option<CrossStop> {
        // The first pass has no guests.
        let is_idle = !outcome.has_grown && self.passes > 1;
        let is_exhausted = match self.limit {
            Limit::Aim => false,
            Limit::Precision => is_idle,
            Limit::Noise => {
                let is_faint = outcome.largest_miss < MAGNIFICATION * self.threshold.size;
                self.noise > 0.0 && (is_idle || is_faint || self.failures >= NOISY_PATIENCE)
            }
        };
        if outcome.is_blocked && (self.failures >= PATIENCE || is_exhausted) {
            return Some(CrossStop::RankBound);
        } else if is_exhausted || self.passes >= MOST_PASSES {
            return Some(CrossStop::Noise);
        }
        if is_idle {
            self.strictness *= TIGHTENING;
        }
        None
    }
}
