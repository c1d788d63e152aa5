//! Cores that list their entries. Those of a sum of many terms are wide, and nearly all zero.

use alloc::vec::Vec;

use crate::error::Result;
use crate::workspace::{allocate, append, collected, copied, gathered, product, reserved};

const BITS: usize = u64::BITS as usize;

/// Pairs of a row and a value, by rising row. The other rows are zero.
#[derive(Default)]
pub(super) struct Column(pub(super) Vec<(usize, f64)>);

impl Column {
    pub(super) fn try_clone(&self) -> Result<Self> {
        copied(&self.0).map(Self)
    }

    pub(super) fn at(&self, row: usize) -> f64 {
        self.0.binary_search_by_key(&row, |entry| entry.0).map_or(0.0, |at| self.0[at].1)
    }

    /// The first entry of the largest magnitude.
    pub(super) fn largest(&self) -> (usize, f64) {
        self.0.iter().fold((0, 0.0), |a, &b| if b.1.abs() > a.1.abs() { b } else { a })
    }

    /// That magnitude.
    pub(super) fn size(&self) -> f64 {
        self.largest().1.abs()
    }

    pub(super) fn change(&mut self, new: impl Fn(f64) -> f64) {
        for (_, value) in &mut self.0 {
            *value = new(*value);
        }
    }
}

/// The tall unfolding of a core with this `left` width and so many `slices`.
pub(super) struct SparseCore {
    pub(super) left: usize,
    pub(super) slices: usize,
    pub(super) columns: Vec<Column>,
}

impl SparseCore {
    pub(super) fn one() -> Result<Self> {
        Ok(Self { left: 1, slices: 1, columns: collected([Column(copied(&[(0, 1.0)])?)])? })
    }

    pub(super) fn rows(&self) -> usize {
        self.left * self.slices
    }

    /// Its [left index, slice, right index] and values, column by column.
    pub(super) fn entries(&self) -> impl Iterator<Item = ([usize; 3], f64)> {
        self.columns.iter().enumerate().flat_map(move |(b, column)| {
            column.0.iter().map(move |&(row, value)| ([row % self.left, row / self.left, b], value))
        })
    }

    /// With its two bonds exchanged.
    pub(super) fn mirrored(&self) -> Result<Self> {
        let mut columns = collected((0..self.left).map(|_| Column::default()))?;
        let right = self.columns.len();
        for ([a, slice, b], value) in self.entries() {
            append(&mut columns[a].0, [(b + right * slice, value)])?;
        }
        for column in &mut columns {
            column.0.sort_unstable_by_key(|entry| entry.0);
        }
        Ok(Self { left: right, slices: self.slices, columns })
    }

    /// This core, which has one slice, times the `next`.
    pub(super) fn joined(&self, next: &Self) -> Result<Self> {
        let mut sum = Accumulator::new(product!(self.left, next.slices))?;
        let columns = gathered(next.columns.iter().map(|column| {
            for &(row, value) in &column.0 {
                sum.add(value, &self.columns[row % next.left], self.left * (row / next.left));
            }
            sum.take()
        }))?;
        Ok(Self { left: self.left, slices: next.slices, columns })
    }
}

/// A sum of columns, at a cost that follows their entries and not their length.
pub(super) struct Accumulator {
    values: Vec<f64>,
    /// A bit for each row that has been written.
    marks: Vec<u64>,
}

impl Accumulator {
    pub(super) fn new(rows: usize) -> Result<Self> {
        Ok(Self { values: allocate(rows)?, marks: collected((0..rows.div_ceil(BITS)).map(|_| 0))? })
    }

    pub(super) fn at(&self, row: usize) -> f64 {
        self.values[row]
    }

    pub(super) fn set(&mut self, row: usize, value: f64) {
        self.values[row] = value;
        self.marks[row / BITS] |= 1 << (row % BITS);
    }

    /// Adds `factor` times the `column`, moved down by `offset` rows.
    pub(super) fn add(&mut self, factor: f64, column: &Column, offset: usize) {
        for &(row, value) in &column.0 {
            self.set(offset + row, self.at(offset + row) + factor * value);
        }
    }

    /// The sum so far. The next begins at zero.
    pub(super) fn take(&mut self) -> Result<Column> {
        let written = self.marks.iter().filter(|&&word| word != 0);
        let mut entries = reserved(written.map(|word| word.count_ones() as usize).sum())?;
        for (number, word) in self.marks.iter_mut().enumerate() {
            while *word != 0 {
                let row = BITS * number + word.trailing_zeros() as usize;
                *word &= *word - 1;
                let value = core::mem::take(&mut self.values[row]);
                if value != 0.0 {
                    entries.push((row, value));
                }
            }
        }
        Ok(Column(entries))
    }
}
