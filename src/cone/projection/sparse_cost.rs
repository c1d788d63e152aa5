//! What the routes of a sparse Y cost, in multiply-adds of a matrix product for each sweep. The factors
//! are fitted to `benches/compare sweep sparse`.

use crate::scalar::Scalar;
use crate::workspace::{product, sum};

/// A smaller tensor is quick on any route. A dense one may take this many scalars for each entry.
const LEAST_VOLUME: usize = 1 << 16;
const MOST_EMPTINESS: usize = 1024;

#[derive(Clone, Copy)]
pub(crate) struct SparseCost<'a> {
    pub(crate) shape: &'a [usize],
    pub(crate) entries: usize,
    /// The largest bound, and the most new directions at a bond.
    pub(crate) width: usize,
    pub(crate) spare: usize,
}

impl SparseCost<'_> {
    /// Of Lanczos iterations at one bond.
    pub(crate) fn of_iterating(self) -> usize {
        product!(60, self.entries, self.spare, sum!(self.width, 10))
    }

    /// Of carrying the entries' rows past one bond, and adding up its blocks.
    pub(crate) fn of_storing(self) -> usize {
        product!(self.entries, sum!(product!(6, self.width, self.width), 800))
    }

    pub(crate) fn volume(self) -> usize {
        self.shape.iter().fold(1, |volume, &n| product!(volume, n))
    }

    /// Whether it is faster to form the dense tensor than to spend `each` at every bond.
    pub(crate) fn favours_dense(self, each: usize) -> bool {
        let (volume, bonds) = (self.volume(), self.shape.len() - 1);
        let outer = self.shape[0].max(self.shape[bonds]);
        // The Gram matrix of the opening is shared by several sweeps.
        let opening = outer.min(volume / outer) / 8;
        let dense = product!(volume, sum!(product!(3, self.width), 10, opening));
        let is_within = (LEAST_VOLUME..product!(MOST_EMPTINESS, self.entries)).contains(&volume);
        is_within && dense <= product!(bonds, each)
    }
}

/// Writes the row-major tensor of the entries. Returns false if a sum is out of range.
pub(crate) fn write_dense<T: Scalar>(
    shape: &[usize],
    indices: &[usize],
    values: &[T],
    out: &mut [T],
) -> bool {
    out.fill(T::zero());
    indices.chunks_exact(shape.len()).zip(values).all(|(index, &value)| {
        let place = index.iter().zip(shape).fold(0, |place, (&i, &n)| place * n + i);
        out[place] += value;
        out[place].is_finite()
    })
}
