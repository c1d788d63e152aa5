//! The public face of a fit, and the order of its work.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::mixture::{Fold, Misfits};
use super::outcome::{Evidence, Learnt, with_constant};
use super::problem::FitProblem;
use super::progress::FitProgress;
use super::ridge::{Choice, Ridge};
use super::rows::{LIGHTEST, Rows};
use crate::error::Result;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, converted};
use crate::solve::completion::scattered::{Measurements, Opening, Scattered};
use crate::solve::completion::{outlier_limit, trust};
use crate::solve::{CompletionOptions, CompletionStop, Verdict};
use crate::surrogate::axis::Axis;
use crate::surrogate::evaluation::transformed;
use crate::surrogate::model::Surrogate;
use crate::train::Side;
use crate::train::host::Features;
use crate::train::shape::Counts;
use crate::workspace::{append, collected, copied, gathered};

/// A robust linear fit is repeated so many times, each with the outliers of the one before discounted.
const ROBUST_ROUNDS: usize = 3;
/// A table that starts rough must have this share of the held-out error of one that starts smooth, or less.
const CLEARLY_BETTER: f64 = 0.9;

/// Fits a [`Surrogate`] to measurements at scattered points, and finds its degrees, its rank and its shrinkage.
/// Call [`run`](Self::run), or [`step`](Self::step) as time allows.
///
/// It is a [`Completion`](crate::nd::Completion) in a basis, and has the same options. With few rows, that is
/// repeated with others held out, up to ten times, and `max_steps` is for each.
///
/// ```
/// use ttcone::nd::{CompletionOptions, Fit, FitProblem, Outside};
///
/// let points: Vec<f64> = (1..=300).flat_map(|n| [2.0, 3.0, 5.0].map(|p: f64| (n as f64 * p.sqrt()).fract())).collect();
/// let values: Vec<f64> = points.chunks(3).map(|x| x[0] * x[1] + x[2] * x[2]).collect();
/// let mut fit = Fit::new(FitProblem::new(3, &points, &values), &CompletionOptions::new())?;
/// fit.run()?;
/// assert!((fit.surrogate()?.values(&[0.5; 3], Outside::Refuse)?[0] - 0.5).abs() < 1e-9);
/// # Ok::<(), ttcone::Error>(())
/// ```
pub struct Fit<T> {
    axes: Vec<Axis>,
    rows: Rows,
    /// The root mean square of their values.
    size: f64,
    bound: Counts,
    options: CompletionOptions<f64>,
    /// That of the next fold, or of the last.
    completion: Scattered,
    /// The one with a smooth opening, while that of a table is repeated with the whole basis.
    smooth: Option<Scattered>,
    folds: Vec<Fold>,
    learnt: Option<Learnt>,
    result: Option<OwnedTrain<f64>>,
    progress: FitProgress<T>,
}

/// Calls `job` with the rows as a completion takes them.
fn with_measurements<R>(rows: &Rows, job: impl FnOnce(Measurements<'_>) -> Result<R>) -> Result<R> {
    job(Measurements {
        features: Features { tables: &rows.tables()?, points: rows.len() },
        values: &rows.values,
    })
}

fn complete(
    rows: &Rows,
    fold: usize,
    terms: (&[usize], Opening),
    options: CompletionOptions<f64>,
) -> Result<Scattered> {
    let signed = |(row, &weight): (usize, &f64)| {
        if rows.folds[fold].contains(&row) { -weight } else { weight }
    };
    let weights = collected(rows.weights.iter().enumerate().map(signed))?;
    with_measurements(rows, |data| Scattered::new(data, weights, terms, options))
}

impl<T: Scalar> Fit<T> {
    /// # Errors
    /// [`NoSamples`](crate::Error::NoSamples), [`OutsideDomain`](crate::Error::OutsideDomain), or one that names a
    /// part of the problem or an option.
    pub fn new(problem: FitProblem<'_, T>, options: &CompletionOptions<T>) -> Result<Self> {
        let (options, axes) = (options.widened()?, problem.axes()?);
        let rows =
            Rows::new(problem, &axes, (options.validation_share, options.seed), options.robust)?;
        let progress = FitProgress {
            steps: 0,
            rank: Counts::from_fn(rows.bases.len() - 1, |_| 0),
            training_error: T::one(),
            validation_error: None,
            stop: None,
            verdict: Verdict::Undetermined,
        };
        Ok(Self {
            completion: complete(&rows, 0, (problem.bound, Opening::Smooth), options)?,
            size: rows
                .errors((0..rows.len()).map(|row| (row, rows.weights[row], 0.0)), false)?
                .size,
            axes,
            rows,
            bound: Counts::of(problem.bound),
            options,
            smooth: None,
            folds: Vec::new(),
            learnt: None,
            result: None,
            progress,
        })
    }

    /// Takes one step of a completion, or makes a linear fit. After the end it does nothing.
    ///
    /// # Errors
    /// As [`Completion::step`](crate::nd::Completion::step).
    pub fn step(&mut self) -> Result<FitProgress<T>> {
        if self.progress.stop.is_some() {
            return Ok(self.progress);
        } else if self.folds.len() == self.rows.folds.len() {
            self.conclude()?;
        } else if self.completion.stop().is_none() {
            self.advance()?;
        } else if self.may_be_rough() {
            let whole = complete(
                &self.rows,
                self.folds.len(),
                (&self.bound, Opening::Whole),
                self.options,
            )?;
            self.smooth = Some(core::mem::replace(&mut self.completion, whole));
        } else {
            self.close_fold()?;
        }
        self.progress.steps += 1;
        Ok(self.progress)
    }

    /// Steps until the end.
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn run(&mut self) -> Result<FitProgress<T>> {
        // The steps of each fold count towards `max_steps`.
        while self.step()?.stop.is_none() {}
        Ok(self.progress)
    }

    /// The state after the last step.
    pub fn progress(&self) -> FitProgress<T> {
        self.progress
    }

    /// The result, or until the end the train of the running completion.
    ///
    /// # Errors
    /// [`OutOfMemory`](crate::Error::OutOfMemory), or [`Overflow`](crate::Error::Overflow).
    pub fn surrogate(&self) -> Result<Surrogate<T>> {
        let x = match &self.result {
            Some(result) => result.view().to_owned_train()?,
            None => with_constant(self.completed()?.view(), self.rows.offset)?,
        };
        let tables =
            gathered(self.rows.bases.iter().zip(x.shape()).map(|(basis, &n)| basis.to_axis(n)))?;
        // In two halves, as the power of two may be just beyond the range.
        let halves = [self.rows.exponent / 2, self.rows.exponent - self.rows.exponent / 2]
            .map(|half| libm::ldexp(1.0, half));
        let x =
            transformed(x.view(), &tables)?.view().scaled(halves[0])?.view().scaled(halves[1])?;
        Surrogate::new(gathered(self.axes.iter().map(Axis::copy))?, x.view())
    }

    fn completed(&self) -> Result<OwnedTrain<f64>> {
        let x = self.completion.train();
        let shape = Counts::from_fn(x.order(), |mode| x.length(mode));
        let rank = Counts::from_fn(x.order() - 1, |bond| x.width(bond + 1));
        OwnedTrain::of_rank(&shape, &rank, |out| x.write(Side::Left, 0, out))
    }

    fn advance(&mut self) -> Result<()> {
        with_measurements(&self.rows, |data| self.completion.step(data))?;
        let [fitted, held_out] = self.completion.errors().map(|error| error / self.size);
        self.completion.train().write_rank(&mut self.progress.rank);
        self.progress.training_error = converted(fitted);
        if held_out > 0.0 {
            self.progress.validation_error = Some(converted(held_out));
        }
        Ok(())
    }

    fn held_out(&self) -> Range<usize> {
        self.rows.folds[self.folds.len()].clone()
    }

    fn is_exact(&self) -> bool {
        self.completion.stop() == Some(CompletionStop::Converged)
            && self.completion.verdict() == Verdict::Supported
    }

    /// A table may have next to nothing in its smooth part, or features that are too narrow for a score test.
    fn may_be_rough(&self) -> bool {
        matches!(self.axes[0], Axis::Hats(_)) && self.smooth.is_none() && !self.is_exact()
    }

    /// Lets the linear fit predict the held-out rows too, and starts the next fold.
    fn close_fold(&mut self) -> Result<()> {
        if let Some(smooth) = self.smooth.take()
            && !self.is_exact()
            && self.completion.judged_error() >= CLEARLY_BETTER * smooth.judged_error()
        {
            self.completion = smooth;
        }
        let (held_out, judged) = (self.held_out(), copied(self.completion.judged_misfits())?);
        // Nothing beats an exact fit, and with no held-out rows nothing could show it.
        let is_unrivalled = (self.is_exact() && self.rows.folds.len() == 1) || held_out.is_empty();
        let linear = if is_unrivalled { copied(&judged)? } else { self.fit_linearly(&judged)? };
        let mean = Choice {
            rows: &self.rows,
            weights: &self.trusted(&judged)?,
            held_out: self.held_out(),
        }
        .mean();
        let misfits = |row: usize| Misfits {
            completion: judged[row],
            linear: linear[row],
            mean: self.rows.values[row] - mean,
        };
        let fold = Fold {
            misfits: collected(self.held_out().map(misfits))?,
            rows: held_out,
            train: self.completed()?,
            stop: self.completion.stop().unwrap_or(CompletionStop::NoImprovement),
            is_exact: self.is_exact(),
        };
        if self.folds.len() + 1 < self.rows.folds.len() {
            self.completion = complete(
                &self.rows,
                self.folds.len() + 1,
                (&self.bound, Opening::Smooth),
                self.options,
            )?;
        }
        append(&mut self.folds, [fold])
    }

    /// The weights, with the outliers among these `misfits` discounted if the completion has found that to help.
    fn trusted(&self, misfits: &[f64]) -> Result<Vec<f64>> {
        let sizes = &mut collected(misfits.iter().map(|misfit| misfit.abs()))?;
        let limit = outlier_limit(sizes, self.completion.is_robust());
        let discounted =
            |(weight, &misfit): (&f64, &f64)| (weight * trust(misfit, limit)).max(LIGHTEST);
        collected(self.rows.weights.iter().zip(misfits).map(discounted))
    }

    /// Returns its misfits at all rows. Those of the completion tell the first outliers.
    fn fit_linearly(&mut self, misfits: &[f64]) -> Result<Vec<f64>> {
        let mut misfits = copied(misfits)?;
        let rounds = if self.completion.is_robust() { ROBUST_ROUNDS } else { 1 };
        for _ in 0..rounds {
            let choice = Choice {
                rows: &self.rows,
                weights: &self.trusted(&misfits)?,
                held_out: self.held_out(),
            };
            let prior = choice.learn()?;
            misfits = Ridge::new(&choice, &prior)?.misfits(&self.rows)?;
            self.learnt = Some(Learnt { weights: self.trusted(&misfits)?, prior });
        }
        Ok(misfits)
    }

    fn conclude(&mut self) -> Result<()> {
        let evidence = Evidence {
            rows: &self.rows,
            folds: &self.folds,
            learnt: self.learnt.as_ref(),
            bound: &self.bound,
            is_robust: self.completion.is_robust(),
        };
        let outcome = evidence.conclude()?;
        let is_within = outcome.training_error <= self.options.tolerance;
        self.progress = FitProgress {
            steps: self.progress.steps,
            rank: Counts::of(outcome.train.rank()),
            training_error: converted(outcome.training_error),
            validation_error: outcome.validation_error.map(converted),
            stop: Some(if is_within { CompletionStop::Converged } else { outcome.stop }),
            verdict: outcome.verdict,
        };
        self.result = Some(outcome.train);
        Ok(())
    }
}

impl<T: Scalar> fmt::Debug for Fit<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fit")
            .field("rows", &self.rows.len())
            .field("progress", &self.progress)
            .finish_non_exhaustive()
    }
}
