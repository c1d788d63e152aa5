//! A block of a sparse Y that is too large to store, as its groups of columns.
//!
//! The entries of a *group* share their index in the open modes after the core. So the Gram matrix
//! of the block is a sum over the groups.

use core::ops::Range;

use super::directions::Wanted;
use super::sparse_order::Sorting;
use crate::error::Result;
use crate::kernels::{
    IS_HOST, OuterProduct, Team, View, ViewMut, add_gram, add_outer_products, axpy, dot, multiply,
    multiply_add, prefetch, sum_of_squares,
};
use crate::linalg::{Lanczos, orthonormalize};
use crate::scalar::{Scalar, constant};
use crate::train::Sparse;
use crate::workspace::Scratch;

/// The columns of a panel, in which large groups are formed.
const PANEL: usize = 64;
/// In sorted order the entries lie all over memory, which is asked for them so many places ahead.
const AHEAD: usize = 12;

/// Each entry's row at one bond. At an end of the train, all share the row (1).
#[derive(Clone, Copy)]
pub(super) struct EntryRows<'a, T> {
    pub(super) all: &'a [T],
    pub(super) width: usize,
    pub(super) step: usize,
}

impl<'a, T> EntryRows<'a, T> {
    #[inline(always)]
    pub(super) fn of(&self, entry: usize) -> &'a [T] {
        &self.all[entry * self.step..][..self.width]
    }
}

pub(super) struct Groups<'a, T> {
    pub(super) y: Sparse<'a, T>,
    pub(super) values: &'a [T],
    /// By the modes from `end` back to the core.
    pub(super) sorting: &'a Sorting<'a>,
    /// Those of L and of R.
    pub(super) rows: [EntryRows<'a, T>; 2],
    /// The mode of the core, and how many open modes follow it.
    pub(super) mode: usize,
    pub(super) later: usize,
}

impl<T: Scalar> Groups<'_, T> {
    /// The first row of an entry's slice, its value, and its two rows.
    #[inline(always)]
    fn entry(&self, entry: u32) -> (usize, T, &[T], &[T]) {
        let (entry, [near, far]) = (entry as usize, self.rows);
        (
            near.width * self.y.index(entry, self.mode),
            self.values[entry],
            near.of(entry),
            far.of(entry),
        )
    }

    #[inline(always)]
    fn ask_for(&self, place: usize) {
        if IS_HOST && let Some(&entry) = self.sorting.order.get(place) {
            let (entry, near) = (entry as usize, self.rows[0]);
            prefetch(self.y.indices(), entry * self.y.shape().len() + self.mode);
            prefetch(self.values, entry);
            prefetch(near.all, entry * near.step);
            prefetch(near.all, entry * near.step + near.width - 1);
        }
    }

    /// Adds block·blockᵀ to the lower triangle of `gram`.
    pub(super) fn add_gram(&self, gram: &mut [T], scratch: Scratch<'_, T>) {
        let (count, [near, far]) = (self.values.len(), self.rows);
        let (len, rows) = (gram.len(), near.width * self.y.shape()[self.mode]);
        let panel_len = scratch.len().min(rows * PANEL.max(far.width));
        if rows * far.width == 0 {
            return;
        }
        let task = |places: Range<usize>, own: &mut [T]| {
            let (gram, panel) = own.split_at_mut(len);
            self.add_part(places, gram, panel);
        };
        let mut merge = |_, own: &[T]| axpy(gram, T::one(), &own[..len]);
        let team = Team::for_entries(count, near.width * near.width);
        if !team.is_some_and(|team| team.split(count, &|_| len + panel_len, &task, &mut merge)) {
            self.add_part(0..count, gram, &mut scratch.into_rest()[..panel_len]);
        }
    }

    /// For the groups that start at these `places`. A small one adds a term for each pair of its entries,
    /// and a large one is formed in the `panel`.
    fn add_part(&self, places: Range<usize>, gram: &mut [T], panel: &mut [T]) {
        let (n, [near, far]) = (self.y.shape()[self.mode], self.rows);
        let rows = near.width * n;
        let is_small = |group: &&[u32]| IS_HOST && 2 * group.len() <= n.max(2);
        let groups = || {
            self.sorting.runs(self.later, places.clone().inspect(|&at| self.ask_for(at + AHEAD)))
        };
        if IS_HOST {
            let pairs = groups().filter(is_small).flat_map(|group| {
                group
                    .iter()
                    .flat_map(move |&a| group.iter().filter_map(move |&b| self.pair(a, b, rows)))
            });
            add_outer_products(gram, rows, pairs);
        }

        let mut used = 0;
        for group in groups().filter(|group| !is_small(group)) {
            if used + rows * far.width > panel.len() {
                add_gram(gram, T::one(), View::of(panel, rows, used / rows), 0);
                used = 0;
            }
            let columns = &mut panel[used..][..rows * far.width];
            columns.fill(T::zero());
            let terms = group.iter().map(|&entry| {
                let (start, weight, down, across) = self.entry(entry);
                OuterProduct { start, weight, down, across }
            });
            add_outer_products(columns, rows, terms);
            used += columns.len();
        }
        add_gram(gram, T::one(), View::of(panel, rows, used / rows), 0);
    }

    /// What two entries of a group add to a Gram matrix with so many `rows`, unless it is above the
    /// diagonal blocks.
    #[inline(always)]
    fn pair(&self, a: u32, b: u32, rows: usize) -> Option<OuterProduct<'_, T>> {
        let (top, value, down, far) = self.entry(a);
        let (left, other_value, across, other_far) = self.entry(b);
        let weight = value * other_value * dot(far, other_far);
        (top >= left).then_some(OuterProduct { start: top + left * rows, weight, down, across })
    }

    /// out = block·blockᵀ·x.
    fn apply(&self, x: &[T], out: &mut [T], inner: &mut [T]) {
        let left = self.rows[0].width;
        out.fill(T::zero());
        for group in self.sorting.runs(self.later, 0..self.values.len()) {
            inner.fill(T::zero());
            for &entry in group {
                let (top, value, near, far) = self.entry(entry);
                axpy(inner, value * dot(near, &x[top..][..left]), far);
            }
            for &entry in group {
                let (top, value, near, far) = self.entry(entry);
                axpy(&mut out[top..][..left], value * dot(far, inner), near);
            }
        }
    }

    /// Finds the directions by Lanczos iterations. `whole` is the coefficient, followed by a guess
    /// that the result is no worse than.
    pub(super) fn iterate(
        &self,
        wanted: Wanted<'_, T>,
        whole: View<'_, T>,
        (iterations, tolerance): (usize, T),
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let ([n, rank], avoid) = (wanted.frame.shape(), wanted.frame.as_frame());
        let (coefficient, interrupt) = (whole.columns(0..rank), wanted.interrupt);
        let (inner, along) = (scratch.take(self.rows[1].width), scratch.take(rank));
        let mut apply = |x: &[T], out: &mut [T]| {
            self.apply(x, out, inner);
            multiply(ViewMut::of(along, rank, 1), coefficient.transposed(), View::of(x, n, 1));
            multiply_add(ViewMut::of(out, n, 1), -T::one(), coefficient, View::of(along, rank, 1));
        };
        let subtracted = sum_of_squares(coefficient.as_frame());
        let noise = |value: T| {
            constant::<T>(2.0) * T::epsilon() * (wanted.reference * value.sqrt() + subtracted)
        };
        let mut lanczos = Lanczos {
            apply: &mut apply,
            n,
            avoid,
            iterations,
            tolerance,
            noise: &noise,
            interrupt,
        };
        let guess = scratch.take_copy(whole.columns(rank..whole.cols()).as_frame());
        orthonormalize(avoid, guess, n);
        wanted.out.copy_from_slice(guess);
        let captured = lanczos.leading(wanted.out, scratch.lend())?;
        if lanczos.energy(guess, scratch) - captured > constant::<T>(16.0) * noise(captured) {
            wanted.out.copy_from_slice(guess);
        }
        Ok(())
    }
}
