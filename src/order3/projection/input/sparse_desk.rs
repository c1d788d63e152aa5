//! Passes over the slices of a sparse Y, and the memory that each thread has for them.

use core::ops::Range;

use crate::kernels::{Team, axpy};
use crate::scalar::Scalar;
use crate::workspace::{Scratch, product, sum};

/// For the entries of the longest slice, and the length of the longer outer mode.
pub(super) const fn desk_len([entries, n]: [usize; 2]) -> usize {
    sum!(entries, product!(3, n))
}

pub(super) struct Desk<'a, T> {
    /// For one slice at a time, so that it stays in cache.
    pub(super) per_entry: &'a mut [T],
    /// Compensated sums, zero between slices.
    pub(super) per_index: &'a mut [[T; 2]],
    /// The compensation of a result: an index may have millions of entries.
    pub(super) lost: &'a mut [T],
}

impl<'a, T: Scalar> Desk<'a, T> {
    #[inline(always)]
    pub(super) fn take([entries, n]: [usize; 2], scratch: &mut Scratch<'a, T>) -> Self {
        Self {
            per_entry: scratch.take(entries),
            per_index: scratch.take_zeroed(2 * n).as_chunks_mut().0,
            lost: scratch.take(n),
        }
    }

    /// Calls `fill` with each slice's number, its row of `table`, and memory for its entries.
    #[inline(always)]
    pub(super) fn fill_rows(
        &mut self,
        entries: usize,
        table: &mut [T],
        [count, width]: [usize; 2],
        fill: impl Fn(usize, &mut [T], &mut [T]) + Sync,
    ) {
        let run = |slices: Range<usize>, rows: &mut [T], per_entry: &mut [T]| {
            for (place, j) in slices.enumerate() {
                fill(j, &mut rows[place * width..], per_entry);
            }
        };
        let task = |slices: Range<usize>, own: &mut [T]| {
            let (rows, per_entry) = own.split_at_mut(slices.len() * width);
            run(slices, rows, per_entry);
        };
        let mut merge = |slices: Range<usize>, own: &[T]| {
            let len = slices.len() * width;
            table[slices.start * width..][..len].copy_from_slice(&own[..len]);
        };
        let longest = self.per_entry.len();
        let room = |len: usize| len * width + longest;
        let team = Team::for_entries(entries, width);
        if !team.is_some_and(|team| team.split(count, &room, &task, &mut merge)) {
            run(0..count, table, self.per_entry);
        }
    }

    /// Calls `add` with each slice's number, a sum that ends up in `out`, and a desk.
    #[inline(always)]
    pub(super) fn add_slices(
        &mut self,
        [entries, count]: [usize; 2],
        out: &mut [T],
        add: impl Fn(usize, &mut [T], &mut Desk<'_, T>) + Sync,
    ) {
        let run = |slices: Range<usize>, out: &mut [T], desk: &mut Desk<'_, T>| {
            desk.lost.fill(T::zero());
            for j in slices {
                add(j, out, desk);
            }
        };
        let (n, lens) = (out.len(), [self.per_entry.len(), self.lost.len()]);
        let task = |slices: Range<usize>, own: &mut [T]| {
            let (sum, rest) = own.split_at_mut(n);
            run(slices, sum, &mut Desk::take(lens, &mut Scratch::over(rest)));
        };
        let room = n + desk_len(lens);
        let mut merge = |_, own: &[T]| axpy(out, T::one(), &own[..n]);
        // A thread must have more to add than to zero.
        let team = Team::for_entries(entries, 0).and_then(|team| team.at_most(entries / lens[1]));
        if !team.is_some_and(|team| team.split(count, &|_| room, &task, &mut merge)) {
            run(0..count, out, self);
        }
    }
}
