//! The result of a fit: the completions of all folds and the linear fit, in the shares that the held-out
//! rows ask for.

use alloc::vec::Vec;
use core::ops::Range;

use super::rows::{Errors, Rows};
use crate::error::Result;
use crate::owned::OwnedTrain;
use crate::scalar::{root, square};
use crate::solve::completion::{outlier_limit, shows_gain};
use crate::solve::{CompletionStop, Verdict};
use crate::surrogate::evaluation::transformed;
use crate::train::shape::Counts;
use crate::train::{Train, Truncation};
use crate::workspace::{collected, gathered};

/// A part with less of a share than this is not worth its rank.
const LEAST_SHARE: f64 = 0.02;

/// What has come of holding some rows out.
pub(super) struct Fold {
    pub(super) rows: Range<usize>,
    /// The completion, after it has taken them in.
    pub(super) train: OwnedTrain<f64>,
    pub(super) stop: CompletionStop,
    /// Whether it passes through all rows, which outnumber its parameters.
    pub(super) is_exact: bool,
    /// Those on them, before.
    pub(super) misfits: Vec<Misfits>,
}

/// By how much the fits to the other rows miss a row.
#[derive(Clone, Copy)]
pub(super) struct Misfits {
    pub(super) completion: f64,
    pub(super) linear: f64,
    pub(super) mean: f64,
}

impl Misfits {
    fn least(self) -> f64 {
        self.completion.abs().min(self.linear.abs())
    }

    fn mixed(self, share: f64) -> f64 {
        self.completion + share * (self.linear - self.completion)
    }
}

/// A held-out row, with the share of its fold in its weight.
#[derive(Clone, Copy)]
struct Judge {
    row: usize,
    weight: f64,
    misfits: Misfits,
}

pub(super) struct Mixture<'a> {
    folds: &'a [Fold],
    rows: &'a Rows,
    is_robust: bool,
    /// Of each fold's completion among all of them.
    fold_shares: Vec<f64>,
    judges: Vec<Judge>,
    /// A row is an outlier if both fits miss it by more than this.
    limit: f64,
}

impl<'a> Mixture<'a> {
    pub(super) fn new(folds: &'a [Fold], rows: &'a Rows, is_robust: bool) -> Result<Self> {
        let fold_shares = fold_shares(folds)?;
        let judges = collected(folds.iter().zip(&fold_shares).flat_map(|(fold, share)| {
            let judge =
                move |(row, &misfits)| Judge { row, weight: share * rows.weights[row], misfits };
            fold.rows.clone().zip(&fold.misfits).map(judge)
        }))?;
        let sizes = &mut collected(judges.iter().map(|judge| judge.misfits.least()))?;
        let limit = outlier_limit(sizes, is_robust && !judges.is_empty());
        Ok(Self { folds, rows, is_robust, fold_shares, judges, limit })
    }

    /// The weighted `term` of each held-out row that is no outlier.
    fn terms(&self, term: impl Fn(Misfits) -> f64 + Clone) -> impl Iterator<Item = f64> + Clone {
        let trusted = self.judges.iter().filter(|judge| judge.misfits.least() <= self.limit);
        trusted.map(move |judge| judge.weight * term(judge.misfits))
    }

    /// The share of the linear fit that gives the least squares.
    pub(super) fn best_share(&self) -> f64 {
        let along: f64 = self.terms(|own| own.completion * (own.completion - own.linear)).sum();
        let share = along / self.terms(|own| square(own.completion - own.linear)).sum::<f64>();
        if share > 1.0 - LEAST_SHARE {
            1.0
        } else if share > LEAST_SHARE {
            share
        } else {
            0.0
        }
    }

    /// On the held-out rows, if there are any, where the linear fit has this `share`.
    pub(super) fn errors(&self, share: f64) -> Result<Option<Errors>> {
        let misfits =
            self.judges.iter().map(|judge| (judge.row, judge.weight, judge.misfits.mixed(share)));
        (!self.judges.is_empty()).then(|| self.rows.errors(misfits, self.is_robust)).transpose()
    }

    pub(super) fn verdict(&self, share: f64) -> Verdict {
        let squares: f64 = self.terms(|own| square(own.mixed(share))).sum();
        let score = root(squares / self.terms(|own| square(own.mean)).sum::<f64>());
        let gains = self.terms(move |own| square(own.mean) - square(own.mixed(share)));
        let is_exact = self.rows.len() > 1 && self.folds.iter().all(|fold| fold.is_exact);
        if is_exact || shows_gain(gains, score) {
            Verdict::Supported
        } else {
            Verdict::Undetermined
        }
    }

    /// The train, with the `linear` fit in its share. Each sum is rounded to within this `distance`.
    pub(super) fn train(
        &self,
        linear: Option<(Train<'_, f64>, f64)>,
        distance: f64,
    ) -> Result<OwnedTrain<f64>> {
        let rest = 1.0 - linear.map_or(0.0, |(_, share)| share);
        let parts = self
            .folds
            .iter()
            .zip(&self.fold_shares)
            .map(|(fold, share)| (fold.train.view(), share * rest));
        let parts = parts.chain(linear).filter(|&(_, share)| share > 0.0);
        let shape = common_shape(parts.clone().map(|(x, _)| x));
        let mut sum = Train::zero(&shape)?.to_owned_train()?;
        for (x, share) in parts {
            let wide = sum.view().add_scaled(share, widened(x, &shape)?.view())?;
            sum = wide
                .view()
                .round(Truncation::default().tolerance(tolerance_for(wide.view(), distance)?))?
                .train;
        }
        Ok(sum)
    }
}

/// That of a cut which moves `x` by this `distance` at most, but takes its rounding errors.
pub(super) fn tolerance_for(x: Train<'_, f64>, distance: f64) -> Result<f64> {
    Ok((distance / x.norm()?.max(f64::MIN_POSITIVE)).clamp(f64::EPSILON, 1.0))
}

fn common_shape<'a>(trains: impl Iterator<Item = Train<'a, f64>> + Clone) -> Counts {
    let order = trains.clone().map(|x| x.ndim()).fold(0, usize::max);
    Counts::from_fn(order, |mode| trains.clone().map(|x| x.shape()[mode]).fold(1, usize::max))
}

/// With zeros for the higher degrees.
fn widened(x: Train<'_, f64>, shape: &[usize]) -> Result<OwnedTrain<f64>> {
    let inclusion = |(&old, &new): (&usize, &usize)| {
        collected((0..old * new).map(|at| f64::from(at % new == at / new)))
    };
    transformed(x, &gathered(x.shape().iter().zip(shape).map(inclusion))?)
}

/// A completion that has gone astray lies far from the others. So the share of each is 1 over the median of
/// its squared distances from them. The held-out rows have no say, and can still judge the result.
fn fold_shares(folds: &[Fold]) -> Result<Vec<f64>> {
    let shape = common_shape(folds.iter().map(|fold| fold.train.view()));
    let trains = gathered(folds.iter().map(|fold| widened(fold.train.view(), &shape)))?;
    let mut shares = gathered(trains.iter().map(|x| {
        let mut distances =
            gathered(trains.iter().map(|y| x.view().add_scaled(-1.0, y.view())?.view().norm()))?;
        distances.sort_unstable_by(f64::total_cmp);
        Ok(square(distances[distances.len() / 2].max(f64::EPSILON)).recip())
    }))?;
    let total: f64 = shares.iter().sum();
    shares.iter_mut().for_each(|share| *share /= total);
    Ok(shares)
}
