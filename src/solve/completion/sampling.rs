//! The values of a train at the samples, their derivative in the cores, and its adjoint.
//!
//! Each tree carries one row for each of its nodes, and the two meet at the centre. Every core is
//! taken times the root of its mode's length. The levels of a [`Tail`] count as one here.

use super::centre::{CHUNK, Centre, centring_len, load_slice};
use super::places::Places;
use super::surroundings::Surroundings;
use super::tail::Tail;
use super::tree::{Outline, Tree};
use crate::kernels::{IS_HOST, OnHost, Table, View, multiply, multiply_add, scale, table_len};
use crate::scalar::{Scalar, from_count, root};
use crate::train::cores::{Cores, CoresMut};
use crate::train::shape::Widths;
use crate::train::{Core, Side};
use crate::workspace::{Scratch, max, product, sum};

/// The memory of the [`Rows`] of both trees, and the scratch of their methods.
pub(super) const fn sampling_len(outlines: [Outline<'_>; 2], bound: Widths<'_>) -> usize {
    let (order, centre) = (bound.shape.len(), outlines[0].depth);
    let (mut len, mut number, mut carrying) = (0, 0, 0);
    while number < 2 {
        let (outline, mut level, mut largest) = (outlines[number], 0, [table_len(1, 1), 0]);
        len = sum!(len, if outline.depth == 0 { largest[0] } else { 0 });
        while level < outline.depth {
            let width = bound.at(outline.side.position(level + 1, order));
            let table = table_len(outline.room(level), width);
            len = sum!(len, table);
            largest[level % 2] = max(largest[level % 2], table);
            carrying = if level > 0 {
                max(carrying, max(width, bound.at(outline.side.position(level, order))))
            } else {
                carrying
            };
            level += 1;
        }
        len = sum!(len, largest[0], largest[1]);
        number += 1;
    }
    let centring = centring_len(bound.at(centre), bound.at(centre + 1));
    sum!(
        len,
        max(centring, product!(2, sum!(table_len(CHUNK, carrying), table_len(carrying, carrying))))
    )
}

/// The rows of a train at every node of both trees.
pub(super) struct Rows<'a, T> {
    places: Places<'a>,
    x: Surroundings<'a, T>,
    /// The tables of one level after the other.
    tables: [&'a [T]; 2],
    tails: OnHost<[Option<Tail<'a, T>>; 2]>,
}

impl<'a, T: Scalar> Rows<'a, T> {
    pub(super) fn new<'s: 'a>(
        places: Places<'a>,
        x: Surroundings<'a, T>,
        scratch: &mut Scratch<'s, T>,
    ) -> Self {
        let tails = OnHost::new(|| places.trees.map(|tree| Tail::plan(tree, x)));
        let mut rows = Self { places, x, tables: [&[]; 2], tails };
        for side in Side::BOTH {
            let (tree, depth) = (places.trees[side], rows.depth(side));
            let memory = scratch.take_aligned(rows.start(side, depth.max(1)));
            memory.fill(T::zero());
            if depth == 0 {
                memory[0] = T::one();
            }
            for level in 0..depth {
                let (done, rest) = memory.split_at_mut(rows.start(side, level));
                let mut table = rows.table_over(rest, side, level);
                let parents = &done[rows.start(side, level.saturating_sub(1))..];
                if let Some(tail) = rows.tail_at(side, level) {
                    rows.tails[side] = Some(tail.carry(parents, &mut table, scratch));
                } else {
                    let core = x.core(side, tree.outline.mode(level)).facing(side);
                    carry(tree, level, (parents, core), &mut table, scratch.lend());
                }
            }
            rows.tables[side] = memory;
        }
        rows
    }

    fn tail(&self, side: Side) -> Option<Tail<'a, T>> {
        if IS_HOST { self.tails[side] } else { None }
    }

    fn tail_at(&self, side: Side, level: usize) -> Option<Tail<'a, T>> {
        self.tail(side).filter(|tail| tail.first == level)
    }

    fn depth(&self, side: Side) -> usize {
        self.tail(side).map_or(self.places.trees[side].outline.depth, |tail| tail.first + 1)
    }

    /// The nodes of a level, and the width of their rows.
    fn dims(&self, side: Side, level: usize) -> [usize; 2] {
        let tree = self.places.trees[side];
        if level + 1 >= self.depth(side) {
            [tree.leaves(), self.x.width(side, tree.outline.depth)]
        } else {
            [tree.count(level), self.x.width(side, level + 1)]
        }
    }

    fn table_over<'m>(&self, memory: &'m mut [T], side: Side, level: usize) -> Table<'m, T> {
        let [count, width] = self.dims(side, level);
        Table::over(memory, count, width)
    }

    fn len(&self, side: Side, level: usize) -> usize {
        let [count, width] = self.dims(side, level);
        count * Table::<T>::padded(width)
    }

    fn start(&self, side: Side, level: usize) -> usize {
        (0..level).map(|level| self.len(side, level)).sum()
    }

    fn table(&self, side: Side, level: usize) -> &'a [T] {
        &self.tables[side][self.start(side, level)..]
    }

    fn last_level(&self, side: Side) -> usize {
        self.depth(side).saturating_sub(1)
    }

    fn leaves(&self) -> [&'a [T]; 2] {
        Side::BOTH.map(|side| self.table(side, self.last_level(side)))
    }

    /// Room for the tables of the even and of the odd levels.
    fn take_pair<'s>(&self, side: Side, scratch: &mut Scratch<'s, T>) -> [&'s mut [T]; 2] {
        [0, 1].map(|first| {
            let lens =
                (first..=self.last_level(side)).step_by(2).map(|level| self.len(side, level));
            let table = lens.max().map_or(&mut [][..], |len| scratch.take_aligned(len));
            table.fill(T::zero());
            table
        })
    }

    fn centre(&self) -> Centre<'a, T> {
        let cores = Side::BOTH.map(|side| self.x.core(side, self.places.centre()));
        Centre { pattern: self.places.pattern, cores, leaves: self.leaves() }
    }

    /// Writes the value at each sample.
    pub(super) fn sample(&self, out: &mut [T], scratch: Scratch<'_, T>) {
        self.centre().sample(None, out, scratch);
    }

    /// Writes the derivative along a `change` of the cores at each sample.
    pub(super) fn sample_change(
        &self,
        change: Cores<'_, T>,
        out: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let moved = Side::BOTH.map(|side| self.carry_change(side, change, &mut scratch));
        self.centre().sample(Some((change.core(self.places.centre()), moved)), out, scratch);
    }

    /// The change of the rows at the leaves of a tree.
    fn carry_change<'s>(
        &self,
        side: Side,
        change: Cores<'_, T>,
        scratch: &mut Scratch<'s, T>,
    ) -> &'s [T] {
        let (tree, [mut next, mut last]) = (self.places.trees[side], self.take_pair(side, scratch));
        if tree.outline.depth == 0 {
            return next;
        }
        for level in 0..self.depth(side) {
            let (mode, mut table) = (tree.outline.mode(level), self.table_over(next, side, level));
            table.data.fill(T::zero());
            if let Some(tail) = self.tail_at(side, level) {
                tail.carry_change(change, last, &mut table, scratch.lend());
                return next;
            }
            let parents = self.table(side, level.saturating_sub(1));
            carry(
                tree,
                level,
                (parents, change.core(mode).facing(side)),
                &mut table,
                scratch.lend(),
            );
            if level > 0 {
                carry(
                    tree,
                    level,
                    (last, self.x.core(side, mode).facing(side)),
                    &mut table,
                    scratch.lend(),
                );
            }
            core::mem::swap(&mut next, &mut last);
        }
        last
    }

    /// The adjoint of [`sample_change`](Self::sample_change): each core of `out` becomes the
    /// contraction of the sparse tensor of these `values` with the cores that surround it.
    pub(super) fn pull_back(
        &self,
        values: &[T],
        out: &mut CoresMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let mut pairs = Side::BOTH.map(|side| {
            let mut pair = self.take_pair(side, &mut scratch);
            pair.rotate_left(self.last_level(side) % 2);
            pair
        });
        let [[left, _], [right, _]] = &mut pairs;
        self.centre().pull_back(
            values,
            [left, right],
            out.core(self.places.centre()),
            scratch.lend(),
        );
        for (side, [mut pulled, mut next]) in Side::BOTH.into_iter().zip(pairs) {
            for level in (0..self.depth(side)).rev() {
                self.pull_back_level((side, level), pulled, next, out, scratch.lend());
                core::mem::swap(&mut pulled, &mut next);
            }
        }
    }

    /// From what was `pulled` to the nodes of a level, finds its core and what goes to the parents.
    fn pull_back_level(
        &self,
        (side, level): (Side, usize),
        pulled: &[T],
        to_parents: &mut [T],
        out: &mut CoresMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let (tree, mode) = (self.places.trees[side], self.places.trees[side].outline.mode(level));
        let core = self.x.core(side.other(), mode).facing(side);
        let [left, n, right] = core.shape();
        let (size, stride) = (root(from_count::<T>(n)), Table::<T>::padded(right));
        if level == 0 {
            let rows = View::strided(pulled, [n, right], [stride, 1]);
            return out.core(mode).facing(side).slice(0, 0).assign_scaled(size, rows);
        }
        let parents = self.table(side, level - 1);
        to_parents[..self.len(side, level - 1)].fill(T::zero());
        if let Some(tail) = self.tail_at(side, level) {
            return tail.pull_back(pulled, to_parents, out, scratch);
        }
        out.entries(mode).fill(T::zero());
        let [mut picked, mut onwards] = [(); 2].map(|()| Table::zeroed(CHUNK, left, &mut scratch));
        let [mut backwards, mut sum] =
            [[right, left], [left, right]].map(|[a, b]| Table::zeroed(a, b, &mut scratch));
        let mut start = 0;
        for same in tree.nodes(level).chunk_by(|a, b| a[0] == b[0]) {
            let j = same[0][0] as usize;
            load_slice(&mut backwards, core.facing(Side::Right), j);
            sum.data.fill(T::zero());
            for nodes in same.chunks(CHUNK) {
                let (count, of_parents) = (nodes.len(), nodes.iter().map(|node| node[1]));
                let rows = View::strided(&pulled[start * stride..], [count, stride], [stride, 1]);
                picked.gather(parents, of_parents.clone());
                multiply_add(
                    sum.padded_mut(left),
                    T::one(),
                    picked.view(count, left).transposed(),
                    rows,
                );
                multiply(
                    onwards.padded_mut(count),
                    rows.columns(0..right),
                    backwards.view(right, picked.width),
                );
                onwards.scatter_add(to_parents, of_parents);
                start += count;
            }
            out.core(mode).facing(side).slice(1, j).assign_scaled(size, sum.view(left, right));
        }
    }
}

/// Adds to the row of each node of a level that of its parent times its slice of `core`.
fn carry<T: Scalar>(
    tree: Tree<'_>,
    level: usize,
    (parents, core): (&[T], Core<'_, T>),
    table: &mut Table<'_, T>,
    mut scratch: Scratch<'_, T>,
) {
    let [left, n, right] = core.shape();
    if level == 0 {
        table.load(core.slice(0, 0), 0);
        return scale(table.data, root(from_count(n)));
    }
    let [mut picked, mut slice] =
        [[CHUNK, left], [left, right]].map(|[a, b]| Table::zeroed(a, b, &mut scratch));
    let (mut rows, mut start) = (table.padded_mut(tree.count(level)), 0);
    for same in tree.nodes(level).chunk_by(|a, b| a[0] == b[0]) {
        load_slice(&mut slice, core, same[0][0] as usize);
        for nodes in same.chunks(CHUNK) {
            picked.gather(parents, nodes.iter().map(|node| node[1]));
            let target = rows.block(start..start + nodes.len(), 0..slice.width);
            multiply_add(
                target,
                T::one(),
                picked.view(nodes.len(), left),
                slice.view(left, slice.width),
            );
            start += nodes.len();
        }
    }
}
