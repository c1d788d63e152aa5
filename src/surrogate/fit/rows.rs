//! The rows of a fit: merged, shuffled, scaled, divided into folds, and in the basis of each axis.

use alloc::vec::Vec;
use core::ops::Range;

use super::basis::Basis;
use super::problem::FitProblem;
use crate::error::Result;
use crate::kernels::Random;
use crate::scalar::{Scalar, converted, exponent, largest_magnitude, rescale, root, square};
use crate::solve::completion::{ninth_decile, outlier_limit};
use crate::surrogate::axis::Axis;
use crate::workspace::{collected, copied, gathered};

/// The polynomials that all axes together may have, and the least and the most for one.
const POLYNOMIALS: usize = 256;
const POLYNOMIALS_OF_AXIS: [usize; 2] = [12, 48];
/// With fewer held-out rows than this, the fit is repeated with others held out.
const ENOUGH_HELD_OUT: usize = 200;
const MOST_FOLDS: usize = 10;
/// An offset of more spreads than this is taken off. A nearer one is often part of the low-rank structure.
const FAR: f64 = 1e3;
/// A robust fit cuts values off at so many spreads, so that a sentinel such as 10³⁶ leaves the others their digits.
const SENTINEL: f64 = 1e8;

/// The least weight, beside the largest.
pub(super) const LIGHTEST: f64 = f64::EPSILON * f64::EPSILON;

pub(super) struct Rows {
    /// One for each mode.
    pub(super) bases: Vec<Basis>,
    /// A value is (this + offset)·2^exponent.
    pub(super) values: Vec<f64>,
    pub(super) offset: f64,
    pub(super) exponent: i32,
    /// Positive, and at most 1.
    pub(super) weights: Vec<f64>,
    /// The variance of the values that were merged into each.
    scatters: Vec<f64>,
    /// The rows that each fit holds out. There is at least one, which may be empty.
    pub(super) folds: Vec<Range<usize>>,
}

impl Rows {
    /// For a problem that has been checked. About a `share` of the rows is held out at a time.
    pub(super) fn new<T: Scalar>(
        problem: FitProblem<'_, T>,
        axes: &[Axis],
        (share, seed): (f64, u32),
        is_robust: bool,
    ) -> Result<Self> {
        let weight = |row: usize| problem.weights.map_or(1.0, |weights| converted(weights[row]));
        let point = |row: usize| &problem.points[row * problem.inputs..][..problem.inputs];
        let order =
            shuffled((0..problem.values.len()).filter(|&row| weight(row) > 0.0), &point, seed)?;
        let mut values = collected(order.iter().map(|&row| converted(problem.values[row])))?;
        let (offset, exponent) = standardize(&mut values, is_robust)?;
        let heaviest = order.iter().map(|&row| weight(row)).fold(0.0, f64::max);
        let given = collected(
            order
                .iter()
                .zip(values)
                .map(|(&row, value)| (row, (weight(row) / heaviest).max(LIGHTEST), value)),
        )?;
        let merged = collected(given.chunk_by(|a, b| point(a.0) == point(b.0)).map(Merged::of))?;

        let most = (POLYNOMIALS / axes.len()).clamp(POLYNOMIALS_OF_AXIS[0], POLYNOMIALS_OF_AXIS[1]);
        let modes = axes.iter().chain([&Axis::NONE]).take(axes.len().max(2)).enumerate();
        let bases = gathered(modes.map(|(mode, axis)| {
            let coordinates =
                merged.iter().map(|own| point(own.row).get(mode).map_or(0.0, |&at| converted(at)));
            Basis::new(axis, &collected(coordinates)?, most)
        }))?;
        let heaviest = merged.iter().map(|own| own.weight).fold(0.0, f64::max);
        Ok(Self {
            bases,
            values: collected(merged.iter().map(|own| own.value))?,
            offset,
            exponent,
            weights: collected(merged.iter().map(|own| own.weight / heaviest))?,
            scatters: collected(merged.iter().map(|own| own.scatter))?,
            folds: folds(merged.len(), share)?,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn tables(&self) -> Result<Vec<&[f64]>> {
        collected(self.bases.iter().map(|basis| &basis.features[..]))
    }

    /// From some rows, each with a weight and a misfit. As in a completion, a robust fit counts an outlier
    /// as no more than the limit.
    pub(super) fn errors(
        &self,
        misfits: impl Iterator<Item = (usize, f64, f64)> + Clone,
        is_robust: bool,
    ) -> Result<Errors> {
        let size = |row: usize, misfit: f64| root(square(misfit) + self.scatters[row]);
        let limit = outlier_limit(
            &mut collected(misfits.clone().map(|(row, _, misfit)| size(row, misfit)))?,
            is_robust,
        );
        let (mut mass, mut squares, mut own, mut energy) = (0.0, 0.0, 0.0, f64::MIN_POSITIVE);
        for (row, weight, misfit) in misfits {
            let (size, value) = (size(row, misfit), self.values[row] + self.offset);
            mass += weight;
            squares += weight * square(size.min(limit));
            own += weight * square(misfit.abs().min(limit));
            energy += weight
                * if size > limit {
                    square(value - misfit)
                } else {
                    square(value) + self.scatters[row]
                };
        }
        Ok(Errors {
            misfit: root(own / mass),
            relative: root(squares / energy),
            size: root(energy / mass),
        })
    }
}

/// Root mean squares over some rows.
#[derive(Clone, Copy)]
pub(super) struct Errors {
    pub(super) misfit: f64,
    /// Of the values with their offset.
    pub(super) size: f64,
    /// That of the misfits at all the given rows, over that size.
    pub(super) relative: f64,
}

/// The given rows that share a point. Apart, they would pass for independent evidence of their noise.
struct Merged {
    row: usize,
    weight: f64,
    value: f64,
    scatter: f64,
}

impl Merged {
    /// From the number, the weight and the value of each.
    fn of(same: &[(usize, f64, f64)]) -> Self {
        let (weight, first) = (same.iter().map(|own| own.1).sum::<f64>(), same[0].2);
        let mean = |term: &dyn Fn(f64) -> f64| {
            same.iter().map(|own| own.1 / weight * term(own.2)).sum::<f64>()
        };
        let value = first + mean(&|value| value - first);
        Self { row: same[0].0, weight, value, scatter: mean(&|own| square(own - value)) }
    }
}

/// The `rows` in an order that depends on their numbers alone, but with those of one point together.
fn shuffled<'p, T: Scalar>(
    rows: impl Iterator<Item = usize>,
    point: &dyn Fn(usize) -> &'p [T],
    seed: u32,
) -> Result<Vec<usize>> {
    let mut random = Random::keyed([seed]);
    let mut lots = collected(rows.map(|row| (random.below(u32::MAX as usize), row)))?;
    let by_point =
        |a: usize, b: usize| point(a).partial_cmp(point(b)).unwrap_or(core::cmp::Ordering::Equal);
    lots.sort_unstable_by(|a, b| by_point(a.1, b.1).then(a.1.cmp(&b.1)));
    for same in lots.chunk_by_mut(|a, b| point(a.1) == point(b.1)) {
        let first = same[0].0;
        same.iter_mut().for_each(|(lot, _)| *lot = first);
    }
    lots.sort_unstable();
    collected(lots.into_iter().map(|(_, row)| row))
}

/// Returns the offset and the exponent that it has taken out.
fn standardize(values: &mut [f64], is_robust: bool) -> Result<(f64, i32)> {
    let mut sorted = copied(values)?;
    let median = *sorted.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    sorted.iter_mut().for_each(|value| *value = (*value / 2.0 - median / 2.0).abs());
    let spread = 2.0 * ninth_decile(&mut sorted);
    if is_robust && spread > 0.0 {
        let reach = SENTINEL * spread;
        values.iter_mut().for_each(|value| *value = value.clamp(median - reach, median + reach));
    }
    let offset = if median.abs() > FAR * spread { median } else { 0.0 };
    values.iter_mut().for_each(|value| *value = *value / 2.0 - offset / 2.0);
    // A constant leaves nothing, and is then scaled by its offset.
    let exponent =
        exponent(largest_magnitude(values).max(f64::EPSILON * offset.abs()).max(f64::MIN_POSITIVE))
            + 1;
    rescale(values, 1 - exponent);
    Ok((libm::ldexp(offset, -exponent), exponent))
}

fn folds(count: usize, share: f64) -> Result<Vec<Range<usize>>> {
    let size = (libm::ceil(share * count as f64) as usize).min(count - 1);
    if size == 0 {
        return collected(core::iter::once(0..0));
    }
    let starts = (0..ENOUGH_HELD_OUT.min(count)).step_by(size).take(MOST_FOLDS);
    collected(starts.map(|start| start..count.min(start + size)))
}
