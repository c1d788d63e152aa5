//! From eigenvectors that share their frames to trains of their own, each at its own rank.

use alloc::vec::Vec;

use super::residual::rayleigh_quotient;
use super::sweep::Sweep;
use super::yardstick::Yardstick;
use crate::error::Result;
use crate::linalg::orthonormalize;
use crate::owned::OwnedTrain;
use crate::scalar::{defaults, larger};
use crate::train::Truncation;
use crate::workspace::{allocate, append, gathered, reserved};

pub(super) struct Separate {
    pub(super) trains: Vec<OwnedTrain<f64>>,
    /// Whether the bound has taken more from one than is harmless, and then their largest inner product.
    pub(super) is_bound: bool,
    pub(super) overlap: f64,
}

/// Where a value is repeated, the bound can cut two vectors to the same train. So each is first made orthogonal
/// to the trains before it, within the span of all.
pub(super) fn separate(
    sweep: &Sweep<'_>,
    bound: &[usize],
    yardstick: &Yardstick,
) -> Result<Separate> {
    let count = sweep.count();
    let mut found = Separate { trains: reserved(count)?, is_bound: false, overlap: 0.0 };
    if count == 1 {
        found.trains.push(OwnedTrain::from_heap(&sweep.train(&[1.0])?)?);
        return Ok(found);
    }
    // A frame for the trains so far, in the coordinates of the shared ones.
    let mut taken = Vec::new();
    for number in 0..count {
        let mut weights = unit(count, number)?;
        orthonormalize(&taken, &mut weights, count);
        let shared = sweep.train(&weights)?;
        let value = rayleigh_quotient(&sweep.system.actions, &shared)?;
        let harmless = larger(yardstick.harmless_error(value, sweep.desk.norm), f64::EPSILON);
        let cut = OwnedTrain::from_heap(&shared)?
            .view()
            .round(Truncation::to_rank(bound).tolerance(harmless))?;
        let train = cut.train.view().scaled(cut.train.view().norm()?.recip())?;
        if cut.error > larger(harmless, defaults().rank_tolerance) {
            found.is_bound = true;
            let along = |j| {
                OwnedTrain::from_heap(&sweep.train(&unit(count, j)?)?)?.view().dot(train.view())
            };
            weights = gathered((0..count).map(along))?;
            orthonormalize(&taken, &mut weights, count);
        }
        for earlier in found.trains.iter().filter(|_| found.is_bound) {
            found.overlap = larger(found.overlap, earlier.view().dot(train.view())?.abs());
        }
        append(&mut taken, weights)?;
        found.trains.push(train);
    }
    Ok(found)
}

fn unit(len: usize, at: usize) -> Result<Vec<f64>> {
    let mut unit = allocate(len)?;
    unit[at] = 1.0;
    Ok(unit)
}
