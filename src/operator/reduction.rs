//! The least rank of a bond, by Gaussian elimination.
//!
//! An SVD would drop what is small in the Frobenius norm, such as the carry of a shift through sixty bits.
//! Elimination drops only what depends on the rest. It also keeps zeros, and small integers exact.

use alloc::vec::Vec;

use crate::error::Result;
use crate::kernels::axpy;
use crate::scalar::{larger, largest_magnitude};
use crate::train::host::HeapCore;
use crate::workspace::{allocate, append, collected};

/// A column with this share of its bulk left magnifies errors so little that no better pivot is sought.
const MUCH: f64 = 0.5;

/// A core whose columns are sums, with the largest magnitude that has gone into each.
pub(super) struct Summed {
    pub(super) core: HeapCore<f64>,
    pub(super) bulk: Vec<f64>,
}

impl Summed {
    /// `carry`, which has one slice, times `core`.
    pub(super) fn product(carry: &HeapCore<f64>, core: &HeapCore<f64>) -> Result<Self> {
        let sizes = collected(carry.wide().lines().map(largest_magnitude))?;
        let bulk = core.tall().lines().map(|column| {
            let terms = column.iter().zip(sizes.iter().cycle());
            terms.fold(0.0, |largest, (entry, size)| larger(largest, entry.abs() * size))
        });
        Ok(Self { core: carry.joined(core)?, bulk: collected(bulk)? })
    }

    /// A core of independent columns with entries up to 1, and a carry with one slice that gives all
    /// columns from them. One is dependent if the others leave `tolerance` times its bulk.
    pub(super) fn reduce(self, tolerance: f64) -> Result<[HeapCore<f64>; 2]> {
        let Self { core: HeapCore { dims: [left, n, cols], mut entries }, bulk } = self;
        let rows = left * n;
        let mut open = collected((0..cols).map(|number| Open { number, size: None }))?;
        let (mut basis, mut carry) = (Vec::new(), Vec::new());
        while basis.len() < rows * rows {
            let Some((j, size)) = take_pivot(&mut open, &entries, &bulk, tolerance) else { break };
            let column = &entries[rows * j..][..rows];
            let i = column.iter().position(|entry| entry.abs() == size).unwrap_or(0);
            append(&mut basis, column.iter().map(|entry| entry / column[i]))?;
            let direction = &basis[basis.len() - rows..];

            let mut weights = allocate(cols)?;
            weights[j] = column[i];
            for Open { number, size } in &mut open {
                let column = &mut entries[rows * *number..][..rows];
                if column[i].abs() > tolerance * bulk[*number] {
                    weights[*number] = column[i];
                    axpy(column, -weights[*number], direction);
                    *size = None;
                }
            }
            append(&mut carry, weights)?;
        }
        let rank = basis.len() / rows;
        let carry = HeapCore { dims: [cols, 1, rank], entries: carry }.mirrored()?;
        Ok([HeapCore { dims: [left, n, rank], entries: basis }, carry])
    }
}

/// A column that has not been a pivot, and its largest magnitude if that is known.
struct Open {
    number: usize,
    size: Option<f64>,
}

/// The first column that has kept much of its bulk, or else the one that has kept the most, with its size.
/// Dependent columns are no longer `open`.
fn take_pivot(
    open: &mut Vec<Open>,
    entries: &[f64],
    bulk: &[f64],
    tolerance: f64,
) -> Option<(usize, f64)> {
    let rows = entries.len() / bulk.len();
    let (mut best, mut most) = (None, 0.0);
    open.retain_mut(|Open { number, size }| {
        if most >= MUCH {
            return true;
        }
        let size =
            *size.get_or_insert_with(|| largest_magnitude(&entries[rows * *number..][..rows]));
        let is_independent = size > tolerance * bulk[*number];
        if is_independent && size > most * bulk[*number] {
            (best, most) = (Some((*number, size)), size / bulk[*number]);
        }
        is_independent
    });
    open.retain(|own| best.is_none_or(|(number, _)| own.number != number));
    best
}
