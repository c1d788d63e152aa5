//! The indices of a sparse tensor, sorted by (j, i, k) and free of repeats.
//!
//! A *slice* is the entries that share j, and a *fibre* those that share j and i. Work of order
//! r1·r2 is done once a fibre, which leaves work of order r for each entry.

use core::ops::Range;

use crate::kernels::{Runs, Team, as_indices, as_indices_mut, blocks};
use crate::scalar::{
    Scalar, from_count, larger, largest_magnitude, ldexp, normalize, scaling_exponent, total,
};
use crate::workspace::{Scratch, product, sum};

/// Fibres that are handled together, by one small matrix product.
pub(crate) const CHUNK: usize = 96;

/// A sparse tensor that is sorted and well scaled.
#[derive(Clone, Copy)]
pub(crate) struct Sorted<'a, T> {
    pub(crate) pattern: Pattern<'a>,
    pub(crate) values: &'a [T],
}

/// The memory behind a [`Pattern`].
pub(crate) const fn pattern_len(shape: [usize; 3], entries: usize) -> usize {
    let [is, ks, fibre_rows, fibre_starts, slice_fibres] = part_lens(shape[1], entries);
    sum!(is, ks, fibre_rows, fibre_starts, slice_fibres)
}

/// Scratch for [`Pattern::sort`].
pub(crate) const fn sorting_len(entries: usize) -> usize {
    product!(3, entries)
}

/// What becomes of the values of a repeated index.
pub(crate) enum Repeats<'a, T> {
    Add,
    Average,
    /// A weighted average. Entries of weight zero are left out, and the weights of the others add
    /// up in `merged`, over the largest of those `given`.
    Weigh {
        given: &'a [T],
        merged: &'a mut [T],
    },
}

impl<T: Scalar> Repeats<'_, T> {
    fn keeps(&self, position: usize) -> bool {
        !matches!(self, Self::Weigh { given, .. } if given[position] == T::zero())
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub(crate) given: usize,
    pub(crate) entries: usize,
    fibres: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Pattern<'a> {
    pub(crate) shape: [usize; 3],
    /// The i and the k of each entry.
    pub(crate) index: [&'a [u32]; 2],
    /// The i of each fibre.
    fibre_rows: &'a [u32],
    /// The first entry of each fibre, and the end.
    fibre_starts: &'a [u32],
    /// The first fibre of each slice, and the end.
    slice_fibres: &'a [u32],
}

const fn part_lens(n2: usize, given: usize) -> [usize; 5] {
    [given, given, given, sum!(given, 1), sum!(n2, 1)]
}

impl<'a> Pattern<'a> {
    /// Fills `memory`, and `values` with the merged values over 2^exponent. Returns that exponent.
    /// The entries come as their number, the length of the middle mode, and two ways to read one.
    pub(crate) fn sort<T: Scalar>(
        ([given, n2], index, value): (
            [usize; 2],
            impl Fn(usize) -> [usize; 3],
            impl Fn(usize) -> T,
        ),
        mut repeats: Repeats<'_, T>,
        memory: &mut [T],
        values: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> (Counts, i32) {
        let mut memory = Scratch::over(memory);
        let [is, ks, fibre_rows, fibre_starts, slice_fibres] =
            part_lens(n2, given).map(|len| as_indices_mut(memory.take(len)));
        let records = as_indices_mut(scratch.take(sorting_len(given))).as_chunks_mut().0;
        let kept = (0..given).filter(|&position| repeats.keeps(position));
        bucket_by_slice(
            kept.clone().map(|position| (position, index(position))),
            records,
            slice_fibres,
        );
        let team = Team::for_entries(given, 0);
        if let Some(team) = team {
            sort_slices(team, records, &slice_fibres[..n2]);
        }
        let largest =
            kept.fold(T::zero(), |largest, position| larger(largest, value(position).abs()));
        let heaviest = if let Repeats::Weigh { given, .. } = repeats {
            largest_magnitude(given)
        } else {
            T::one()
        };

        let exponent = scaling_exponent(largest);
        let scale = ldexp(T::one(), -exponent);
        let (mut entries, mut fibres, mut start) = (0, 0, 0);
        for j in 0..n2 {
            let slice = &mut records[start..slice_fibres[j] as usize];
            start += slice.len();
            slice_fibres[j] = fibres as u32;
            if team.is_none() {
                slice.sort_unstable();
            }
            for fibre in slice.chunk_by(|a, b| a[0] == b[0]) {
                (fibre_rows[fibres], fibre_starts[fibres]) = (fibre[0][0], entries as u32);
                fibres += 1;
                for same in fibre.chunk_by(|a, b| a[1] == b[1]) {
                    let positions = same.iter().map(|record| record[2] as usize);
                    let terms = positions.clone().map(|at| scale * value(at));
                    values[entries] = match &mut repeats {
                        Repeats::Add => total(terms),
                        Repeats::Average => total(terms) / from_count(same.len()),
                        Repeats::Weigh { given, merged } => {
                            let weights = positions
                                .map(|at| (given[at] / heaviest).max(T::min_positive_value()));
                            merged[entries] = total(weights.clone());
                            total(
                                terms
                                    .zip(weights)
                                    .map(|(term, weight)| term * (weight / merged[entries])),
                            )
                        }
                    };
                    (is[entries], ks[entries]) = (same[0][0], same[0][1]);
                    entries += 1;
                }
            }
        }
        slice_fibres[n2] = fibres as u32;
        fibre_starts[fibres] = entries as u32;
        // Repeats may have cancelled the largest values.
        (Counts { given, entries, fibres }, exponent + normalize(&mut values[..entries]))
    }

    /// The view of `memory` after [`sort`](Self::sort).
    pub(crate) fn new<T: Scalar>(mut memory: &'a [T], shape: [usize; 3], counts: Counts) -> Self {
        let [is, ks, fibre_rows, fibre_starts, slice_fibres] = part_lens(shape[1], counts.given)
            .map(|len| {
                let (part, rest) = memory.split_at(len);
                memory = rest;
                as_indices(part)
            });
        Self {
            shape,
            index: [&is[..counts.entries], &ks[..counts.entries]],
            fibre_rows: &fibre_rows[..counts.fibres],
            fibre_starts,
            slice_fibres,
        }
    }

    pub(crate) fn entries_of(&self, slice: usize) -> Range<usize> {
        let start = |slice: usize| self.fibre_starts[self.slice_fibres[slice] as usize] as usize;
        start(slice)..start(slice + 1)
    }

    /// The j of an entry.
    pub(crate) fn slice_of(&self, entry: usize) -> usize {
        self.slice_fibres
            .partition_point(|&fibre| self.fibre_starts[fibre as usize] as usize <= entry)
            - 1
    }

    /// A slice's fibres, `size` at a time: their i, and them as runs that point at k.
    pub(crate) fn chunks(
        self,
        slice: usize,
        width: usize,
        size: usize,
    ) -> impl Iterator<Item = (&'a [u32], Runs<'a>)> {
        let [first, end] = [slice, slice + 1].map(|j| self.slice_fibres[j] as usize);
        blocks(end - first, size).map(move |chunk| {
            let starts = &self.fibre_starts[first + chunk.start..=first + chunk.end];
            (&self.fibre_rows[first..][chunk], Runs { starts, rows: self.index[1], width })
        })
    }
}

/// Writes [i, k, position] for each entry, grouped by j. `ends[j]` becomes the end of group j.
fn bucket_by_slice(
    entries: impl Iterator<Item = (usize, [usize; 3])> + Clone,
    records: &mut [[u32; 3]],
    ends: &mut [u32],
) {
    ends.fill(0);
    entries.clone().for_each(|(_, [_, j, _])| ends[j + 1] += 1);
    (1..ends.len()).for_each(|j| ends[j] += ends[j - 1]);
    for (position, [i, j, k]) in entries {
        records[ends[j] as usize] = [i as u32, k as u32, position as u32];
        ends[j] += 1;
    }
}

/// Sorts each group of the `records`, given where they end.
fn sort_slices(team: Team, mut records: &mut [[u32; 3]], ends: &[u32]) {
    let mut done = 0;
    // More parts than threads even out slices of unequal size.
    let parts = ends.chunks(ends.len().div_ceil(8 * team.size())).map(|ends| {
        let start = core::mem::replace(&mut done, ends[ends.len() - 1]);
        (records.split_off_mut(..(done - start) as usize).unwrap_or_default(), start, ends)
    });
    team.share(parts, |(records, first, ends)| {
        let mut start = 0;
        for end in ends.iter().map(|&end| (end - first) as usize) {
            records[start..end].sort_unstable();
            start = end;
        }
    });
}
