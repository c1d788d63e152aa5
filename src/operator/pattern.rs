//! The places at which the matrices of one mode may be other than zero.

use alloc::vec::Vec;

use crate::error::Result;
use crate::scalar::Scalar;
use crate::train::host::HeapCore;
use crate::workspace::{allocate, append, collected, copied, product};

/// A matrix is multiplied as a dense one if it has so many entries, and fills one part in `SPARSE`.
const DENSE_FROM: usize = 64;
const SPARSE: usize = 4;

#[derive(Clone, PartialEq)]
pub(crate) struct Pattern {
    /// [rows, columns].
    pub(crate) shape: [usize; 2],
    /// [column, row], in rising order. There is at least one, as no mode of a train is empty.
    keys: Vec<[u32; 2]>,
}

/// An entry of a core that is not zero.
#[derive(Clone, Copy)]
pub(super) struct Entry<T> {
    pub(super) place: [usize; 2],
    pub(super) bonds: [usize; 2],
    pub(super) value: T,
}

fn key([row, column]: [usize; 2]) -> [u32; 2] {
    [column as u32, row as u32]
}

impl Pattern {
    /// From [row, column] within the shape, in any order and with any repeats.
    pub(crate) fn new(shape: [usize; 2], places: impl Iterator<Item = [usize; 2]>) -> Result<Self> {
        let mut keys = collected(places.map(key))?;
        if keys.is_empty() {
            append(&mut keys, [[0, 0]])?;
        }
        keys.sort_unstable();
        keys.dedup();
        Ok(Self { shape, keys })
    }

    pub(crate) fn diagonal(n: usize) -> Result<Self> {
        Self::new([n, n], (0..n).map(|i| [i, i]))
    }

    pub(super) fn try_clone(&self) -> Result<Self> {
        Ok(Self { shape: self.shape, keys: copied(&self.keys)? })
    }

    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    /// [row, column], column by column.
    pub(crate) fn places(&self) -> impl ExactSizeIterator<Item = [usize; 2]> + Clone {
        self.keys.iter().map(|&[column, row]| [row as usize, column as usize])
    }

    /// The numbers of its places on the diagonal.
    pub(crate) fn diagonal_slices(&self) -> impl Iterator<Item = usize> {
        self.places().enumerate().filter_map(|(slice, [i, j])| (i == j).then_some(slice))
    }

    /// The number of one of its places.
    pub(super) fn position(&self, place: [usize; 2]) -> usize {
        self.keys.partition_point(|&own| own < key(place))
    }

    /// Whether so many `entries` of a matrix are worth a dense product.
    pub(super) fn favours_dense(&self, entries: usize) -> bool {
        entries >= DENSE_FROM.max(product!(self.shape[0], self.shape[1]) / SPARSE)
    }

    /// The column-major matrix of a core on this pattern at one index of each bond, unless that is zero.
    pub(crate) fn matrix<T: Scalar>(
        &self,
        core: &HeapCore<T>,
        bonds: [usize; 2],
    ) -> Result<Option<Vec<T>>> {
        if core.fibre(bonds).all(|value| value == T::zero()) {
            return Ok(None);
        }
        let mut matrix = allocate(product!(self.shape[0], self.shape[1]))?;
        for ([i, j], value) in self.places().zip(core.fibre(bonds)) {
            matrix[i + self.shape[0] * j] = value;
        }
        Ok(Some(matrix))
    }

    /// The core with the diagonal of each matrix of a square one on this pattern.
    pub(crate) fn diagonal_of<T: Scalar>(&self, core: &HeapCore<T>) -> Result<HeapCore<T>> {
        let ([left, len, right], n) = (core.dims, self.shape[0]);
        let mut diagonal = HeapCore::zeros([left, n, right])?;
        for slice in self.diagonal_slices() {
            let i = self.keys[slice][0] as usize;
            for b in 0..right {
                let fibre = &core.entries[left * (slice + len * b)..][..left];
                diagonal.entries[left * (i + n * b)..][..left].copy_from_slice(fibre);
            }
        }
        Ok(diagonal)
    }

    /// Those of a core on this pattern, place by place.
    pub(super) fn entries<T: Scalar>(&self, core: &HeapCore<T>) -> Result<Vec<Entry<T>>> {
        let ([left, len, right], mut entries) = (core.dims, Vec::new());
        for (position, place) in self.places().enumerate() {
            for b in 0..right {
                let fibre = core.entries[left * (position + len * b)..][..left].iter().enumerate();
                let own = fibre.map(|(a, &value)| Entry { place, bonds: [a, b], value });
                append(&mut entries, own.filter(|entry| entry.value != T::zero()))?;
            }
        }
        Ok(entries)
    }
}
