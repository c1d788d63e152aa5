//! The end of a fit: its train within the bound, and what is said of it.

use alloc::vec::Vec;

use super::mixture::{Fold, Mixture, tolerance_for};
use super::prior::Prior;
use super::ridge::{Choice, Ridge};
use super::rows::Rows;
use crate::error::Result;
use crate::owned::OwnedTrain;
use crate::scalar::root;
use crate::solve::{CompletionStop, Verdict};
use crate::surrogate::degrees::trimmed;
use crate::train::host::{Features, surrounding_len};
use crate::train::{Train, Truncated, Truncation};
use crate::workspace::{Scratch, allocate, collected, gathered};

/// Each cut of the result may move it by this share of its error, at most.
const TRIMMING: f64 = 0.02;

/// What the last linear fit has learnt.
pub(super) struct Learnt {
    /// With the outliers discounted.
    pub(super) weights: Vec<f64>,
    pub(super) prior: Prior,
}

/// All that the folds have left.
pub(super) struct Evidence<'a> {
    pub(super) rows: &'a Rows,
    pub(super) folds: &'a [Fold],
    pub(super) learnt: Option<&'a Learnt>,
    pub(super) bound: &'a [usize],
    pub(super) is_robust: bool,
}

pub(super) struct Outcome {
    /// With the offset.
    pub(super) train: OwnedTrain<f64>,
    pub(super) training_error: f64,
    pub(super) validation_error: Option<f64>,
    /// Unless the tolerance is met.
    pub(super) stop: CompletionStop,
    pub(super) verdict: Verdict,
}

impl Evidence<'_> {
    pub(super) fn conclude(&self) -> Result<Outcome> {
        let mixture = Mixture::new(self.folds, self.rows, self.is_robust)?;
        let best = self.outcome(&mixture, mixture.best_share())?;
        if best.stop != CompletionStop::RankBound {
            return Ok(best);
        }
        // The completions have kept to the bound, and may be better than what it leaves of the linear fit.
        let within = Outcome { stop: best.stop, ..self.outcome(&mixture, 0.0)? };
        Ok(if within.validation_error < best.validation_error { within } else { best })
    }

    /// Where the linear fit has this `share`.
    fn outcome(&self, mixture: &Mixture<'_>, share: f64) -> Result<Outcome> {
        let errors = mixture.errors(share)?;
        let misfit = errors.map_or(0.0, |errors| errors.misfit);
        // The error beside the truth may be far below the noise: by the root of the rows for each parameter.
        let distance = misfit * TRIMMING.min(root(self.rows.len() as f64).recip());
        let linear = self
            .learnt
            .filter(|_| share > 0.0)
            .map(|learnt| self.linear(learnt, distance))
            .transpose()?;
        let whole = mixture.train(linear.as_ref().map(|x| (x.view(), share)), distance)?;
        let whole = with_constant(whole.view(), self.rows.offset)?;
        let Truncated { train, discarded, .. } =
            whole.view().round(Truncation::to_rank(self.bound).tolerance(0.0))?;
        let train = trimmed(train.view(), tolerance_for(train.view(), distance)?)?;

        let has_stopped = |stop: CompletionStop| self.folds.iter().any(|fold| fold.stop == stop);
        let is_at_bound =
            train.rank().iter().zip(self.bound.iter().cycle()).any(|(rank, bound)| rank == bound);
        let stop = if has_stopped(CompletionStop::StepLimit) {
            CompletionStop::StepLimit
        } else if is_at_bound
            && (discarded > misfit / 2.0 || has_stopped(CompletionStop::RankBound))
        {
            CompletionStop::RankBound
        } else {
            CompletionStop::NoImprovement
        };
        Ok(Outcome {
            training_error: self.training_error(train.view())?,
            // The held-out rows have not seen what the bound cuts off.
            validation_error: errors
                .map(|errors| libm::hypot(errors.relative, discarded / errors.size)),
            train,
            stop,
            verdict: mixture.verdict(share),
        })
    }

    /// The linear fit of all rows. Where they are few, the prior is learnt anew from all.
    fn linear(&self, learnt: &Learnt, distance: f64) -> Result<OwnedTrain<f64>> {
        let choice = Choice { rows: self.rows, weights: &learnt.weights, held_out: 0..0 };
        let relearnt = (self.folds.len() > 1).then(|| choice.learn()).transpose()?;
        let ridge = Ridge::new(&choice, relearnt.as_ref().unwrap_or(&learnt.prior))?;
        with_constant(ridge.train(distance)?.view(), ridge.mean)
    }

    fn training_error(&self, x: Train<'_, f64>) -> Result<f64> {
        let Rows { values, offset, weights, .. } = self.rows;
        let (mut own, cores) = (allocate(values.len())?, collected(x.cores())?);
        let mut memory = allocate(surrounding_len(x.widths(), 0))?;
        if !x.is_zero() {
            let features = Features { tables: &self.rows.tables()?, points: values.len() };
            features.values(&|mode| cores[mode], &mut own, Scratch::over(&mut memory));
        }
        let misfits =
            (0..values.len()).map(|row| (row, weights[row], values[row] + offset - own[row]));
        Ok(self.rows.errors(misfits, self.is_robust)?.relative)
    }
}

/// x + constant, in a basis that starts with 1.
pub(super) fn with_constant(x: Train<'_, f64>, constant: f64) -> Result<OwnedTrain<f64>> {
    if constant == 0.0 {
        return x.to_owned_train();
    }
    let first = |&n: &usize| collected((0..n).map(|j| f64::from(j == 0)));
    let vectors = gathered(x.shape().iter().map(first))?;
    x.add_scaled(
        constant,
        OwnedTrain::outer(&collected(vectors.iter().map(Vec::as_slice))?)?.view(),
    )
}
