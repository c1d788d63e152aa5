//! The trains that an eigenproblem starts from. An exact higher eigenvector has no residual that would lead
//! away from it, so there are several kinds, and the lowest combinations of all are taken.

use alloc::vec::Vec;

use super::davidson::Davidson;
use super::options::SweepOptions;
use super::site::Site;
use super::system::System;
use super::unit::Unit;
use crate::error::Result;
use crate::operator::Operator;
use crate::owned::OwnedTrain;
use crate::scalar::Scalar;
use crate::train::host::{HeapCore, HeapCores, smallest};
use crate::train::shape::{Counts, Widths};
use crate::workspace::{append, collected, gathered};

/// The rank of the random train. It lets the sweeps leave any symmetry of their start. A small system gets
/// the full rank, so that its middle site is the whole problem.
const RANDOM_RANK: usize = 4;

/// The caller's trains, those that a beam search has `found`, unit vectors, and a random train. All are read
/// from the right.
pub(super) fn starts<T: Scalar>(
    a: &Operator<f64>,
    system: &System,
    found: HeapCores<f64>,
    options: &SweepOptions<'_, T>,
) -> Result<Vec<HeapCores<f64>>> {
    let (shape, mut starts) = (&system.shape, Vec::new());
    for x in options.start {
        append(&mut starts, Unit::new(x.astype()?.view())?.map(|unit| unit.reversed))?;
    }
    let count = found.cores[shape.len() - 1].dims[2];
    append(&mut starts, [found])?;
    for index in lowest_of_diagonal(a, system, count)? {
        append(&mut starts, [unit_vector(shape, &index)?])?;
    }

    let width = [if system.is_small() { usize::MAX } else { RANDOM_RANK }];
    let rank = Counts::from_fn(shape.len() - 1, |bond| Widths::within(shape, &width).at(bond + 1));
    let random = OwnedTrain::<f64>::random(shape, &rank, u64::from(options.seed))?;
    append(&mut starts, Unit::new(random.view())?.map(|unit| unit.reversed))?;
    Ok(starts)
}

/// The indices of so many low entries on the diagonal. Where that outweighs the rest, as in a spin glass, each
/// of its many valleys holds an eigenvector.
fn lowest_of_diagonal(a: &Operator<f64>, system: &System, count: usize) -> Result<Vec<Counts>> {
    let own = a.patterns.iter().zip(&system.actions.values.cores);
    let cores = gathered(own.map(|(pattern, core)| pattern.diagonal_of(core)))?;
    let diagonal = OwnedTrain::from_heap(&HeapCores { cores, exponent: 0 })?;
    let entry = |index: Counts| Ok((diagonal.view().entries(&index)?[0], index));
    let mut found = gathered(smallest(diagonal.view(), count)?.into_iter().map(entry))?;
    found.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    collected(found.into_iter().take(count).map(|own| own.1))
}

fn unit_vector(shape: &[usize], index: &[usize]) -> Result<HeapCores<f64>> {
    let cores = gathered(shape.iter().zip(index).rev().map(|(&n, &at)| {
        let mut core = HeapCore::zeros([1, n, 1])?;
        core.entries[at] = 1.0;
        Ok(core)
    }))?;
    Ok(HeapCores { cores, exponent: 0 })
}

/// The lowest `count` Ritz vectors in the span of some `vectors` of a site.
pub(super) fn lowest_combinations(
    site: &mut Site<'_>,
    vectors: &[f64],
    count: usize,
) -> Result<Vec<f64>> {
    let most = vectors.len().min(site.len().saturating_mul(site.len()));
    Ok(Davidson::new(site, &vectors[..most])?.pairs(count)?.vectors)
}
