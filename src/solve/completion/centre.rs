//! The sampling at the centre core, between the leaves of both trees.
//!
//! Work of order r² is done once a fibre, which leaves work of order r for each sample. Threads take
//! ranges of the centre's slices.

use core::ops::Range;

use crate::kernels::{Table, Team, axpy, multiply, multiply_add, scale, table_len};
use crate::scalar::{Scalar, from_count, root};
use crate::train::pattern::Pattern;
use crate::train::{Core, CoreMut, Side};
use crate::workspace::{Scratch, product, sum};

/// Nodes or fibres that share one small matrix product.
pub(super) const CHUNK: usize = 72;

/// Scratch for the methods of a [`Centre`] of these widths.
pub(super) const fn centring_len(left: usize, right: usize) -> usize {
    let chunks = product!(2, sum!(table_len(CHUNK, left), table_len(CHUNK, right)));
    sum!(chunks, product!(2, table_len(left, right)), table_len(right, left))
}

pub(super) struct Centre<'a, T> {
    pub(super) pattern: Pattern<'a>,
    /// The core where it stands to the left of the one that varies, and to the right.
    pub(super) cores: [Core<'a, T>; 2],
    pub(super) leaves: [&'a [T]; 2],
}

/// A change of the centre core, and of the leaves.
type Change<'a, T> = (Core<'a, T>, [&'a [T]; 2]);

impl<T: Scalar> Centre<'_, T> {
    fn entries_of(&self, slices: &Range<usize>) -> Range<usize> {
        self.pattern.entries_of(slices.start).start..self.pattern.entries_of(slices.end - 1).end
    }

    fn team(&self, samples: usize) -> Option<Team> {
        // Fetching a row costs about as much as this many of its entries.
        const FETCH: usize = 16;
        Team::for_work([samples, 2, FETCH + self.cores[0].shape()[2]])
    }

    /// Writes the value at each sample, or its derivative along a change.
    pub(super) fn sample(
        &self,
        change: Option<Change<'_, T>>,
        out: &mut [T],
        scratch: Scratch<'_, T>,
    ) {
        let ([r1, n, r2], samples) = (self.cores[0].shape(), out.len());
        let longest =
            |len: usize| (len..=n).map(|end| self.entries_of(&(end - len..end)).len()).max();
        let task = |slices: Range<usize>, own: &mut [T]| {
            let (values, rest) = own.split_at_mut(self.entries_of(&slices).len());
            self.add_samples(slices, change, values, Scratch::over(rest));
        };
        let mut merge = |slices: Range<usize>, own: &[T]| {
            let target = &mut out[self.entries_of(&slices)];
            target.copy_from_slice(&own[..target.len()]);
        };
        let room = |len: usize| longest(len).unwrap_or(0) + centring_len(r1, r2);
        if !self.team(samples).is_some_and(|team| team.split(n, &room, &task, &mut merge)) {
            out.fill(T::zero());
            self.add_samples(0..n, change, out, scratch);
        }
    }

    /// `out` starts with the first sample of these slices.
    fn add_samples(
        &self,
        slices: Range<usize>,
        change: Option<Change<'_, T>>,
        out: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let ([r1, _, r2], [left, right]) = (self.cores[0].shape(), self.leaves);
        let first = self.entries_of(&slices).start;
        let [mut own, mut moved] = [(); 2].map(|()| Table::zeroed(r1, r2, &mut scratch));
        let [mut picked, mut fibres] = [r1, r2].map(|r| Table::zeroed(CHUNK, r, &mut scratch));
        for j in slices {
            load_slice(&mut own, self.cores[0], j);
            change.iter().for_each(|&(core, _)| load_slice(&mut moved, core, j));
            let [own, moved] = [&own, &moved].map(|slice| slice.view(r1, slice.width));
            for (rows, runs) in self.pattern.chunks(j, own.cols(), CHUNK) {
                let count = rows.len();
                picked.gather(left, rows.iter().copied());
                multiply(fibres.padded_mut(count), picked.view(count, r1), own);
                runs.add_samples_from(
                    first,
                    fibres.data,
                    change.map_or(right, |(_, leaves)| leaves[1]),
                    out,
                );
                if let Some((_, [moved_left, _])) = change {
                    multiply(fibres.padded_mut(count), picked.view(count, r1), moved);
                    picked.gather(moved_left, rows.iter().copied());
                    multiply_add(fibres.padded_mut(count), T::one(), picked.view(count, r1), own);
                    runs.add_samples_from(first, fibres.data, right, out);
                }
            }
        }
    }

    /// The adjoint of the derivative: writes `core`, and adds to what goes `to` the leaves.
    pub(super) fn pull_back(
        &self,
        values: &[T],
        to: [&mut [T]; 2],
        mut core: CoreMut<'_, T>,
        scratch: Scratch<'_, T>,
    ) {
        let ([r1, n, r2], [to_left, to_right]) = (self.cores[0].shape(), to);
        let lens = [to_left.len(), to_right.len()];
        let task = |slices: Range<usize>, own: &mut [T]| {
            let mut own = Scratch::over(own);
            let (to, dims) = (lens.map(|len| own.take(len)), [r1, slices.len(), r2]);
            let part = CoreMut::stacked(own.take(r1 * slices.len() * r2), dims);
            self.pull_back_slices(slices, values, to, part, own);
        };
        let mut merge = |slices: Range<usize>, own: &[T]| {
            axpy(to_left, T::one(), &own[..lens[0]]);
            axpy(to_right, T::one(), &own[lens[0]..][..lens[1]]);
            let part = Core::stacked(&own[lens[0] + lens[1]..], [r1, slices.len(), r2]);
            slices.enumerate().for_each(|(at, j)| core.slice(1, j).assign(part.slice(1, at)));
        };
        let room = |len: usize| lens[0] + lens[1] + r1 * len * r2 + centring_len(r1, r2);
        // Every thread has its own sums for the leaves, which must stay a small part of the work.
        let team = self
            .team(values.len())
            .and_then(|team| team.at_most(values.len() * r2 / (lens[0] + lens[1])));
        if !team.is_some_and(|team| team.split(n, &room, &task, &mut merge)) {
            self.pull_back_slices(0..n, values, [to_left, to_right], core, scratch);
        }
    }

    /// With a the left row and c = Σ value·(right row) of a fibre: the centre's slice gains aᵀ·c,
    /// the left leaf gains c·sliceᵀ, and each right leaf gains value·a·slice. `out` has these slices.
    fn pull_back_slices(
        &self,
        slices: Range<usize>,
        values: &[T],
        [to_left, to_right]: [&mut [T]; 2],
        mut out: CoreMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let ([r1, n, r2], [left, right]) = (self.cores[0].shape(), self.leaves);
        let mut table = |rows, cols| Table::zeroed(rows, cols, &mut scratch);
        let (mut forwards, mut backwards, mut sum) = (table(r1, r2), table(r2, r1), table(r1, r2));
        let [mut a, mut for_left, c, mut for_right] = [r1, r1, r2, r2].map(|r| table(CHUNK, r));
        for (at, j) in slices.enumerate() {
            load_slice(&mut forwards, self.cores[0], j);
            load_slice(&mut backwards, self.cores[1].facing(Side::Right), j);
            sum.data.fill(T::zero());
            for (rows, runs) in self.pattern.chunks(j, c.width, CHUNK) {
                let count = rows.len();
                a.gather(left, rows.iter().copied());
                runs.combine(values, right, c.data);
                multiply(
                    for_left.padded_mut(count),
                    c.view(count, r2),
                    backwards.view(r2, a.width),
                );
                for_left.scatter_add(to_left, rows.iter().copied());
                multiply_add(
                    sum.padded_mut(r1),
                    T::one(),
                    a.view(count, r1).transposed(),
                    c.view(count, c.width),
                );
                multiply(
                    for_right.padded_mut(count),
                    a.view(count, r1),
                    forwards.view(r1, c.width),
                );
                runs.spread(values, for_right.data, to_right);
            }
            out.slice(1, at).assign_scaled(root(from_count(n)), sum.view(r1, r2));
        }
    }
}

pub(super) fn load_slice<T: Scalar>(table: &mut Table<'_, T>, core: Core<'_, T>, j: usize) {
    table.load(core.slice(1, j), 0);
    scale(table.data, root(from_count(core.shape()[1])));
}
