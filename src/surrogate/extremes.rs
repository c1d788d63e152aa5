//! Where a function is least: the best point of a grid that the train's own search finds, and then downhill.

use alloc::vec::Vec;

use super::axis::Axis;
use super::evaluation::{Expansion, transformed};
use crate::error::Result;
use crate::linalg::quasi_newton::{Effort, minimise};
use crate::train::Train;
use crate::workspace::{collected, gathered};

/// In places, which run from −1 to 1.
const POLISHING: Effort = Effort { evaluations: 1000, reach: [0.01, 0.5], least_gain: 0.0 };

/// For a column-major train.
pub(super) fn lowest_point(axes: &[Axis], x: Train<'_, f64>) -> Result<Vec<f64>> {
    let modes = || axes.iter().chain([&Axis::NONE]).zip(x.shape());
    let grids = gathered(modes().map(|(axis, &n)| axis.search_grid(n)))?;
    let tables = gathered(modes().zip(&grids).map(|((axis, &n), grid)| axis.values(grid, n)))?;
    let index = transformed(x, &tables)?.view().argmin()?;
    let point = collected((0..axes.len()).map(|axis| grids[axis][index[axis]]))?;
    // A function that is linear between breakpoints has its extremes on them.
    let Axis::Legendre(_) = axes[0] else { return Ok(point) };

    let (expansion, size) = (Expansion::new(axes, x)?, x.norm()?.max(f64::MIN_POSITIVE));
    let point_at = |places: &[f64]| {
        collected(axes.iter().zip(places).map(|(axis, &place)| axis.interval().at(place)))
    };
    let mut function = |places: &[f64], gradient: &mut [f64]| {
        let point = point_at(places)?;
        for ((entry, slope), axis) in
            gradient.iter_mut().zip(expansion.gradients(&point)?).zip(axes)
        {
            *entry = slope * axis.interval().radius() / size;
        }
        Ok(expansion.values(&point)?[0] / size)
    };
    let mut places =
        collected(axes.iter().zip(point).map(|(axis, at)| axis.interval().place_of(at)))?;
    minimise(&mut function, &mut places, &collected(axes.iter().map(|_| [-1.0, 1.0]))?, POLISHING)?;
    point_at(&places)
}
