//! Cutting a bond by the residual that it causes: a small error can have a large one.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::site::Site;
use crate::error::Result;
use crate::kernels::{axpy, norm};
use crate::linalg::{Choice, Deflated, Limits, Svd, trimming_len};
use crate::scalar::{defaults, larger, square};
use crate::train::host::{HeapCore, matrix_product};
use crate::workspace::{Scratch, allocate, copied, gathered};

/// The most ranks whose residuals are measured.
const TRIALS: usize = 4;
/// Singular values below this share of the largest are rounding errors.
const NOISE: f64 = 2.0 * f64::EPSILON;

/// What a cut may take from one vector.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    /// The norm of that part.
    pub(super) error: f64,
    /// The norm of A − shift·I times it.
    pub(super) misfit: f64,
    pub(super) shift: f64,
}

pub(super) struct Cut {
    pub(super) frame: HeapCore<f64>,
    /// If the allowances asked for a higher rank than it could have, about the residual that it adds. Else zero.
    pub(super) forced: f64,
}

/// The fewest left singular vectors of the `centre`, within the `ranks`, that keep to the `allowances`.
pub(super) fn cut(
    site: &mut Site<'_>,
    centre: &HeapCore<f64>,
    allowances: &[Allowance],
    ranks: RangeInclusive<usize>,
) -> Result<Cut> {
    let parts = Decomposed::new(centre)?;
    let needed = parts.needed_rank(site, allowances, *ranks.end())?;
    let rank = needed.min(*ranks.end()).max(*ranks.start()).min(parts.values.len());
    let mut forced = 0.0;
    if needed > rank {
        forced = parts
            .misfits(site, allowances, rank)?
            .iter()
            .map(|own| own[1])
            .fold(f64::MIN_POSITIVE, larger);
    }
    Ok(Cut { frame: parts.frame.first_columns(rank), forced })
}

/// The vectors of a site, side by side, in the basis of their left singular vectors.
struct Decomposed {
    frame: HeapCore<f64>,
    rest: HeapCore<f64>,
    values: Vec<f64>,
}

impl Decomposed {
    fn new(centre: &HeapCore<f64>) -> Result<Self> {
        let [rows, cols] = centre.tall().shape();
        let mut frame = HeapCore::zeros([centre.dims[0], centre.dims[1], rows.min(cols)])?;
        let mut memory = allocate(trimming_len(rows, cols, rows.min(cols)))?;
        let mut scratch = Scratch::over(&mut memory);
        let svd = Svd::new(Deflated::plain(centre.tall(), 1.0), &mut scratch)?;
        let values = copied(svd.values)?;
        svd.left_vectors(values.len(), &mut frame.entries, scratch);
        Ok(Self { rest: frame.coordinates_of(centre)?, frame, values })
    }

    /// The least rank whose error is at most this.
    fn rank_for(&self, error: f64) -> usize {
        let limits = Limits { most: usize::MAX, share: square(error) };
        Choice::all(self.values.len()).lower(limits, |i| square(self.values[i])).rank
    }

    /// For each vector, the norms of its error at this `rank` and of the residual from that.
    fn misfits(
        &self,
        site: &mut Site<'_>,
        allowances: &[Allowance],
        rank: usize,
    ) -> Result<Vec<[f64; 2]>> {
        let (all, cols) = (self.values.len(), self.rest.dims[2]);
        let weights = self.rest.wide().block(rank..all, 0..cols);
        let errors = matrix_product(self.frame.tall().columns(rank..all), weights)?;
        let mut image = allocate(site.len())?;
        gathered(errors.chunks_exact(site.len()).zip(allowances).map(|(error, allowance)| {
            site.apply(error, &mut image)?;
            axpy(&mut image, -allowance.shift, error);
            let noise = defaults::<f64>().rank_tolerance * site.desk.norm * norm(error);
            Ok([norm(error), norm(&image) - noise])
        }))
    }

    /// The largest share of an allowance that this `rank` takes.
    fn load(&self, site: &mut Site<'_>, allowances: &[Allowance], rank: usize) -> Result<f64> {
        let own = self.misfits(site, allowances, rank)?.into_iter().zip(allowances);
        Ok(own
            .map(|([error, misfit], most)| larger(error / most.error, misfit / most.misfit))
            .fold(0.0, larger))
    }

    /// The load is nearly a multiple of the error, so each trial tells the error that is allowed. No rank
    /// above `most` is tried.
    fn needed_rank(
        &self,
        site: &mut Site<'_>,
        allowances: &[Allowance],
        most: usize,
    ) -> Result<usize> {
        let safe = allowances.iter().map(|own| own.error.min(own.misfit / site.desk.norm));
        let mut guess = self.rank_for(safe.fold(f64::INFINITY, f64::min));
        let (mut fails, mut suffices) = (0, self.rank_for(NOISE * self.values[0]).max(1));
        for _ in 0..TRIALS {
            if fails + 1 >= suffices || fails >= most {
                break;
            }
            let rank = guess.min(most).clamp(fails + 1, suffices - 1);
            let load = self.load(site, allowances, rank)?;
            guess = self.rank_for(norm(&self.values[rank..]) / load);
            match load <= 1.0 {
                true if guess >= rank => return Ok(rank),
                false if guess == rank + 1 => return Ok(guess),
                true => suffices = rank,
                false => fails = rank,
            }
        }
        Ok(suffices)
    }
}
