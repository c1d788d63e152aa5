//! An eigenproblem: its local problem, and its verdict.

use alloc::vec::Vec;

use super::course::Solver;
use super::cut::Allowance;
use super::davidson::{Davidson, Pairs};
use super::effort::Effort;
use super::residual::{log_eigen_distance, rayleigh_quotient};
use super::separation::separate;
use super::site::Site;
use super::sweep::{LocalProblem, Sweep};
use super::verdict::{Measures, Verdict, noise_level};
use super::yardstick::Yardstick;
use crate::error::{Error, Result};
use crate::kernels::Random;
use crate::operator::Operator;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, constant, converted, larger, ldexp, representable, square};
use crate::train::host::HeapCores;
use crate::workspace::{collected, copied, gathered};

/// A scout is done once its residual is this share of its distance from the others. At most the square of
/// that is then the weight in it of any lower vector.
const SCOUT_SHARE: f64 = 0.1;
/// The residual of an exact vector, over the norm.
const PRODUCT_NOISE: f64 = 4.0 * f64::EPSILON;

pub(super) struct Levels<'a> {
    pub(super) a: &'a Operator<f64>,
    pub(super) bound: &'a [usize],
    pub(super) yardstick: Yardstick,
    pub(super) random: Random,
}

impl LocalProblem for Levels<'_> {
    fn improve(
        &mut self,
        site: &mut Site<'_>,
        vectors: &mut [f64],
        effort: &Effort,
    ) -> Result<Vec<Allowance>> {
        let (count, norm) = (vectors.len() / site.len(), site.desk.norm);
        let goal = |first: f64, value: f64| {
            effort.goal(first, self.yardstick.sizes(value, norm)).max(PRODUCT_NOISE * norm)
        };
        let mut search = Davidson::new(site, vectors)?;
        let pairs = search.pairs(count)?;
        let first = copied(&pairs.misfits)?;
        let is_done = |Pairs { values, misfits, .. }: &Pairs, j: usize| match first.get(j) {
            Some(&first) => misfits[j] <= goal(first, values[j]),
            None => {
                misfits[j] <= goal(0.0, values[j]).max(SCOUT_SHARE * (values[j] - values[j - 1]))
            }
        };
        let mut pairs = search.improve(pairs, effort.iterations, is_done)?;

        // The vectors can be exact and yet not the lowest, as where a symmetry keeps them apart.
        let scouts = if effort.is_first && !search.is_whole() { count } else { 0 };
        for _ in 0..scouts {
            let scouting = search.with_scout(&pairs, &mut self.random)?;
            search.improve(scouting, effort.iterations, is_done)?;
            let found = search.pairs(count)?;
            let gain: f64 =
                pairs.values.iter().zip(&found.values).map(|(old, new)| old - new).sum();
            if gain <= pairs.misfits.iter().sum::<f64>() + goal(0.0, pairs.values[count - 1]) {
                break;
            }
            pairs = found;
        }
        vectors.copy_from_slice(&pairs.vectors);
        let own = pairs.values.iter().zip(&pairs.misfits);
        collected(own.map(|(&value, &misfit)| {
            self.yardstick.allowance([value, misfit], count, norm, effort)
        }))
    }
}

/// An eigenpair as the caller gets it, and its measures in the units of the system.
struct Level<T> {
    train: OwnedTrain<T>,
    value: T,
    quotient: f64,
    misfit: f64,
    /// What rounding has changed in the value.
    rounding: f64,
}

impl<T: Scalar> Level<T> {
    fn new(a: &Operator<f64>, sweep: &Sweep<'_>, x: &OwnedTrain<f64>) -> Result<Self> {
        let (actions, train) = (&sweep.system.actions, x.view().astype::<T>()?);
        let power = actions.values.exponent;
        let x = HeapCores::levelled(train.view().astype()?.view())?.ok_or(Error::Overflow)?;
        let quotient = rayleigh_quotient(actions, &x)?;
        let value = representable(constant::<T>(ldexp(quotient, power)))?;
        let distance =
            log_eigen_distance((a, actions), &x, converted(value), sweep.desk.interrupt)?;
        let rounding = (ldexp(converted::<T, f64>(value), -power) - quotient).abs();
        Ok(Self {
            train,
            value,
            quotient,
            misfit: libm::exp2(distance - f64::from(power)),
            rounding,
        })
    }
}

impl<T: Scalar> Solver<T> for Levels<'_> {
    fn judge(&self, sweep: &Sweep<'_>) -> Result<Verdict<T>> {
        let (yardstick, separate) =
            (&self.yardstick, separate(sweep, self.bound, &self.yardstick)?);
        let mut levels =
            gathered(separate.trains.iter().map(|x| Level::<T>::new(self.a, sweep, x)))?;
        levels.sort_unstable_by(|a, b| a.quotient.total_cmp(&b.quotient));
        let largest =
            |measure: &dyn Fn(&Level<T>) -> f64| levels.iter().map(measure).fold(0.0, larger);

        let (order, norm) = (sweep.order(), sweep.desk.norm);
        let are_apart = square(separate.overlap) <= yardstick.tolerance;
        // The values are second order in the errors of the trains.
        let value_noise = larger(noise_level::<f64>(order), square(noise_level::<T>(order))) * norm;
        let measures = Measures {
            misfit: largest(&|own| own.misfit).max(if are_apart {
                0.0
            } else {
                separate.overlap * norm
            }),
            noise: noise_level::<T>(order) * norm + largest(&|own| own.rounding),
            energy: levels.iter().map(|own| own.quotient).sum::<f64>() / levels.len() as f64,
            slack: largest(&|own| yardstick.slack(own.quotient)).max(value_noise),
            is_bound: sweep.forced > 0.0 || separate.is_bound,
            forced: sweep.forced,
        };
        let scale = |own: &Level<T>| yardstick.scale(own.quotient);
        let power = sweep.system.actions.values.exponent;
        Ok(Verdict {
            values: collected(levels.iter().map(|own| own.value))?,
            scales: collected(levels.iter().map(|own| constant(ldexp(scale(own), power))))?,
            residuals: collected(levels.iter().map(|own| constant(own.misfit / scale(own))))?,
            trains: collected(levels.into_iter().map(|own| own.train))?,
            are_apart,
            measures,
        })
    }
}
