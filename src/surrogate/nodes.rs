//! Nodes of interpolation in (−1, 1), of which those for a higher degree only add to the old ones.
//!
//! They are Leja's: each lies where the product of the distances to those before is largest. With the weight
//! (1 − t²)^¼ (Narayan and Jakeman, 2014), none lies on an end, where models often have no value.

use alloc::vec::Vec;
use core::f64::consts::PI;

use super::legendre;
use crate::error::Result;
use crate::kernels::{axpy, scale};
use crate::scalar::normalize;
use crate::workspace::{allocate, append, collected, copied};

/// The most nodes, and the places that they are chosen from. Those are odd in number, so that 0 is one.
pub(super) const MOST_NODES: usize = 256;
const CANDIDATES: usize = 8 * MOST_NODES + 1;

pub(super) struct Nodes {
    pub(super) places: Vec<f64>,
    /// Each with its merit.
    candidates: Vec<f64>,
    merits: Vec<f64>,
}

impl Nodes {
    pub(super) fn new() -> Result<Self> {
        let angle = |at: usize| PI * (at as f64 - (CANDIDATES / 2) as f64) / CANDIDATES as f64;
        let candidates = collected((0..CANDIDATES).map(|at| libm::sin(angle(at))))?;
        let merits = collected((0..CANDIDATES).map(|at| libm::sqrt(libm::cos(angle(at)))))?;
        Ok(Self { places: Vec::new(), candidates, merits })
    }

    pub(super) fn extend_to(&mut self, count: usize) -> Result<()> {
        for _ in self.places.len()..count {
            let best = (0..CANDIDATES).max_by(|&a, &b| self.merits[a].total_cmp(&self.merits[b]));
            let node = self.candidates[best.unwrap_or(0)];
            append(&mut self.places, [node])?;
            for (merit, candidate) in self.merits.iter_mut().zip(&self.candidates) {
                *merit *= (candidate - node).abs();
            }
            normalize(&mut self.merits);
        }
        Ok(())
    }

    /// The matrix that takes values at the first `count` nodes to Legendre coefficients.
    ///
    /// Column j starts as polynomial j, and ends as the one that is 1 at node j and 0 at the others. That is
    /// Gauss–Jordan elimination, in which Leja's order does the pivoting.
    pub(super) fn analysis(&self, count: usize) -> Result<Vec<f64>> {
        let mut values = legendre::values(&self.places[..count], count)?;
        let mut coefficients = allocate(count * count)?;
        coefficients.iter_mut().step_by(count + 1).for_each(|one| *one = 1.0);
        for node in 0..count {
            let at_node = collected(values[node..].iter().step_by(count).copied())?;
            for table in [&mut values, &mut coefficients] {
                scale(&mut table[node * count..][..count], at_node[node].recip());
                let own = copied(&table[node * count..][..count])?;
                for (j, column) in
                    table.chunks_exact_mut(count).enumerate().filter(|&(j, _)| j != node)
                {
                    axpy(column, -at_node[j], &own);
                }
            }
        }
        Ok(coefficients)
    }

    /// The nearest of the first `count`.
    pub(super) fn nearest(&self, place: f64, count: usize) -> usize {
        let distance = |node: &usize| (self.places[*node] - place).abs();
        (0..count).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    }
}
