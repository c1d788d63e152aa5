//! Where the samples lie.
//!
//! Seen from the centre core, each is an entry of a third-order tensor: a leaf of the left tree, an
//! index of the centre mode, and a leaf of the right tree.

use core::ops::Range;

use super::tree::Tree;
use crate::kernels::{IS_HOST, Random, as_indices_mut, blocks};
use crate::scalar::{Scalar, from_count};
use crate::train::Side;
use crate::train::pattern::Pattern;
use crate::train::shape::MAX_ORDER;
use crate::workspace::{Scratch, sum};

#[derive(Clone, Copy)]
pub(super) struct Places<'a> {
    pub(super) shape: &'a [usize],
    pub(super) count: usize,
    pub(super) trees: [Tree<'a>; 2],
    pub(super) pattern: Pattern<'a>,
    /// One bit for each index of each mode: whether it has a sample.
    pub(super) marks: &'a [u32],
}

/// The words of the marks of the modes before `mode`.
pub(super) const fn marks_len(shape: &[usize], mut mode: usize) -> usize {
    let mut len = 0;
    while mode > 0 {
        mode -= 1;
        len = sum!(len, shape[mode].div_ceil(32));
    }
    len
}

impl<'a> Places<'a> {
    /// For so many samples that have no indices. It tells only their shape, centre and count.
    #[cfg(feature = "alloc")]
    pub(super) fn off_the_grid(shape: &'a [usize], count: usize) -> Self {
        let depths = [(shape.len() - 1) / 2, shape.len() / 2];
        let outline = |side| super::tree::Outline { shape, side, depth: depths[side], samples: 0 };
        let trees = Side::BOTH.map(|side| Tree { outline: outline(side), words: &[] });
        Self { shape, count, trees, pattern: Pattern::default(), marks: &[] }
    }

    pub(super) fn centre(self) -> usize {
        self.trees[Side::Left].outline.depth
    }

    pub(super) fn count(self) -> usize {
        self.count
    }

    /// Writes the index of a sample.
    pub(super) fn spell(self, sample: usize, index: &mut [u32]) {
        index[self.centre()] = self.pattern.slice_of(sample) as u32;
        self.spell_sides(sample..sample + 1, index);
    }

    fn spell_sides(self, samples: Range<usize>, indices: &mut [u32]) {
        for side in Side::BOTH {
            self.trees[side].spell(&self.pattern.index[side][samples.clone()], indices);
        }
    }

    /// Calls `visit` with each sample and its index. Needs scratch for an index.
    pub(super) fn for_each<T: Scalar>(
        self,
        mut scratch: Scratch<'_, T>,
        visit: &mut dyn FnMut(usize, &[u32]),
    ) {
        let order = self.shape.len();
        // Each step through a tree waits for memory, so a host takes many samples through it together.
        let mut room = [0; if IS_HOST { 16 * MAX_ORDER } else { 0 }];
        let indices = if IS_HOST { &mut room[..] } else { as_indices_mut(scratch.take(order)) };
        for j in 0..self.shape[self.centre()] {
            let entries = self.pattern.entries_of(j);
            for block in blocks(entries.len(), indices.len() / order) {
                let samples = entries.start + block.start..entries.start + block.end;
                self.spell_sides(samples.clone(), indices);
                for (sample, index) in samples.zip(indices.chunks_exact_mut(order)) {
                    index[self.centre()] = j as u32;
                    visit(sample, index);
                }
            }
        }
    }

    /// Calls `visit` with each sample, each mode, and the number of the sample's slice among those of
    /// all modes.
    pub(super) fn for_each_slice<T: Scalar>(
        self,
        scratch: Scratch<'_, T>,
        mut visit: impl FnMut(usize, usize, usize),
    ) {
        self.for_each(scratch, &mut |sample, index| {
            let mut start = 0;
            for (mode, (&i, n)) in index.iter().zip(self.shape).enumerate() {
                visit(sample, mode, start + i as usize);
                start += n;
            }
        });
    }

    /// The share of the entries that have no sample, outside the slices that have none at all.
    pub(super) fn gap_share<T: Scalar>(self) -> T {
        let lengths = (0..self.shape.len()).map(|mode| self.shape[mode] - self.empty_slices(mode));
        let entries = lengths.fold(1, usize::saturating_mul);
        from_count::<T>(entries - self.count()) / from_count(entries)
    }

    /// Sets the marks, for which its own are not needed yet.
    pub(super) fn mark<T: Scalar>(self, marks: &mut [u32], scratch: Scratch<'_, T>) {
        marks.fill(0);
        self.for_each(scratch, &mut |_, index| {
            let mut start = 0;
            for (&i, n) in index.iter().zip(self.shape) {
                marks[start + i as usize / 32] |= 1 << (i % 32);
                start += n.div_ceil(32);
            }
        });
    }

    /// Tells whether an index of `mode` has a sample.
    pub(super) fn sampled(self, mode: usize) -> impl Fn(usize) -> bool + use<'a> {
        let marks = &self.marks[marks_len(self.shape, mode)..];
        move |i| marks[i / 32] >> (i % 32) & 1 == 1
    }

    pub(super) fn empty_slices(self, mode: usize) -> usize {
        let marks = &self.marks[marks_len(self.shape, mode)..][..self.shape[mode].div_ceil(32)];
        self.shape[mode] - marks.iter().map(|word| word.count_ones() as usize).sum::<usize>()
    }
}

/// 64 bits that stand for an index.
pub(super) fn fingerprint(index: impl Iterator<Item = u32>) -> [u32; 2] {
    let hash = index.fold(0_u64, |hash, i| {
        let mixed = (hash ^ u64::from(i)).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        mixed ^ (mixed >> 32)
    });
    [(hash >> 32) as u32, hash as u32]
}

/// A number in [0, 1) that depends on the `keys` alone.
pub(super) fn lot<T: Scalar>(keys: impl Iterator<Item = u32>, seed: u32) -> T {
    Random::keyed(keys.chain([seed])).fraction()
}
