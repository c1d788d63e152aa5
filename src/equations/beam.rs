//! A start for an eigenproblem, by a beam search through the modes (after Wilson, 1975).
//!
//! Each bond keeps the lowest eigenvectors of the operator's partial trace over the modes that are still
//! to come. That is exact for a sum of one matrix for each mode. There sweeps from a random start can end at
//! higher eigenvectors, which have no residual to lead away from them.

use super::davidson::{Davidson, Pairs};
use super::site::{Desk, Site};
use super::system::{Place, System};
use crate::error::Result;
use crate::kernels::Random;
use crate::scalar::defaults;
use crate::train::Side;
use crate::train::host::{HeapCore, HeapCores};
use crate::workspace::reserved;

/// The vectors that are kept beyond those wanted.
const SPARE: usize = 8;
/// The residuals of the wanted vectors and of the spare ones, over the range of their values.
const ACCURACIES: [f64; 2] = [1e-3, 0.1];
const ITERATIONS: usize = 40;

/// Read from the right. The last core has a column for each of `count` trains.
pub(super) fn beam(
    system: &System,
    count: usize,
    desk: &mut Desk,
    random: &mut Random,
) -> Result<HeapCores<f64>> {
    let (order, side) = (system.shape.len(), Side::Right);
    let (mut cores, mut environment) = (reserved(order)?, system.end()?);
    for at in 0..order {
        let (place, mode) = (Place { side, at }, side.position(at, order - 1));
        let (rank, n) = (environment.dims[0], system.shape[mode]);
        let width = if mode == 0 { count } else { count.saturating_add(SPARE).min(rank * n) };
        let mut core = HeapCore::zeros([rank, n, width])?;
        random.fill(&mut core.entries);

        let noise = defaults::<f64>().rank_tolerance * desk.norm;
        let is_done = |pairs: &Pairs, j: usize| {
            let range = pairs.values[width - 1] - pairs.values[0];
            pairs.misfits[j] <= noise.max(ACCURACIES[usize::from(j >= count)] * range)
        };
        let mut site = Site::new(system, place, [&environment, &system.traces[mode]], desk);
        let mut search = Davidson::new(&mut site, &core.entries)?;
        core.entries = search.improve(search.pairs(width)?, ITERATIONS, is_done)?.vectors;
        if mode > 0 {
            environment = core.coordinates_of(&system.advance(place, &environment, &core)?)?;
        }
        cores.push(core);
    }
    Ok(HeapCores { cores, exponent: 0 })
}
