//! The levels of a deep tree on which samples no longer share nodes. For a host.
//!
//! Sorting the rows by their slices at each level would only scatter them over memory. So here each leaf
//! keeps its place, and picks its slice. And a *group* of short modes is merged into one core, which
//! takes a leaf through all of them in one product.

use core::ops::Range;

use super::merging::Merging;
use super::surroundings::Surroundings;
use super::tree::Tree;
use crate::kernels::{Picked, Table, as_indices_mut, positions};
use crate::scalar::Scalar;
use crate::train::cores::{Cores, CoresMut};
use crate::train::{Core, Side};
use crate::workspace::Scratch;

/// With fewer levels, the tables of the tree stay in the cache.
const FEWEST_LEVELS: usize = 6;
/// Merging costs a slice as much as it would cost `width` leaves. It must stay this small a part.
const LEAVES_PER_MERGE: usize = 4;
/// The scalars of a merged core, which must stay in the cache.
const LARGEST_CORE: usize = 16 * 1024;

#[derive(Clone, Copy)]
pub(super) struct Tail<'a, T> {
    tree: Tree<'a>,
    x: Surroundings<'a, T>,
    /// Its first level, which is not that of the tree.
    pub(super) first: usize,
    /// The levels in a group.
    group_len: usize,
    /// That of all padded rows.
    width: usize,
    /// For each leaf, its node on the level before the first.
    origins: &'a [u32],
    /// For each group and each leaf, its slice and the row that meets it.
    picks: &'a [u32],
    rows: &'a [T],
}

impl<'a, T: Scalar> Tail<'a, T> {
    /// One with no rows yet, if it pays and fits the memory of the tables that it replaces.
    pub(super) fn plan(tree: Tree<'a>, x: Surroundings<'a, T>) -> Option<Self> {
        let (outline, leaves) = (tree.outline, tree.leaves());
        let first = (1..outline.depth).find(|&level| 2 * tree.count(level) >= leaves)?;
        if outline.depth - first < FEWEST_LEVELS {
            return None;
        }
        let widest = (first..=outline.depth).map(|at| x.width(outline.side, at)).max()?;
        let width = Picked::width_for(widest)?;
        let longest =
            (first..outline.depth).map(|level| outline.shape[outline.mode(level)]).max()?;
        let slices = (LARGEST_CORE / width.pow(2)).min(leaves / (width * LEAVES_PER_MERGE));
        let group_len = slices.max(1).ilog(longest.max(2)).max(1) as usize;
        let tail = Self { tree, x, first, group_len, width, origins: &[], picks: &[], rows: &[] };
        let table =
            |level| outline.room(level) * Table::<T>::padded(x.width(outline.side, level + 1));
        (tail.memory() <= (first..outline.depth).map(table).sum()).then_some(tail)
    }

    /// What it keeps and works in, with the two tables that the rows of the leaves may need.
    fn memory(self) -> usize {
        let merging =
            |group: Range<usize>| (4 * group.len() + 4).saturating_mul(self.core_len(group));
        let rows =
            (self.groups().len() + 2) * (self.width + 1) + 2 * Table::<T>::padded(self.width);
        (rows * self.tree.leaves()).saturating_add(self.groups().map(merging).max().unwrap_or(0))
    }

    fn side(self) -> Side {
        self.tree.outline.side
    }

    fn length(self, level: usize) -> usize {
        self.tree.outline.shape[self.tree.outline.mode(level)]
    }

    /// The scalars of the padded slices of these levels, merged.
    fn core_len(self, levels: Range<usize>) -> usize {
        levels.fold(self.width.pow(2), |len, level| len.saturating_mul(self.length(level)))
    }

    fn groups(self) -> impl DoubleEndedIterator<Item = Range<usize>> + ExactSizeIterator {
        let end = self.tree.outline.depth;
        (self.first..end)
            .step_by(self.group_len)
            .map(move |start| start..end.min(start + self.group_len))
    }

    fn merging(self) -> Merging<'a, T> {
        Merging { outline: self.tree.outline, x: self.x }
    }

    fn picked(self, number: usize) -> Picked<'a> {
        let leaves = self.origins.len();
        Picked { picks: &self.picks[number * leaves..][..leaves], width: self.width }
    }

    fn rows_len(self) -> usize {
        self.tree.leaves() * self.width
    }

    fn rows(self, number: usize) -> &'a [T] {
        &self.rows[number * self.rows_len()..][..self.rows_len()]
    }

    /// Finds the rows from those of the `parents` on, and writes those of the leaves.
    pub(super) fn carry<'s: 'a>(
        mut self,
        parents: &[T],
        leaves: &mut Table<'_, T>,
        scratch: &mut Scratch<'s, T>,
    ) -> Self {
        (self.origins, self.picks) = self.trace_leaves(scratch);
        let all = scratch.take_zeroed(self.picks.len() * self.width);
        let mut scratch = scratch.lend();
        let row = scratch.take_zeroed(self.rows_len());
        self.gather(parents, row);
        for (number, group) in self.groups().enumerate() {
            let (rows, mut scratch) = (&mut all[number * row.len()..][..row.len()], scratch.lend());
            rows.swap_with_slice(row);
            let core = self.merging().merged(self.side(), group, &mut scratch);
            self.picked(number).add_products(rows, self.padded(core, &mut scratch), row);
        }
        copy_rows(row, self.width, leaves.data, leaves.width);
        Self { rows: all, ..self }
    }

    /// The origins and the picks.
    fn trace_leaves<'s>(self, scratch: &mut Scratch<'s, T>) -> (&'s [u32], &'s [u32]) {
        let leaves = self.tree.leaves();
        let nodes = as_indices_mut(scratch.take(leaves));
        for (node, leaf) in nodes.iter_mut().zip(0..) {
            *node = leaf;
        }
        let picks = as_indices_mut(scratch.take_zeroed(self.groups().len() * leaves));
        for (group, picks) in self.groups().zip(picks.chunks_exact_mut(leaves)).rev() {
            for level in group.rev() {
                let (list, n) = (self.tree.nodes(level), self.length(level) as u32);
                for (node, pick) in nodes.iter_mut().zip(&mut *picks) {
                    let [label, parent] = list[*node as usize];
                    (*pick, *node) = (*pick * n + label, parent);
                }
            }
        }
        (nodes, picks)
    }

    /// The change of the rows at the `leaves`, from that at the `parents` and that of the cores.
    pub(super) fn carry_change(
        self,
        change: Cores<'_, T>,
        parents: &[T],
        leaves: &mut Table<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let [mut moved, mut next] = [(); 2].map(|()| scratch.take_zeroed(self.rows_len()));
        self.gather(parents, moved);
        for (number, group) in self.groups().enumerate() {
            let mut scratch = scratch.lend();
            let [core, change] = self.merging().merged_change(change, group, &mut scratch);
            next.fill(T::zero());
            self.picked(number).add_products(moved, self.padded(core, &mut scratch), next);
            self.picked(number).add_products(
                self.rows(number),
                self.padded(change, &mut scratch),
                next,
            );
            core::mem::swap(&mut moved, &mut next);
        }
        copy_rows(moved, self.width, leaves.data, leaves.width);
    }

    /// The adjoint of that: writes the cores of `out`, and adds to what goes to the parents.
    pub(super) fn pull_back(
        self,
        at_leaves: &[T],
        to_parents: &mut [T],
        out: &mut CoresMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let [mut pulled, mut next] = [(); 2].map(|()| scratch.take_zeroed(self.rows_len()));
        copy_rows(at_leaves, self.stride(self.tree.outline.depth), pulled, self.width);
        for (number, group) in self.groups().enumerate().rev() {
            let (picked, mut scratch) = (self.picked(number), scratch.lend());
            let sums = scratch.take_zeroed(self.core_len(group.clone()));
            picked.add_outer_products(self.rows(number), pulled, sums);
            let mut memory = scratch.lend();
            let gradient = self.unpadded(sums, group.clone(), &mut memory);
            self.merging().unmerge(gradient, group.clone(), out, memory);
            let backwards =
                self.merging().merged(self.side().other(), group, &mut scratch).facing(Side::Right);
            next.fill(T::zero());
            picked.add_products(pulled, self.padded(backwards, &mut scratch), next);
            core::mem::swap(&mut pulled, &mut next);
        }
        let stride = self.stride(self.first);
        for (&origin, row) in self.origins.iter().zip(pulled.chunks_exact(self.width)) {
            for (sum, &entry) in
                to_parents[origin as usize * stride..][..stride].iter_mut().zip(row)
            {
                *sum += entry;
            }
        }
    }

    /// That of the rows of the tree's table at a width.
    fn stride(self, at: usize) -> usize {
        Table::<T>::padded(self.x.width(self.side(), at))
    }

    fn gather(self, parents: &[T], rows: &mut [T]) {
        let stride = self.stride(self.first);
        for (&origin, row) in self.origins.iter().zip(rows.chunks_exact_mut(self.width)) {
            for (entry, &value) in
                row.iter_mut().zip(&parents[origin as usize * stride..][..stride])
            {
                *entry = value;
            }
        }
    }

    /// The column-major core of a group, from its slices as row-major squares.
    fn unpadded<'s>(
        self,
        squares: &[T],
        group: Range<usize>,
        scratch: &mut Scratch<'s, T>,
    ) -> &'s [T] {
        let [left, right] = [group.start, group.end].map(|at| self.x.width(self.side(), at));
        let squares = squares.chunks_exact(self.width.pow(2));
        let (n, core) = (squares.len(), scratch.take(left * squares.len() * right));
        for (j, square) in squares.enumerate() {
            for [a, b] in positions([left, right]) {
                core[a + left * (j + n * b)] = square[a * self.width + b];
            }
        }
        core
    }

    /// The slices of a core as row-major squares.
    fn padded<'s>(self, core: Core<'_, T>, scratch: &mut Scratch<'s, T>) -> &'s [T] {
        let ([left, n, right], width) = (core.shape(), self.width);
        let ([down, along, across], squares) =
            (core.strides(), scratch.take_zeroed(n * width * width));
        for [a, b] in positions([left, right]) {
            let entries = core.data()[a * down + b * across..].iter().step_by(along);
            for (square, &entry) in squares.chunks_exact_mut(width * width).zip(entries) {
                square[a * width + b] = entry;
            }
        }
        squares
    }
}

/// Copies the common part of rows of two lengths.
fn copy_rows<T: Scalar>(from: &[T], from_len: usize, to: &mut [T], to_len: usize) {
    for (from, to) in from.chunks_exact(from_len).zip(to.chunks_exact_mut(to_len)) {
        for (to, &from) in to.iter_mut().zip(from) {
            *to = from;
        }
    }
}
