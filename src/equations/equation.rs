//! A linear equation: its local problem, and its verdict.

use alloc::vec::Vec;

use super::blocks::Blocks;
use super::course::Solver;
use super::cut::Allowance;
use super::effort::{Effort, Sizes};
use super::gmres::{TOO_LONG, gmres};
use super::residual::log_distance;
use super::site::Site;
use super::sweep::{LocalProblem, Sweep};
use super::system::System;
use super::verdict::{Measures, Verdict, noise_level};
use crate::error::{Interrupt, Result};
use crate::kernels::{axpy, dot, norm, scale, sum_of_squares};
use crate::linalg::solve_dense;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, constant, larger, largest_magnitude, ldexp, normalize};
use crate::train::host::HeapCores;
use crate::train::{Train, Truncation};
use crate::workspace::{allocate, collected, copied};

/// Where GMRES fails, a site of up to so many entries is solved by elimination. So is any site
/// of a small system.
const DIRECT: usize = 512;
/// A cut may add this share of the residual that its site is left with.
const CUT_SHARE: f64 = 0.3;
/// The errors of a sweep are taken to be within so many times its residual.
const ERROR_GAIN: f64 = 30.0;

/// A solution that leaves more than this share of the right-hand side is of no use.
pub(super) const POOR: f64 = 0.5;

pub(super) struct Equation<'a> {
    /// That of the caller, whichever the sweep works on.
    pub(super) system: &'a System,
    /// Levelled.
    pub(super) b: &'a HeapCores<f64>,
    pub(super) tolerance: f64,
}

/// The solution of a site, with source − A·x.
struct Iterate<'a> {
    x: &'a mut [f64],
    misfit: Vec<f64>,
}

impl Iterate<'_> {
    /// Takes the `step` if that lowers the misfit.
    fn try_step(&mut self, site: &mut Site<'_>, mut step: Vec<f64>) -> Result<()> {
        let exponent = normalize(&mut step);
        let (length, mut image) = (ldexp(1.0, exponent), allocate(step.len())?);
        let is_usable = length * norm(&step) < TOO_LONG;
        if !is_usable {
            return Ok(());
        }
        site.apply(&step, &mut image)?;
        scale(&mut image, -length);
        axpy(&mut image, 1.0, &self.misfit);
        if norm(&image) < norm(&self.misfit) {
            axpy(self.x, length, &step);
            self.misfit = image;
        }
        Ok(())
    }
}

impl LocalProblem for Equation<'_> {
    fn improve(
        &mut self,
        site: &mut Site<'_>,
        x: &mut [f64],
        effort: &Effort,
    ) -> Result<Vec<Allowance>> {
        let source = site.projected_source()?;
        let mut image = allocate(x.len())?;
        site.apply(x, &mut image)?;
        // A start may have any scale.
        let best = dot(&image, &source) / sum_of_squares(&image);
        let factor = if effort.is_first && best.is_normal() { best } else { 1.0 };
        scale(x, factor);
        let mut own = Iterate { x, misfit: copied(&source)? };
        axpy(&mut own.misfit, -factor, &image);

        let sizes = |site: &Site<'_>, x: &[f64]| Sizes {
            scale: norm(&source),
            terms: site.desk.norm * norm(x),
        };
        let first = norm(&own.misfit);
        let goal = effort.goal(first, sizes(site, own.x));
        if first > goal {
            let mut blocks = Blocks::new(site, 0.0)?;
            let step = gmres(site, Some(&mut blocks), &own.misfit, goal, effort.iterations)?;
            own.try_step(site, step)?;
        }
        let (goal, left) = (effort.goal(first, sizes(site, own.x)), norm(&own.misfit));
        if effort.has_failed([first, left], sizes(site, own.x)) {
            let step = if site.len() <= DIRECT || self.system.is_small() {
                eliminate(site, &own.misfit)?
            } else {
                gmres(site, None, &own.misfit, goal, effort.iterations)?
            };
            own.try_step(site, step)?;
        }
        let misfit = larger(effort.allowed(sizes(site, own.x)), CUT_SHARE * norm(&own.misfit));
        collected([Allowance { error: f64::INFINITY, misfit, shift: 0.0 }])
    }
}

/// A⁻¹·`misfit`, through the dense matrix.
fn eliminate(site: &mut Site<'_>, misfit: &[f64]) -> Result<Vec<f64>> {
    let n = misfit.len();
    let (mut augmented, mut unit) = (allocate(n * (n + 1))?, allocate(n)?);
    for (j, column) in augmented.chunks_exact_mut(n).take(n).enumerate() {
        unit[j] = 1.0;
        site.apply(&unit, column)?;
        unit[j] = 0.0;
    }
    augmented[n * n..].copy_from_slice(misfit);
    solve_dense(&mut augmented, n, site.desk.interrupt)?;
    copied(&augmented[n * n..])
}

impl Equation<'_> {
    /// `x` in the caller's type, and its relative residual.
    fn measured<T: Scalar>(
        &self,
        x: &OwnedTrain<f64>,
        interrupt: Interrupt,
    ) -> Result<(OwnedTrain<T>, f64)> {
        let train = x.view().astype::<T>()?;
        let Some(x) = HeapCores::levelled(train.view().astype()?.view())? else {
            return Ok((train, 1.0));
        };
        let distance = log_distance(&self.system.actions, &x, (1.0, self.b), interrupt)?;
        Ok((train, libm::exp2(distance - self.system.log_source())))
    }

    /// The same, but a train that meets the tolerance is rounded if that lowers its residual. Beyond the rank of an exact solution
    /// there are only the errors of the sweep.
    fn trimmed<T: Scalar>(
        &self,
        x: &OwnedTrain<f64>,
        interrupt: Interrupt,
    ) -> Result<(OwnedTrain<T>, f64)> {
        let whole = self.measured(x, interrupt)?;
        let misfit = whole.1;
        if misfit <= self.tolerance.min(ERROR_GAIN.recip()) {
            let cut = x.view().round(Truncation::default().tolerance(ERROR_GAIN * misfit))?.train;
            if cut.rank() != x.rank() {
                let shorter = self.measured(&cut, interrupt)?;
                return Ok(if shorter.1 <= misfit { shorter } else { whole });
            }
        }
        Ok(whole)
    }
}

impl<T: Scalar> Solver<T> for Equation<'_> {
    fn judge(&self, sweep: &Sweep<'_>) -> Result<Verdict<T>> {
        let (shape, solved) = (&self.system.shape, sweep.system);
        let mut x = sweep.train(&[1.0])?;
        let length =
            norm(&x.cores[0].entries) * libm::exp2(solved.log_unit() - self.system.log_unit());
        solved.unscale(&mut x);
        let (mut train, mut misfit) =
            self.trimmed::<T>(&OwnedTrain::from_heap(&x)?, sweep.desk.interrupt)?;
        let is_own = core::ptr::eq(solved, self.system);
        let terms = length * if is_own { sweep.desk.norm } else { self.system.size };
        let noise =
            terms * if has_underflowed(train.view()) { 1.0 } else { noise_level::<T>(shape.len()) };
        // Where A·X has no digits, zero is as good, and its residual is known.
        if noise >= 1.0 && larger(misfit, f64::EPSILON * terms) > POOR {
            (train, misfit) = (Train::zero(shape)?.to_owned_train()?, 1.0);
        }
        Ok(Verdict {
            trains: collected([train])?,
            residuals: collected([constant(misfit)])?,
            values: Vec::new(),
            scales: Vec::new(),
            are_apart: true,
            measures: Measures {
                misfit,
                noise,
                is_bound: sweep.forced > 0.0,
                forced: if is_own { sweep.forced } else { 0.0 },
                ..Measures::default()
            },
        })
    }
}

/// Whether a core is so small that it has lost digits.
fn has_underflowed<T: Scalar>(x: Train<'_, T>) -> bool {
    x.cores().any(|core| !largest_magnitude(core.data()).is_normal())
}
