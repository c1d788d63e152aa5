//! The distinct beginnings of the samples' indices, read from one side.
//!
//! A *node* of level ℓ is a distinct choice of the first ℓ + 1 indices. Samples that share a node
//! share its row of the train, so the work near the ends of a train does not grow with their number.
//! Level 0 has a node for every index, and takes no memory.

use crate::scalar::Scalar;
use crate::train::shape::span;
use crate::train::{Side, Sparse};
use crate::workspace::{min, product, sum};

/// The shape of a tree: so many levels, from `side`.
#[derive(Clone, Copy)]
pub(super) struct Outline<'a> {
    pub(super) shape: &'a [usize],
    pub(super) side: Side,
    pub(super) depth: usize,
    pub(super) samples: usize,
}

impl Outline<'_> {
    pub(super) const fn mode(self, level: usize) -> usize {
        self.side.position(level, self.shape.len() - 1)
    }

    /// The most nodes that a level can have.
    pub(super) const fn room(self, level: usize) -> usize {
        let (start, end) = match self.side {
            Side::Left => (0, level + 1),
            Side::Right => (self.mode(level), self.shape.len()),
        };
        if level == 0 { self.shape[start] } else { min(self.samples, span(self.shape, start, end)) }
    }

    /// The words of a tree: for each level after the first, its count, where it starts, and a
    /// label and a parent for each node.
    pub(super) const fn len(self) -> usize {
        let (mut len, mut level) = (0, 1);
        while level < self.depth {
            len = sum!(len, 2, product!(2, self.room(level)));
            level += 1;
        }
        len
    }

    /// Fills `words`, and gives each sample its node of the last level. `records` has one element
    /// for each sample.
    pub(super) fn build<T: Scalar>(
        self,
        y: Sparse<'_, T>,
        words: &mut [u32],
        nodes: &mut [u32],
        records: &mut [[u32; 3]],
    ) {
        for (sample, node) in nodes.iter_mut().enumerate() {
            *node = if self.depth == 0 { 0 } else { y.index(sample, self.mode(0)) as u32 };
        }
        let (headers, lists) = words.split_at_mut(2 * self.depth.saturating_sub(1));
        let (lists, mut start) = (lists.as_chunks_mut().0, 0);
        for (header, level) in headers.as_chunks_mut().0.iter_mut().zip(1..) {
            for (sample, record) in records.iter_mut().enumerate() {
                *record = [y.index(sample, self.mode(level)) as u32, nodes[sample], sample as u32];
            }
            records.sort_unstable();
            let mut count = 0;
            for same in records.chunk_by(|a, b| a[0] == b[0] && a[1] == b[1]) {
                lists[start + count] = [same[0][0], same[0][1]];
                same.iter().for_each(|record| nodes[record[2] as usize] = count as u32);
                count += 1;
            }
            *header = [start as u32, count as u32];
            start += count;
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Tree<'a> {
    pub(super) outline: Outline<'a>,
    pub(super) words: &'a [u32],
}

impl<'a> Tree<'a> {
    /// The label and the parent of each node of a level after the first, sorted by label.
    pub(super) fn nodes(self, level: usize) -> &'a [[u32; 2]] {
        let (headers, lists) = self.words.as_chunks().0.split_at(self.outline.depth - 1);
        let [start, count] = headers[level - 1];
        &lists[start as usize..][..count as usize]
    }

    pub(super) fn count(self, level: usize) -> usize {
        if level == 0 { self.outline.room(0) } else { self.nodes(level).len() }
    }

    /// The nodes of the last level, or the one root of a tree with no level.
    pub(super) fn leaves(self) -> usize {
        self.outline.depth.checked_sub(1).map_or(1, |last| self.count(last))
    }

    /// Writes the indices that the `leaves` stand for to their modes, in one index after the other.
    pub(super) fn spell(self, leaves: &[u32], indices: &mut [u32]) {
        if self.outline.depth == 0 {
            return;
        }
        // The place of the first mode holds the node on the way, which is its index in the end.
        let (order, first) = (self.outline.shape.len(), self.outline.mode(0));
        let indices = &mut indices[..leaves.len() * order];
        for (index, &leaf) in indices.chunks_exact_mut(order).zip(leaves) {
            index[first] = leaf;
        }
        for level in (1..self.outline.depth).rev() {
            let (nodes, mode) = (self.nodes(level), self.outline.mode(level));
            for index in indices.chunks_exact_mut(order) {
                [index[mode], index[first]] = nodes[index[first] as usize];
            }
        }
    }
}
