//! What the terms of a sum do on one mode.

use alloc::vec::Vec;

use super::factor::Entries;
use super::pattern::Pattern;
use super::sparse::{Accumulator, Column, SparseCore};
use crate::error::Result;
use crate::scalar::larger;
use crate::workspace::{allocate, append, collected, product};

/// A matrix of one mode that leads from a group at the bond before it to one at the bond after it.
pub(super) struct Link<'a> {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) weight: f64,
    /// Its largest entry is 1. `None` is the identity.
    pub(super) matrix: Option<&'a Entries>,
}

/// The links of one mode. Group 0 of an inner bond is that of the terms that have not begun.
pub(super) struct Layer<'a> {
    /// In the order of the groups that they lead to.
    links: Vec<Link<'a>>,
    /// The groups at the bond after it.
    groups: usize,
    /// For each group at the bond before it, the largest entry of any term from this mode on.
    pub(super) tails: Vec<f64>,
}

impl<'a> Layer<'a> {
    /// For so many `groups` before it, and the `tails` of those after it.
    pub(super) fn new(mut links: Vec<Link<'a>>, groups: usize, tails: &[f64]) -> Result<Self> {
        links.sort_unstable_by_key(|link| link.to);
        let mut own = allocate(groups)?;
        for link in &links {
            own[link.from] = larger(own[link.from], link.weight.abs() * tails[link.to]);
        }
        Ok(Self { links, groups: tails.len(), tails: own })
    }

    /// For each group after it, the largest entry of any term up to this mode, from those `before` it.
    pub(super) fn heads(&self, before: &[f64]) -> Result<Vec<f64>> {
        let mut heads = allocate(self.groups)?;
        for link in &self.links {
            heads[link.to] = larger(heads[link.to], link.weight.abs() * before[link.from]);
        }
        Ok(heads)
    }

    pub(super) fn pattern(&self, n: usize) -> Result<Pattern> {
        let mut places = Vec::new();
        for matrix in self.links.iter().filter_map(|link| link.matrix) {
            append(&mut places, matrix.iter().map(|entry| entry.0))?;
        }
        let diagonal = if self.links.iter().any(|link| link.matrix.is_none()) { n } else { 0 };
        Pattern::new([n, n], places.into_iter().chain((0..diagonal).map(|i| [i, i])))
    }

    /// A `carry`, which has a column for each group before the layer, times its core on this `pattern`.
    pub(super) fn after(&self, carry: &SparseCore, pattern: &Pattern) -> Result<SparseCore> {
        let (left, slices) = (carry.left, pattern.len());
        let diagonal = collected(pattern.diagonal_slices())?;
        let mut columns = collected((0..self.groups).map(|_| Column::default()))?;
        let mut sum = Accumulator::new(product!(left, slices))?;
        for links in self.links.chunk_by(|a, b| a.to == b.to) {
            for link in links {
                let source = &carry.columns[link.from];
                if let Some(entries) = link.matrix {
                    for &(place, value) in entries {
                        sum.add(link.weight * value, source, left * pattern.position(place));
                    }
                } else {
                    for slice in &diagonal {
                        sum.add(link.weight, source, left * slice);
                    }
                }
            }
            columns[links[0].to] = sum.take()?;
        }
        Ok(SparseCore { left, slices, columns })
    }
}
