//! A·X = B.

use core::f64::consts::LN_2;

use super::course::{Course, Outcome, PATIENCE};
use super::equation::{Equation, POOR};
use super::options::SweepOptions;
use super::progress::{SweepProgress, SweepStop};
use super::site::Desk;
use super::sweep::Sweep;
use super::system::System;
use super::unit::Unit;
use super::verdict::noise_level;
use crate::error::{Error, Result};
use crate::operator::Operator;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, converted, square};
use crate::train::Train;
use crate::train::host::HeapCores;
use crate::train::shape::ensure_same_shape;

/// With no start, the right-hand side is one, up to this rank.
const START_RANK: usize = 8;
/// After so many sweeps with no gain, projecting A itself is given up.
const SHORT_PATIENCE: usize = 2;

/// The result of [`solve`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution<T> {
    /// The best X.
    pub train: OwnedTrain<T>,
    /// ‖A·X − B‖/‖B‖, and zero if B is.
    pub residual: T,
    /// Each goes to the last core and back.
    pub sweeps: usize,
    /// Why they ended.
    pub stop: SweepStop,
}

/// Solves A·X = B, and finds the rank that X needs. A must be square, but need not be symmetric.
///
/// ```
/// use ttcone::nd::{Boundary, Difference, Operator, OwnedTrain, SweepOptions, SweepStop, solve};
///
/// // x″ = 1 on 1,024 points, with x = 0 beyond both ends.
/// let step = 1.0 / 1025.0_f64;
/// let a = Operator::difference(&[10], 0, Difference::Second, step, Boundary::Dirichlet)?;
/// let b = OwnedTrain::constant(&[2; 10], 1.0)?;
/// let x = solve(&a, b.view(), &SweepOptions::new().tolerance(1e-8))?;
/// assert_eq!(x.stop, SweepStop::Converged);
/// assert!((x.train.view().min()? + 0.125).abs() < 1e-6);
/// # Ok::<(), ttcone::Error>(())
/// ```
///
/// # Errors
/// One that names a mode that differs or an option, [`Error::ZeroOperator`], or [`Error::Overflow`] if the
/// cores cannot hold X.
pub fn solve<T: Scalar>(
    a: &Operator<T>,
    b: Train<'_, T>,
    options: &SweepOptions<'_, T>,
) -> Result<Solution<T>> {
    solve_while(a, b, options, |_| true)
}

/// [`solve`], which calls `watch` after each sweep, and ends if that returns `false`.
pub fn solve_while<T: Scalar>(
    a: &Operator<T>,
    b: Train<'_, T>,
    options: &SweepOptions<'_, T>,
    mut watch: impl FnMut(&SweepProgress<T>) -> bool,
) -> Result<Solution<T>> {
    ensure_same_shape(&a.row_shape(), &a.column_shape())?;
    ensure_same_shape(&a.row_shape(), b.shape())?;
    options.check(b.shape(), 1)?;
    let b = b.astype::<f64>()?;
    let (Some(unit), Some(levelled)) = (Unit::new(b.view())?, HeapCores::levelled(b.view())?)
    else {
        let train = Train::zero(b.shape())?.to_owned_train()?;
        return Ok(Solution { train, residual: T::zero(), sweeps: 0, stop: SweepStop::Converged });
    };
    let a = a.astype::<f64>()?;
    let system = System::new(&a, Some(&unit), options.interrupt)?.ok_or(Error::ZeroOperator)?;
    let equation =
        Equation { system: &system, b: &levelled, tolerance: converted(options.tolerance) };
    let mut task =
        Task { a: &a, b: b.view(), equation, options, course: Course::new(options, &mut watch) };
    let ended = task.run(&unit);
    let Outcome { mut best, sweeps, stop } = task.course.finish(ended)?;
    Ok(Solution { train: best.trains.swap_remove(0), residual: best.residuals[0], sweeps, stop })
}

struct Task<'a, 'c, T> {
    a: &'a Operator<f64>,
    b: Train<'a, f64>,
    equation: Equation<'a>,
    options: &'a SweepOptions<'a, T>,
    course: Course<'c, T>,
}

impl<T: Scalar> Task<'_, '_, T> {
    /// The projections of an A that is not definite can be singular, or lead astray. Those of Aᵀ·A cannot, but
    /// they square its condition number and its rank, so they come second.
    fn run(&mut self, source: &Unit) -> Result<SweepStop> {
        // A small tensor soon has its full rank, and is then solved whole.
        let patience = if self.equation.system.is_small() { PATIENCE } else { SHORT_PATIENCE };
        let first = self.follow(self.equation.system, source, patience)?;
        let misfit = self.course.misfit();
        let may_help = match first {
            SweepStop::Converged | SweepStop::Cancelled => false,
            SweepStop::RankBound | SweepStop::Precision => misfit > POOR,
            SweepStop::SweepLimit => true,
        };
        if !(may_help && self.course.has_sweeps_left()) {
            return Ok(first);
        }
        let patience = if first == SweepStop::Precision { 1 } else { PATIENCE / 2 };
        match self.follow_normal_equations(patience) {
            Ok(SweepStop::Cancelled) => Ok(SweepStop::Cancelled),
            Ok(second) if first == SweepStop::SweepLimit => Ok(second),
            Ok(second) if self.course.misfit() < POOR * misfit => Ok(second),
            Ok(_) | Err(Error::RankTooLarge { .. } | Error::Overflow) => Ok(first),
            Err(error) => Err(error),
        }
    }

    fn follow_normal_equations(&mut self, patience: usize) -> Result<SweepStop> {
        let transposed = self.a.transposed()?;
        let (normal, interrupt) = (transposed.compose(self.a)?, self.options.interrupt);
        // Aᵀ·B is zero only if A is singular.
        let Some(source) = Unit::new(transposed.times(self.b)?.view())? else {
            return Ok(SweepStop::Precision);
        };
        let Some(system) = System::new(&normal, Some(&source), interrupt)? else {
            return Ok(SweepStop::Precision);
        };
        if !self.course.tell(None) {
            return Ok(SweepStop::Cancelled);
        }
        match self.follow(&system, &source, patience)? {
            SweepStop::SweepLimit if self.is_least_squares(&transposed)? => {
                Ok(SweepStop::Precision)
            }
            stop => Ok(stop),
        }
    }

    /// Whether Aᵀ takes the best residual to nearly zero, which shows A to be singular to that precision.
    fn is_least_squares(&self, transposed: &Operator<f64>) -> Result<bool> {
        let Some(best) = self.course.best() else { return Ok(false) };
        let image = self.a.times(best.trains[0].view().astype()?.view())?;
        let residual = image.view().add_scaled(-1.0, self.b)?;
        let log_gain =
            transposed.times(residual.view())?.view().log_norm()? - residual.view().log_norm()?;
        let System { actions, size, shape, .. } = self.equation.system;
        let gain = libm::exp(log_gain - f64::from(actions.values.exponent) * LN_2) / size;
        Ok(square(gain) <= noise_level::<T>(shape.len()))
    }

    /// Sweeps on a `system` with this `source`.
    fn follow(&mut self, system: &System, source: &Unit, patience: usize) -> Result<SweepStop> {
        let given = self
            .options
            .start
            .first()
            .map(|x| Unit::new(x.astype()?.view()))
            .transpose()?
            .flatten();
        let starts = [given.map_or_else(|| source.rounded(START_RANK), Ok)?.reversed];
        let desk = Desk::new(system, self.options.interrupt);
        let sweep = Sweep::new(system, desk, &starts, 1, self.options)?;
        self.course.follow(sweep, &mut self.equation, patience)
    }
}
