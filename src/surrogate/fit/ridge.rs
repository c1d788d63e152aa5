//! The linear fit: ridge regression on the coefficients that a prior gives most variance.

use alloc::vec::Vec;
use core::ops::Range;

use super::prior::{Lesson, Prior, usable};
use super::rows::Rows;
use crate::error::{Error, Result};
use crate::kernels::{View, ViewMut, add_gram, axpy, blocks, dot, multiply_add, pair_columns};
use crate::linalg::factor_cholesky;
use crate::owned::OwnedTrain;
use crate::scalar::root;
use crate::train::host::Terms;
use crate::train::shape::Counts;
use crate::workspace::{allocate, append, collected, copied, gathered, product};

/// The rows that the prior is learnt from: at first, and if it then has more terms than those can tell of. They
/// never fill more than so many entries of its kernels.
const LESSON_ROWS: [usize; 2] = [300, 800];
const LESSON_ENTRIES: usize = 1 << 24;
/// There are as many terms as rows, within these limits. The work is the rows times the square of the terms.
const TERMS: [usize; 2] = [1000, 3000];
const MOST_TERMS_PER_ROW: usize = 8;
const MOST_WORK: f64 = 2e11;
/// A term is left out if all rows would move it by less than this share of the way to its least-squares value.
const LEAST_SAY: f64 = 0.01;
/// Rows that join the normal equations together.
const BLOCK: usize = 256;

/// Rows with a weight each, of which some are left out.
#[derive(Clone)]
pub(super) struct Choice<'a> {
    pub(super) rows: &'a Rows,
    pub(super) weights: &'a [f64],
    pub(super) held_out: Range<usize>,
}

impl Choice<'_> {
    fn fitted(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.held_out.start).chain(self.held_out.end..self.rows.len())
    }

    fn mass(&self) -> f64 {
        self.fitted().map(|row| self.weights[row]).sum()
    }

    pub(super) fn mean(&self) -> f64 {
        self.fitted().map(|row| self.weights[row] * self.rows.values[row]).sum::<f64>()
            / self.mass()
    }

    /// Over the average weight.
    fn weight(&self) -> impl Fn(usize) -> f64 {
        let average = self.mass() / self.fitted().count() as f64;
        move |row| self.weights[row] / average
    }

    pub(super) fn learn(&self) -> Result<Prior> {
        let ([few, many], mut numbers) = (LESSON_ROWS, Vec::new());
        let prior = Prior::learn(&self.lesson(few)?, &mut numbers)?;
        let has_more = self.fitted().count() > few;
        if has_more && self.terms(&prior)?.0.len() > TERMS[0] {
            return Prior::learn(&self.lesson(many)?, &mut numbers);
        }
        Ok(prior)
    }

    /// Those that are worth fitting, and their variances.
    fn terms(&self, prior: &Prior) -> Result<(Terms, Vec<f64>)> {
        let count = self.fitted().count();
        let most = count.min(root(MOST_WORK / count as f64) as usize).clamp(TERMS[0], TERMS[1]);
        let most = most.min(MOST_TERMS_PER_ROW * count);
        likeliest_terms(prior, most, LEAST_SAY * prior.noise / count as f64)
    }

    fn lesson(&self, count: usize) -> Result<Lesson> {
        let (all, mean, weight) = (self.rows.len(), self.mean(), self.weight());
        let chosen =
            self.fitted().take(count.min((LESSON_ENTRIES / self.rows.bases.len()).isqrt()));
        let features = gathered(self.rows.bases.iter().map(|basis| {
            let columns = basis.features.chunks_exact(all).take(usable(basis.features.len() / all));
            collected(columns.flat_map(|column| chosen.clone().map(|row| column[row])))
        }))?;
        let values = collected(chosen.clone().map(|row| self.rows.values[row] - mean))?;
        Ok(Lesson {
            features,
            values,
            variances: collected(chosen.map(|row| weight(row).recip()))?,
        })
    }
}

pub(super) struct Ridge {
    terms: Terms,
    /// For each term, the variance of the noise over its own.
    penalties: Vec<f64>,
    coefficients: Vec<f64>,
    /// What the values have been lowered by.
    pub(super) mean: f64,
}

impl Ridge {
    pub(super) fn new(choice: &Choice<'_>, prior: &Prior) -> Result<Self> {
        let (terms, variances) = choice.terms(prior)?;
        // To the rows, the terms that are left out are noise.
        let total: f64 = prior.factors.iter().map(|factors| factors.iter().sum::<f64>()).product();
        let noise = prior.noise + (total - variances.iter().sum::<f64>()).max(0.0);
        let penalties = collected(variances.iter().map(|variance| noise / variance))?;
        let mut ridge = Self { terms, penalties, coefficients: Vec::new(), mean: choice.mean() };
        ridge.solve(choice)?;
        Ok(ridge)
    }

    /// The value of each term at some `rows`, times their `factors`, with a column for each.
    fn design(&self, all: &Rows, rows: Range<usize>, factors: Vec<f64>) -> Result<Vec<f64>> {
        let (len, mut columns) = (rows.len(), factors);
        for (nodes, basis) in self.terms.0.iter().zip(&all.bases) {
            let mut next = allocate(product!(len, nodes.len()))?;
            for (&[parent, index], out) in nodes.iter().zip(next.chunks_exact_mut(len)) {
                let pair =
                    [&columns[parent * len..], &basis.features[index * all.len() + rows.start..]];
                pair_columns(out, View::of(pair[0], len, 1), View::of(pair[1], len, 1));
            }
            columns = next;
        }
        Ok(columns)
    }

    fn solve(&mut self, choice: &Choice<'_>) -> Result<()> {
        let (len, weight) = (self.terms.len(), choice.weight());
        let (mut gram, mut side) = (allocate(product!(len, len))?, allocate(len)?);
        for part in [0..choice.held_out.start, choice.held_out.end..choice.rows.len()] {
            for block in blocks(part.len(), BLOCK) {
                let rows = part.start + block.start..part.start + block.end;
                let values = collected(
                    rows.clone()
                        .map(|row| root(weight(row)) * (choice.rows.values[row] - self.mean)),
                )?;
                let design = self.design(
                    choice.rows,
                    rows.clone(),
                    collected(rows.map(|row| root(weight(row))))?,
                )?;
                let design = View::of(&design, block.len(), len).transposed();
                add_gram(&mut gram, 1.0, design, 0);
                multiply_add(
                    ViewMut::of(&mut side, len, 1),
                    1.0,
                    design,
                    View::of(&values, block.len(), 1),
                );
            }
        }
        // The least lift of the diagonal that gets past the rounding errors.
        for lift in [1e-14, 1e-12, 1e-9, 1e-3] {
            let mut lower = copied(&gram)?;
            for (entry, penalty) in lower.iter_mut().step_by(len + 1).zip(&self.penalties) {
                *entry += penalty + lift * *entry;
            }
            if factor_cholesky(&mut lower, len) {
                substitute(&lower, &mut side);
                self.coefficients = side;
                return Ok(());
            }
        }
        Err(Error::Overflow)
    }

    /// The values less the fit, at all rows.
    pub(super) fn misfits(&self, all: &Rows) -> Result<Vec<f64>> {
        let mut misfits = collected(all.values.iter().map(|value| value - self.mean))?;
        let coefficients = View::of(&self.coefficients, self.terms.len(), 1);
        for rows in blocks(all.len(), BLOCK) {
            let design = self.design(all, rows.clone(), collected(rows.clone().map(|_| 1.0))?)?;
            let design = View::of(&design, rows.len(), self.terms.len());
            multiply_add(
                ViewMut::of(&mut misfits[rows], design.rows(), 1),
                -1.0,
                design,
                coefficients,
            );
        }
        Ok(misfits)
    }

    /// The coefficients without the mean, to within this `distance`.
    pub(super) fn train(&self, distance: f64) -> Result<OwnedTrain<f64>> {
        let length =
            |mode: usize| self.terms.0[mode].iter().fold(1, |length, node| length.max(node[1] + 1));
        let tolerance = (distance / root(dot(&self.coefficients, &self.coefficients))).min(1.0);
        let shape = Counts::from_fn(self.terms.0.len(), length);
        OwnedTrain::from_heap(&self.terms.train(&shape, &self.coefficients, tolerance)?)
    }
}

/// The `most` terms with the largest variances, but none below `least`, and those. The best way to go on is
/// the same for all beginnings, so the best terms have the best beginnings.
fn likeliest_terms(prior: &Prior, most: usize, least: f64) -> Result<(Terms, Vec<f64>)> {
    let largest = |factors: &Vec<f64>| factors.iter().copied().fold(1.0, f64::max);
    let (mut levels, mut variances) = (Vec::new(), copied(&[1.0])?);
    for (mode, factors) in prior.factors.iter().enumerate() {
        let prospect: f64 = prior.factors[mode + 1..].iter().map(largest).product();
        let pairs = (0..variances.len())
            .flat_map(|parent| (0..factors.len()).map(move |index| [parent, index]));
        let mut nodes = collected(pairs.map(|node| (variances[node[0]] * factors[node[1]], node)))?;
        nodes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        nodes.truncate(nodes.partition_point(|node| node.0 * prospect >= least).clamp(1, most));
        variances = collected(nodes.iter().map(|node| node.0))?;
        append(&mut levels, [collected(nodes.iter().map(|node| node.1))?])?;
    }
    Ok((Terms(levels), variances))
}

/// side = (L·Lᵀ)⁻¹·side.
fn substitute(lower: &[f64], side: &mut [f64]) {
    let columns = lower.chunks_exact(side.len()).enumerate();
    for (j, column) in columns.clone() {
        let (own, later) = side[j..].split_at_mut(1);
        own[0] /= column[j];
        axpy(later, -own[0], &column[j + 1..]);
    }
    for (j, column) in columns.rev() {
        side[j] = (side[j] - dot(&column[j + 1..], &side[j + 1..])) / column[j];
    }
}
