//! Fitting a train for its worst error: L-BFGS on the p-norm of the errors, as p doubles.
//!
//! Before each p the train is aligned, and each column of a core is scaled by its singular value. A
//! step then moves the tensor equally far in every direction, as on the manifold.

use alloc::vec::Vec;

use super::plan::{Aligned, Core};
use crate::error::{Interrupt, Result};
use crate::kernels::{
    Kernel, Lanes, View, ViewMut, blocks, dispatch, dot, multiply, multiply_add, scale,
};
use crate::linalg::quasi_newton::{Effort, minimise};
use crate::scalar::{largest_magnitude, root};
use crate::train::host::matrix_product;
use crate::workspace::{allocate, append, collected, gathered};

/// p goes from 2² to 2⁸. Beyond that the worst error falls by less than 1%.
const SQUARINGS: core::ops::RangeInclusive<u32> = 2..=8;
/// The evaluations at each p, which are fewer if one would take more [`Minimax::work`] than this.
const EVALUATIONS: [usize; 2] = [4, 30];
const FULL_EFFORT_UP_TO: usize = 50_000_000;
/// After the fit at p, those at higher p gain less than this over p.
const GAIN_TO_COME: f64 = 4.0;
/// The errors are formed in tiles that stay in the cache.
const TILE: [usize; 2] = [128, 64];

pub(super) struct Minimax<'a> {
    /// Column-major, in the order of the cores.
    values: &'a [f64],
    interrupt: Interrupt,
    /// The least worst error so far, and its train.
    pub(super) worst: f64,
    pub(super) best: Aligned,
    /// About the products that it has taken.
    pub(super) work: usize,
}

/// Σ(error/unit)^p, the largest error, and the derivatives of that sum over p/unit by two factors.
struct Powers {
    sum: f64,
    worst: f64,
    derivatives: [Vec<f64>; 2],
}

impl<'a> Minimax<'a> {
    pub(super) fn new(values: &'a [f64], start: Aligned, interrupt: Interrupt) -> Result<Self> {
        let mut fit = Self { values, interrupt, worst: 1.0, best: start, work: 0 };
        fit.worst = fit.evaluate(&fit.best.cores, (1.0, 1))?.0.worst;
        fit.work = fit.cost();
        Ok(fit)
    }

    /// Improves the train. It gives up once it cannot get the worst error below `wanted`.
    pub(super) fn improve(&mut self, wanted: f64) -> Result<()> {
        let cost = self.cost();
        let evaluations =
            (EVALUATIONS[1] * FULL_EFFORT_UP_TO / cost).clamp(EVALUATIONS[0], EVALUATIONS[1]);
        for squarings in SQUARINGS {
            if self.best.cores.len() == 1 || !self.worst.is_normal() {
                break;
            }
            self.fit_at(squarings, evaluations)?;
            self.work += cost * evaluations;
            if self.worst * (1.0 - GAIN_TO_COME / f64::from(1 << squarings)) > wanted {
                break;
            }
        }
        Ok(())
    }

    /// The work of an evaluation, in products. A node costs a few more, and so does L-BFGS.
    fn cost(&self) -> usize {
        let (_, products) = split(&self.best.cores);
        let entries: usize = self.best.cores.iter().map(|core| core.entries.len()).sum();
        products + 8 * self.values.len() + 200 * entries
    }

    fn fit_at(&mut self, squarings: u32, evaluations: usize) -> Result<()> {
        let (unit, p) = (self.worst, f64::from(1 << squarings));
        let weights = self.weights()?;
        let start =
            collected(self.best.cores.iter().flat_map(|core| core.entries.iter().copied()))?;
        let cores_at = |step: &[f64]| {
            let mut moved = (0..step.len()).map(|at| start[at] + step[at] * weights[at]);
            gathered(self.best.cores.iter().map(|core| {
                Ok(Core {
                    dims: core.dims,
                    entries: collected(moved.by_ref().take(core.entries.len()))?,
                })
            }))
        };
        let mut least = (unit, None);
        let mut logarithm_of_norm = |step: &[f64], gradient: &mut [f64]| {
            self.interrupt.check()?;
            let cores = cores_at(step)?;
            let (powers, derivatives) = self.evaluate(&cores, (unit, squarings))?;
            let slopes = derivatives.iter().flatten().zip(&weights);
            for (own, (slope, weight)) in gradient.iter_mut().zip(slopes) {
                *own = slope * weight / (unit * powers.sum);
            }
            if !powers.sum.is_normal() {
                return Ok(f64::INFINITY);
            }
            if powers.worst < least.0 {
                least = (powers.worst, Some(cores));
            }
            Ok(libm::log(powers.sum) / p)
        };
        // A step of 1 in one number moves the tensor by the worst error, in the mean square.
        let effort = Effort { evaluations, reach: [0.1 / p, 1.0], least_gain: 1e-6 };
        let bounds = collected(start.iter().map(|_| [f64::MIN, f64::MAX]))?;
        minimise(&mut logarithm_of_norm, &mut allocate(start.len())?, &bounds, effort)?;
        if let (worst, Some(cores)) = least {
            (self.worst, self.best) = (worst, Aligned::new(cores)?);
        }
        Ok(())
    }

    /// How far a step of 1 moves each entry. A column whose singular value is small could go far at
    /// first order, but not at second.
    fn weights(&self) -> Result<Vec<f64>> {
        let (length, mut weights) = (self.worst * root(self.values.len() as f64), Vec::new());
        for (bond, core) in self.best.cores.iter().enumerate() {
            let [rows, cols] = core.tall().shape();
            for column in 0..cols {
                let value = self.best.singular_values.get(bond).map(|values| values[column]);
                let weight = length / value.map_or(1.0, |value| value.max(self.worst));
                append(&mut weights, core::iter::repeat_n(weight, rows))?;
            }
        }
        Ok(weights)
    }

    /// The powers of the errors, with their derivatives by each core, in reverse mode.
    fn evaluate(&self, cores: &[Core], norm: (f64, u32)) -> Result<(Powers, Vec<Vec<f64>>)> {
        let (before, after) = cores.split_at(split(cores).0);
        let (mut lefts, mut rights) =
            (collected([Core::ones([1; 3])?])?, collected([Core::ones([1; 3])?])?);
        for (i, core) in before.iter().enumerate() {
            let longer = lefts[i].joined(core)?;
            append(&mut lefts, [longer])?;
        }
        for (i, core) in after.iter().rev().enumerate() {
            let longer = core.joined(&rights[i])?;
            append(&mut rights, [longer])?;
        }
        let mut powers =
            self.powers(lefts[before.len()].tall(), rights[after.len()].wide(), norm)?;

        let [mut by_left, mut by_right] = core::mem::take(&mut powers.derivatives);
        let mut derivatives = Vec::new();
        for (core, left) in before.iter().zip(&lefts).rev() {
            let outer = View::of(&by_left, left.dims[1], core.wide().cols());
            append(&mut derivatives, [matrix_product(left.tall().transposed(), outer)?])?;
            by_left = matrix_product(outer, core.wide().transposed())?;
        }
        derivatives.reverse();
        for (core, right) in after.iter().zip(rights[..after.len()].iter().rev()) {
            let outer = View::of(&by_right, core.tall().rows(), right.dims[1]);
            append(&mut derivatives, [matrix_product(outer, right.wide().transposed())?])?;
            by_right = matrix_product(core.tall().transposed(), outer)?;
        }
        Ok((powers, derivatives))
    }

    /// For the errors of left·right, and p = 2^squarings.
    fn powers(
        &self,
        left: View<'_, f64>,
        right: View<'_, f64>,
        norm: (f64, u32),
    ) -> Result<Powers> {
        let ([rows, width], cols) = (left.shape(), right.cols());
        let (mut by_left, mut by_right) = (allocate(rows * width)?, allocate(width * cols)?);
        let (mut errors, mut slopes) = (allocate(TILE[0] * TILE[1])?, allocate(TILE[0] * TILE[1])?);
        let (mut sum, mut worst, (unit, squarings)) = (0.0, 0.0_f64, norm);
        for across in blocks(cols, TILE[0] * TILE[1] / rows.min(TILE[0])) {
            for down in blocks(rows, TILE[0]) {
                let (height, len) = (down.len(), down.len() * across.len());
                let (errors, slopes) = (&mut errors[..len], &mut slopes[..len]);
                let (a, b) = (left.block(down.clone(), 0..width), right.columns(across.clone()));
                multiply(ViewMut::of(errors, height, across.len()), a, b);
                for (own, column) in errors.chunks_mut(height).zip(across.clone()) {
                    let values = &self.values[column * rows + down.start..];
                    own.iter_mut().zip(values).for_each(|(error, value)| *error -= value);
                }
                worst = worst.max(largest_magnitude(errors));
                scale(errors, unit.recip());
                dispatch(len, OddPowers { bases: errors, squarings, out: slopes });
                sum += dot(errors, slopes);

                let slopes = View::of(slopes, height, across.len());
                let mut by_left = ViewMut::of(&mut by_left, rows, width);
                multiply_add(by_left.block(down, 0..width), 1.0, slopes, b.transposed());
                let mut by_right = ViewMut::of(&mut by_right, width, cols);
                multiply_add(by_right.block(0..width, across.clone()), 1.0, a.transposed(), slopes);
            }
        }
        Ok(Powers { sum, worst, derivatives: [by_left, by_right] })
    }
}

/// How many cores go into the left factor of the tensor, and the products of an evaluation with them.
fn split(cores: &[Core]) -> (usize, usize) {
    let nodes = |part: &[Core]| part.iter().map(|core| core.dims[1]).product::<usize>();
    let products = |count: usize| {
        let lefts = (0..count).map(|i| nodes(&cores[..i]) * cores[i].entries.len());
        let rights = (count..cores.len()).map(|i| cores[i].entries.len() * nodes(&cores[i + 1..]));
        lefts.chain(rights).sum::<usize>() + nodes(cores) * cores[count - 1].dims[2]
    };
    // The factors are kept whole, so a node of theirs costs more than one of a tile.
    let cost = |count: usize| {
        let factors = (nodes(&cores[..count]) + nodes(&cores[count..])) * cores[count - 1].dims[2];
        products(count) + 16 * factors
    };
    let count = (1..=cores.len()).min_by_key(|&count| cost(count)).unwrap_or(1);
    (count, cost(count))
}

/// out = bases^(2^squarings − 1), or zero where that is so small that it would slow the processor.
struct OddPowers<'a> {
    bases: &'a [f64],
    squarings: u32,
    out: &'a mut [f64],
}

impl Kernel<f64> for OddPowers<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<f64>>(self, _: L) {
        const CHUNK: usize = 32;
        let least = libm::exp2(-600.0 / f64::from(1 << self.squarings));
        // With arrays of one length and no branch, the compiler uses the vectors of this level.
        let raise = |bases: &[f64; CHUNK]| {
            let mut squares = bases.map(|base| if base.abs() < least { 0.0 } else { base });
            let mut powers = squares;
            for _ in 1..self.squarings {
                for i in 0..CHUNK {
                    squares[i] *= squares[i];
                    powers[i] *= squares[i];
                }
            }
            powers
        };
        let ((chunks, rest), (outs, last)) = (self.bases.as_chunks(), self.out.as_chunks_mut());
        for (out, chunk) in outs.iter_mut().zip(chunks) {
            *out = raise(chunk);
        }
        let mut padded = [0.0; CHUNK];
        padded[..rest.len()].copy_from_slice(rest);
        last.copy_from_slice(&raise(&padded)[..rest.len()]);
    }
}
