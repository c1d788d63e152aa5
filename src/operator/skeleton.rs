//! Some of the columns of a core, and all as combinations of those.
//!
//! The columns themselves are kept, and not directions made from them. Each is then a part of the given terms,
//! of a known size, where such directions can grow and lean together from bond to bond. Terms that are
//! independent also stay apart, so the cores stay sparse.

use core::mem::take;

use super::elimination::Elimination;
use super::sparse::{Accumulator, Column, SparseCore};
use crate::error::Result;
use crate::scalar::{exponent, ldexp};
use crate::workspace::collected;

/// The largest coefficient, between columns of the same size. A larger one would cancel.
const STEEPEST: f64 = 4.0;

pub(super) struct Skeleton {
    /// The chosen columns, each over about its size.
    pub(super) core: SparseCore,
    /// It has one slice, and gives all columns from those.
    pub(super) carry: SparseCore,
    /// The least share of its size that a chosen column has beyond those before it.
    pub(super) independence: f64,
}

impl Skeleton {
    /// A column is dependent if the others leave `tolerance` times its size. That is the largest entry of
    /// any term in it, as `sizes` say.
    pub(super) fn new(mut core: SparseCore, sizes: &[f64], tolerance: f64) -> Result<Self> {
        for (column, &size) in core.columns.iter_mut().zip(sizes) {
            column.change(|value| ldexp(value, -exponent(size)));
        }
        let elimination = Elimination::new(&core.columns, core.rows(), tolerance)?;
        let mut chosen = collected(elimination.chosen())?;
        let mut coefficients = elimination.coefficients()?;
        flatten(&mut chosen, &mut coefficients)?;
        for (column, &size) in coefficients.iter_mut().zip(sizes) {
            column.change(|value| ldexp(value, exponent(size)));
        }
        core.columns = collected(chosen.iter().map(|&number| take(&mut core.columns[number])))?;
        let carry = SparseCore { left: chosen.len(), slices: 1, columns: coefficients };
        Ok(Self { core, carry, independence: elimination.least_pivot() })
    }
}

/// Exchanges a `chosen` column for one that has a steep coefficient on it, until there is none. Each exchange
/// multiplies their volume by that coefficient (Goreinov and others, 2010), so few are needed.
fn flatten(chosen: &mut [usize], coefficients: &mut [Column]) -> Result<()> {
    let mut sum = Accumulator::new(chosen.len())?;
    for _ in 0..coefficients.len() {
        let largest = coefficients.iter().map(Column::largest).enumerate();
        let steepest = largest.max_by(|a, b| a.1.1.abs().total_cmp(&b.1.1.abs()));
        let Some((column, (row, entry))) = steepest.filter(|own| own.1.1.abs() > STEEPEST) else {
            break;
        };
        chosen[row] = column;
        let step = coefficients[column].try_clone()?;
        for own in coefficients.iter_mut().filter(|own| own.at(row) != 0.0) {
            let weight = own.at(row) / entry;
            sum.add(1.0, own, 0);
            sum.add(-weight, &step, 0);
            sum.set(row, weight);
            *own = sum.take()?;
        }
    }
    Ok(())
}
