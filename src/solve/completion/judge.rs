//! What fits are measured against.
//!
//! Every decision is relative to the *baseline*, the mean of the samples or of each slice of
//! `units`. So an offset changes none of them.

use super::fit::Fit;
use super::options::CompletionOptions;
use super::penalty::Shrinkage;
use super::samples::{Errors, Group, Samples};
use super::work::Work;
use crate::error::Result;
use crate::scalar::{Scalar, constant, from_count, larger, root, square, total};
use crate::train::cores::rounding_level;
use crate::workspace::Scratch;

/// With fewer held-out samples, chance beats the baseline too often.
pub(super) const LEAST_EVIDENCE: usize = 8;
/// From so many held-out samples on, their verdict stands.
const MANY_HELD_OUT: usize = 64;
/// A score below this is no work of chance.
const OVERWHELMING: f64 = 0.316;
/// A train whose score is above this has yet to find the structure of the tensor.
const POOR: f64 = 0.7;
/// The tolerance alone is no evidence on an offset: a misfit must be below this share of the spread too.
const NEGLIGIBLE: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub(super) struct Judge<T> {
    pub(super) options: CompletionOptions<T>,
    /// The errors of zero, and of the baseline.
    pub(super) norms: Errors<T>,
    pub(super) spreads: Errors<T>,
    pub(super) held_out: usize,
    pub(super) order: usize,
}

impl<T: Scalar> Judge<T> {
    /// For the samples as they are divided and weighted now. Leaves the baseline in the fit.
    pub(super) fn new(options: CompletionOptions<T>, work: &mut Work<'_, T>) -> Result<Self> {
        let fit = &mut work.fit;
        fit.set_zero();
        let norms = fit.whole_norms(work.presentation.units);
        if work.bound.at(1) > 0 {
            fit.set_baseline(work.presentation.units.axis)?;
        }
        let held_out = fit.samples.count(Group::HeldOut);
        Ok(Self { options, norms, spreads: fit.errors, held_out, order: fit.x.order() })
    }

    pub(super) fn has_many_held_out(&self) -> bool {
        self.held_out >= MANY_HELD_OUT
    }

    /// Whether some samples are held out, but too few for their verdict to stand.
    pub(super) fn is_unsure(&self) -> bool {
        (1..MANY_HELD_OUT).contains(&self.held_out)
    }

    /// Whether the held-out samples alone vouch for a score, whatever the number of parameters.
    pub(super) fn vouches_for(&self, score: T) -> bool {
        self.has_many_held_out() && !is_poor(score)
    }

    /// The relative error in the caller's terms.
    pub(super) fn reported(&self, errors: Errors<T>, group: Group) -> Option<T> {
        let (error, norm) = (errors[group as usize].reported, self.norms[group as usize].reported);
        norm.is_normal().then(|| root(error / norm))
    }

    /// The mean squared misfit at which a fit counts as exact.
    fn exact(&self) -> T {
        let (tolerance, [norm, spread]) =
            (self.options.tolerance, [self.norms, self.spreads].map(|errors| errors[0].square));
        let rounding = rounding_level(self.order);
        larger(square(tolerance) * spread.min(norm), square(tolerance.min(rounding)) * norm)
    }

    /// In the caller's terms, whose weights and units may not be those of the fit.
    pub(super) fn training_error(&self, errors: Errors<T>) -> T {
        self.reported(errors, Group::Fitted).unwrap_or_default()
    }

    pub(super) fn meets_tolerance(&self, errors: Errors<T>) -> bool {
        self.training_error(errors) <= self.options.tolerance
    }

    pub(super) fn is_exact(&self, errors: Errors<T>) -> bool {
        errors[Group::Fitted as usize].square <= self.exact()
    }

    pub(super) fn is_exact_and_determined(&self, fit: &Fit<'_, T>) -> bool {
        self.is_exact(fit.errors) && is_determined(fit)
    }

    /// Whether no further step is called for.
    pub(super) fn is_converged(&self, errors: Errors<T>) -> bool {
        self.is_exact(errors) && self.meets_tolerance(errors)
    }

    /// What will do once nothing lowers the misfit. On an offset, rounding may hold it above the exact.
    pub(super) fn is_nearly_exact(&self, errors: Errors<T>) -> bool {
        let most = square(constant::<T>(NEGLIGIBLE)) * self.variance();
        let is_negligible = errors[Group::Fitted as usize].square <= most;
        self.is_exact(errors) || (is_negligible && self.meets_tolerance(errors))
    }

    /// The mean squared deviation of the fitted samples from the baseline.
    pub(super) fn variance(&self) -> T {
        larger(self.spreads[0].square, self.least_floor())
    }

    /// What a train is judged by: its error over that of the baseline, on the held-out samples if
    /// there are any. Squares alone would hear only the largest misfits, so it is the geometric mean
    /// of that ratio for squares and for magnitudes. Exact fits are all equally good.
    pub(super) fn score(&self, errors: Errors<T>) -> T {
        let group = usize::from(self.held_out > 0 && self.spreads[1].square.is_normal());
        let (own, baseline) = (errors[group], self.spreads[group]);
        let ratio = root(root(own.square / baseline.square) * own.magnitude / baseline.magnitude);
        larger(root(self.exact() / self.variance()), ratio)
    }

    /// The factor by which a train of lower rank may score worse and still be preferred: about what
    /// chance in the held-out samples accounts for.
    pub(super) fn benefit_of_doubt(&self) -> T {
        let doubt = if self.held_out == 0 {
            T::zero()
        } else {
            root(from_count::<T>(4 * self.held_out.max(100))).recip()
        };
        T::one() + doubt
    }

    /// Below this floor, the penalty moves a fit by less than rounding errors do.
    pub(super) fn least_floor(&self) -> T {
        square(T::epsilon()) * larger(self.norms[0].square * constant(1.0 / 64.0), T::epsilon())
    }

    pub(super) fn shrinkage(&self, floor: T) -> Shrinkage<T> {
        Shrinkage(larger(self.least_floor(), floor))
    }

    /// Whether a step that lowered the objective by this share leaves the fit stalled. The
    /// objective is a square, and much of it is the penalty of directions that have settled.
    pub(super) fn is_stalled(&self, gain: T) -> bool {
        gain <= constant::<T>(0.4) * self.options.stall
    }
}

pub(super) fn is_poor<T: Scalar>(score: T) -> bool {
    score > constant(POOR)
}

pub(super) fn is_overwhelming<T: Scalar>(score: T) -> bool {
    score < constant(OVERWHELMING)
}

/// Whether the samples outnumber the parameters of the train, or leave no gap.
pub(super) fn is_determined<T: Scalar>(fit: &Fit<'_, T>) -> bool {
    !fit.samples.has_gaps()
        || fit.samples.values.len() > fit.parameters(&|at| fit.x.view().width(at))
}

/// Whether the misfits in `sampled` are clearly less than those in `active`, of a rival. `gain`
/// says what a sample with this weight and these two misfits adds to the evidence.
fn is_clearly_ahead<T: Scalar>(samples: &Samples<'_, T>, gain: &dyn Fn(T, [T; 2]) -> T) -> bool {
    let group = samples.judges();
    let gains = (0..samples.values.len()).map(|at| {
        let weight = group.weight(samples.weights[at], samples.even);
        if weight > T::zero() {
            gain(weight, [samples.sampled[at].abs(), samples.active[at].abs()])
        } else {
            T::zero()
        }
    });
    is_clearly_positive(gains)
}

/// By three standard errors.
fn is_clearly_positive<T: Scalar>(gains: impl Iterator<Item = T> + Clone) -> bool {
    total(gains.clone()) > constant::<T>(3.0) * root(total(gains.map(square)))
}

/// [`beats_baseline`], from what each held-out sample has gained.
#[cfg(feature = "alloc")]
pub(crate) fn shows_gain<T: Scalar>(gains: impl Iterator<Item = T> + Clone, score: T) -> bool {
    gains.clone().count() >= LEAST_EVIDENCE
        && (is_overwhelming(score) || is_clearly_positive(gains))
}

/// By a vote of the samples, in which neither a weight nor a scale buys any of them more say.
pub(super) fn wins_vote<T: Scalar>(samples: &Samples<'_, T>) -> bool {
    is_clearly_ahead(samples, &|_, [own, rival]| {
        (rival - own) / larger(rival + own, T::min_positive_value())
    })
}

/// Whether a train with this score beats the baseline, whose misfits are in `active`: beyond
/// chance, or overwhelmingly.
pub(super) fn beats_baseline<T: Scalar>(
    samples: &Samples<'_, T>,
    score: T,
    scratch: Scratch<'_, T>,
) -> bool {
    let limit = samples.outlier_size(samples.judges(), scratch);
    let gain = |weight: T, [own, rival]: [T; 2]| {
        if own > limit { T::zero() } else { weight * (square(rival) - square(own)) }
    };
    samples.count(samples.judges()) >= LEAST_EVIDENCE
        && (is_overwhelming(score) || is_clearly_ahead(samples, &gain))
}
