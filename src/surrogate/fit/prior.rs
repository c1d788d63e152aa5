//! A Gaussian prior on the coefficients, learnt from some of the rows.
//!
//! The variance of a coefficient is the product of one factor for each of its indices, which is 1 for the
//! constant. On each axis the factors fall about geometrically. Their level, their rate and their departures
//! from that are chosen to make the values most likely (Rasmussen and Williams, 2006, chapter 5). So an
//! irrelevant input gets a level near zero, and a linear one a steep fall.
//!
//! With K the covariance of the values y, and their scale profiled out, the objective is
//! ½·N·log(yᵀ·K⁻¹·y) + ½·log det K, plus half the squares of the departures.

use alloc::vec::Vec;
use core::iter::repeat_n;

use crate::error::Result;
use crate::kernels::{View, ViewMut, dot, multiply, multiply_add, sum_of_squares};
use crate::linalg::quasi_newton::{Effort, minimise};
use crate::linalg::{factor_cholesky, invert_lower, inverting_len};
use crate::scalar::square;
use crate::workspace::{Scratch, allocate, append, collected, copied, gathered, product};

/// The most functions of an axis that the linear fit uses.
const MOST_FUNCTIONS: usize = 24;
/// The logarithms that the search starts from, and their bounds: the noise, a rate, and the sum of the levels.
const NOISE: (f64, [f64; 2]) = (-7.0, [-32.0, 5.0]);
const RATE: (f64, [f64; 2]) = (-2.0, [-12.0, 0.0]);
const LEVEL: (f64, [f64; 2]) = (-1.2, [-35.0, 3.0]);
/// The standard deviation of the logarithm of a factor from its line, and of a rate from the common one.
const DEPARTURE: f64 = 1.5;
const RATE_SPREAD: f64 = 2.0;
/// This share of the mean variance is always noise, so that K has a Cholesky factor.
const ROUNDING: f64 = 1e-13;
const SEARCH: Effort = Effort { evaluations: 40, reach: [1.0, 6.0], least_gain: 0.02 };

/// Rows that are in the basis of the fit. Their values have no mean.
pub(super) struct Lesson {
    /// For each mode, column-major.
    pub(super) features: Vec<Vec<f64>>,
    pub(super) values: Vec<f64>,
    /// The variance of the noise of each, over the common one.
    pub(super) variances: Vec<f64>,
}

pub(super) struct Prior {
    /// For each mode.
    pub(super) factors: Vec<Vec<f64>>,
    /// The variance of the noise, over that of the constant term.
    pub(super) noise: f64,
}

pub(super) fn usable(functions: usize) -> usize {
    functions.min(MOST_FUNCTIONS)
}

impl Prior {
    /// The numbers are the noise and the common rate, and for each mode its level, its rate and its departures.
    fn from_numbers(numbers: &[f64], lengths: &[usize]) -> Result<Self> {
        let mut rest = &numbers[2..];
        let factors = gathered(lengths.iter().map(|&n| {
            let own;
            (own, rest) = rest.split_at(n + 1);
            let factor = |j: usize| libm::exp(own[0] + own[1] * j as f64 + DEPARTURE * own[2 + j]);
            collected([1.0].into_iter().chain((0..n - 1).map(factor)))
        }))?;
        Ok(Self { factors, noise: libm::exp(numbers[0]) })
    }

    /// The search starts from the `numbers` of an earlier lesson, if there are any, and leaves its own there.
    pub(super) fn learn(lesson: &Lesson, numbers: &mut Vec<f64>) -> Result<Self> {
        let lengths =
            collected(lesson.features.iter().map(|table| table.len() / lesson.values.len()))?;
        let varying = lengths.iter().filter(|&&n| n > 1).count().max(1);
        let level = (LEVEL.0 - libm::log(varying as f64), LEVEL.1);
        let of_modes = lengths
            .iter()
            .flat_map(|&n| [level, RATE].into_iter().chain(repeat_n((0.0, [-9.0, 9.0]), n - 1)));
        let starts = collected([NOISE, RATE].into_iter().chain(of_modes))?;
        let evaluations =
            if numbers.is_empty() { SEARCH.evaluations } else { SEARCH.evaluations / 2 };
        append(numbers, starts.iter().skip(numbers.len()).map(|start| start.0))?;
        let bounds = collected(starts.iter().map(|start| start.1))?;
        let mut objective = |numbers: &[f64], gradient: &mut [f64]| {
            let prior = Self::from_numbers(numbers, &lengths)?;
            let Some((value, slopes)) = prior.surprise(lesson)? else { return Ok(f64::INFINITY) };
            Ok(value + chain_rule(numbers, &slopes, gradient))
        };
        minimise(&mut objective, numbers, &bounds, Effort { evaluations, ..SEARCH })?;
        Self::from_numbers(numbers, &lengths)
    }

    /// The covariance that one mode contributes, as a factor.
    fn write_kernel(&self, mode: usize, table: &[f64], kernel: &mut [f64]) -> Result<()> {
        let (factors, rows) = (&self.factors[mode], table.len() / self.factors[mode].len());
        let columns = table.chunks_exact(rows).zip(factors);
        let scaled = collected(
            columns.flat_map(|(column, factor)| column.iter().map(move |entry| entry * factor)),
        )?;
        let [table, scaled] = [table, &scaled].map(|own| View::of(own, rows, factors.len()));
        multiply(ViewMut::of(kernel, rows, rows), table, scaled.transposed());
        Ok(())
    }

    /// The objective without the departures, and its slope in the logarithm of each number of a prior.
    /// `None` if K is too nearly singular.
    fn surprise(&self, lesson: &Lesson) -> Result<Option<(f64, Self)>> {
        let rows = lesson.values.len();
        let mut kernel = allocate(product!(rows, rows))?;
        // The products of the kernels of the modes before each.
        let mut products = collected([collected(repeat_n(1.0, kernel.len()))?])?;
        for (mode, table) in lesson.features.iter().enumerate() {
            self.write_kernel(mode, table, &mut kernel)?;
            let next = collected(products[mode].iter().zip(&kernel).map(|(a, b)| a * b))?;
            append(&mut products, [next])?;
        }
        let covariance = products.pop().unwrap_or_default();
        let Some((value, mut pull)) = self.likelihood(covariance, lesson)? else { return Ok(None) };
        let noise = 0.5
            * self.noise
            * pull.iter().step_by(rows + 1).zip(&lesson.variances).map(|(a, b)| a * b).sum::<f64>();

        let mut slopes =
            Self { factors: gathered(self.factors.iter().map(|own| copied(own)))?, noise };
        for (mode, (table, mut others)) in lesson.features.iter().zip(products).enumerate().rev() {
            others.iter_mut().zip(&pull).for_each(|(entry, pull)| *entry *= pull);
            let (n, mut image) = (table.len() / rows, allocate(table.len())?);
            multiply(
                ViewMut::of(&mut image, rows, n),
                View::of(&others, rows, rows),
                View::of(table, rows, n),
            );
            for (slope, (a, b)) in slopes.factors[mode]
                .iter_mut()
                .zip(table.chunks_exact(rows).zip(image.chunks_exact(rows)))
            {
                *slope *= 0.5 * dot(a, b);
            }
            self.write_kernel(mode, table, &mut kernel)?;
            pull.iter_mut().zip(&kernel).for_each(|(pull, entry)| *pull *= entry);
        }
        Ok(Some((value, slopes)))
    }

    /// From the `covariance` without noise: the objective, and twice its derivative in K.
    fn likelihood(
        &self,
        mut covariance: Vec<f64>,
        lesson: &Lesson,
    ) -> Result<Option<(f64, Vec<f64>)>> {
        let rows = lesson.values.len();
        let rounding = ROUNDING * covariance.iter().step_by(rows + 1).sum::<f64>() / rows as f64;
        for (entry, variance) in covariance.iter_mut().step_by(rows + 1).zip(&lesson.variances) {
            *entry += self.noise * variance + rounding;
        }
        if !rounding.is_finite() || !factor_cholesky(&mut covariance, rows) {
            return Ok(None);
        }
        let half_log_determinant: f64 =
            covariance.iter().step_by(rows + 1).map(|&pivot| libm::log(pivot)).sum();
        invert_lower(&mut covariance, rows, Scratch::over(&mut allocate(inverting_len(rows))?));
        let inverse = View::of(&covariance, rows, rows);
        let (mut whitened, mut shares, mut pull) =
            (allocate(rows)?, allocate(rows)?, allocate(covariance.len())?);
        multiply(ViewMut::of(&mut whitened, rows, 1), inverse, View::of(&lesson.values, rows, 1));
        multiply(
            ViewMut::of(&mut shares, rows, 1),
            inverse.transposed(),
            View::of(&whitened, rows, 1),
        );
        let scale = (sum_of_squares(&whitened) / rows as f64).max(f64::MIN_POSITIVE);
        multiply(ViewMut::of(&mut pull, rows, rows), inverse.transposed(), inverse);
        let shares = View::of(&shares, rows, 1);
        multiply_add(
            ViewMut::of(&mut pull, rows, rows),
            -scale.recip(),
            shares,
            shares.transposed(),
        );
        Ok(Some((0.5 * rows as f64 * libm::log(scale) + half_log_determinant, pull)))
    }
}

/// Writes the `gradient` in the `numbers` from the `slopes`, with that of the departures. Returns their cost.
fn chain_rule(numbers: &[f64], slopes: &Prior, gradient: &mut [f64]) -> f64 {
    let (mut cost, mut start) = (0.0, 2);
    (gradient[0], gradient[1]) = (slopes.noise, 0.0);
    for slopes in &slopes.factors {
        let (own, slopes) = (&numbers[start..][..slopes.len() + 1], &slopes[1..]);
        let apart = (own[1] - numbers[1]) / RATE_SPREAD;
        cost += 0.5 * (square(apart) + sum_of_squares(&own[2..]));
        gradient[1] -= apart / RATE_SPREAD;
        gradient[start] = slopes.iter().sum();
        gradient[start + 1] = apart / RATE_SPREAD
            + slopes.iter().zip(0..).map(|(slope, j)| slope * f64::from(j)).sum::<f64>();
        for (j, slope) in slopes.iter().enumerate() {
            gradient[start + 2 + j] = DEPARTURE * slope + own[2 + j];
        }
        start += own.len();
    }
    cost
}
