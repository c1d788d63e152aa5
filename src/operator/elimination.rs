//! Which columns are independent, by Gaussian elimination.
//!
//! An SVD would drop what is small in the Frobenius norm, such as the carry of a shift through sixty bits.
//! Elimination drops only what is small in every entry. It also keeps zeros, and small integers exact.

use alloc::vec::Vec;
use core::mem::{replace, take};

use super::sparse::{Accumulator, Column};
use crate::error::Result;
use crate::scalar::{defaults, square};
use crate::workspace::{append, collected, gathered};

/// A rest of this size magnifies errors so little that no better pivot is sought.
const AMPLE: f64 = 0.25;
/// A smaller weight is a rounding error, and would only fill the rest with more of them.
const FAINT: f64 = 4.0 * f64::EPSILON;

/// A column, as a combination of the first so many pivots and a rest.
struct Parts {
    pivots_seen: usize,
    weights: Column,
    rest: Column,
    /// The largest magnitude in the rest, and what errors can make of it.
    size: f64,
    noise: f64,
}

impl Parts {
    fn is_independent(&self) -> bool {
        self.size > self.noise
    }
}

/// The rest of a column, over its largest entry.
struct Pivot {
    column: usize,
    row: usize,
    entry: f64,
    direction: Column,
}

pub(super) struct Elimination {
    columns: Vec<Parts>,
    pivots: Vec<Pivot>,
    sum: Accumulator,
}

impl Elimination {
    /// For `columns` with so many `rows`, whose entries are known to this `tolerance`, and are about 1 at most.
    pub(super) fn new(columns: &[Column], rows: usize, tolerance: f64) -> Result<Self> {
        let whole = |column: &Column| {
            let (weights, rest) = (Column::default(), column.try_clone()?);
            Ok(Parts { pivots_seen: 0, weights, rest, size: column.size(), noise: tolerance })
        };
        let mut work = Self {
            columns: gathered(columns.iter().map(whole))?,
            pivots: Vec::new(),
            sum: Accumulator::new(rows)?,
        };
        // A pivot spreads its entries to the columns that it meets, so the short ones go first.
        let mut open = collected(0..columns.len())?;
        open.sort_unstable_by_key(|&number| (columns[number].0.len(), number));
        while let Some(column) = work.choose(&mut open)? {
            // With a pivot in each row, all that is left is rounding errors.
            if work.pivots.len() < rows {
                work.admit(column)?;
            }
        }
        Ok(work)
    }

    /// The numbers of the independent columns.
    pub(super) fn chosen(&self) -> impl Iterator<Item = usize> {
        self.pivots.iter().map(|pivot| pivot.column)
    }

    /// The least that one of those has had left.
    pub(super) fn least_pivot(&self) -> f64 {
        self.pivots.iter().map(|pivot| pivot.entry.abs()).fold(1.0, f64::min)
    }

    /// Each column as a combination of the chosen ones, by back substitution.
    pub(super) fn coefficients(&self) -> Result<Vec<Column>> {
        let mut all = collected(self.columns.iter().map(|_| Column::default()))?;
        for (number, pivot) in self.pivots.iter().enumerate() {
            append(&mut all[pivot.column].0, [(number, 1.0)])?;
        }
        let mut sum = Accumulator::new(self.pivots.len())?;
        for (own, parts) in all.iter_mut().zip(&self.columns).filter(|own| own.0.0.is_empty()) {
            sum.add(1.0, &parts.weights, 0);
            for (number, pivot) in self.pivots.iter().enumerate().rev() {
                if sum.at(number) != 0.0 {
                    let coefficient = sum.at(number) / pivot.entry;
                    sum.add(-coefficient, &self.columns[pivot.column].weights, 0);
                    sum.set(number, coefficient);
                }
            }
            *own = sum.take()?;
        }
        Ok(all)
    }

    /// The first `open` column with an ample rest, or else the one with the largest. That one and those found
    /// to be dependent are then no longer open.
    fn choose(&mut self, open: &mut Vec<usize>) -> Result<Option<usize>> {
        let (mut best, mut most) = (None, 0.0);
        for &number in open.iter() {
            self.eliminate(number)?;
            let parts = &self.columns[number];
            if parts.is_independent() && parts.size > most {
                (best, most) = (Some(number), parts.size);
            }
            if most >= AMPLE {
                break;
            }
        }
        open.retain(|&number| Some(number) != best && self.columns[number].is_independent());
        Ok(best)
    }

    /// Takes the pivots that it has not seen off the rest of a column.
    fn eliminate(&mut self, column: usize) -> Result<()> {
        let Self { pivots, sum, .. } = self;
        let parts = &mut self.columns[column];
        let mut unseen = replace(&mut parts.pivots_seen, pivots.len())..pivots.len();
        let meets = |&number: &usize| parts.rest.at(pivots[number].row).abs() > FAINT;
        let Some(first) = unseen.find(meets) else { return Ok(()) };
        sum.add(1.0, &parts.rest, 0);
        // Each pivot brings along its own errors.
        let mut magnified = 0.0;
        for (number, pivot) in pivots.iter().enumerate().skip(first) {
            let weight = sum.at(pivot.row);
            if weight.abs() > FAINT {
                sum.add(-weight, &pivot.direction, 0);
                append(&mut parts.weights.0, [(number, weight)])?;
                magnified += square(weight / pivot.entry);
            }
        }
        let added = defaults::<f64>().rank_tolerance * libm::sqrt(magnified);
        parts.noise = libm::hypot(parts.noise, added);
        parts.rest = sum.take()?;
        parts.size = parts.rest.size();
        Ok(())
    }

    fn admit(&mut self, column: usize) -> Result<()> {
        let mut direction = take(&mut self.columns[column].rest);
        let (row, entry) = direction.largest();
        direction.change(|value| value / entry);
        append(&mut self.pivots, [Pivot { column, row, entry, direction }])
    }
}
