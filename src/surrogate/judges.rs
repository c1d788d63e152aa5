//! Random points of the box that measure the error of a polynomial surrogate.
//!
//! Two thirds are drawn cell by cell, as the probes of a cross approximation are. But where a function is not
//! smooth at a face of the box, nearly all the error lies in a thin layer. So in the others one coordinate
//! is at a distance v⁴ from an end, with v uniform. All are weighted by 1 over the density of that mixture.

use alloc::vec::Vec;

use super::evaluation::transformed;
use super::legendre;
use crate::cross::probes::{Probes, uniform};
use crate::error::Result;
use crate::kernels::Random;
use crate::scalar::{root, square};
use crate::train::Train;
use crate::workspace::{append, collected, gathered};

/// Of each axis.
const CELLS: usize = 32;
/// No point is nearer to a face, or rounding would put it there.
const NEAREST: f64 = 1e-6;

fn place_in(cell: usize, fraction: f64) -> f64 {
    2.0 * (cell as f64 + fraction) / CELLS as f64 - 1.0
}

/// In (0, 1), so that no point lies on a face.
fn inner_fraction(random: &mut Random) -> f64 {
    random.fraction::<f64>() + libm::ldexp(1.0, -25)
}

/// The places of `count` points, from −1 to 1 and one point after the other, and their weights.
pub(super) fn draw(
    coefficients: Train<'_, f64>,
    count: usize,
    random: &mut Random,
) -> Result<(Vec<f64>, Probes)> {
    let middles = collected((0..CELLS).map(|cell| place_in(cell, 0.5)))?;
    let tables = gathered(coefficients.shape().iter().map(|&n| legendre::values(&middles, n)))?;
    let (coarse, order, at_faces) = (transformed(coefficients, &tables)?, tables.len(), count / 3);
    let mut cells = uniform(coarse.shape(), at_faces, random)?;
    append(&mut cells, Probes::draw(coarse.view(), count - at_faces, random)?.indices)?;
    let mut places = collected(cells.iter().map(|&cell| place_in(cell, inner_fraction(random))))?;
    for point in 0..at_faces {
        let at = point * order + point % order;
        let depth = square(square(inner_fraction(random))).max(NEAREST);
        places[at] = (1.0 - depth).copysign(places[at]);
        cells[at] = (((places[at] + 1.0) * (CELLS / 2) as f64) as usize).min(CELLS - 1);
    }
    let mut probes = Probes::weigh(coarse.view(), cells)?;
    for (factor, point) in probes.factors.iter_mut().zip(places.chunks_exact(order)) {
        let density = |place: &f64| 0.25 * libm::pow(1.0 - place.abs(), -0.75) / order as f64;
        // Scaled by the old factor, whose square may underflow.
        *factor /= root(2.0 / 3.0 + square(*factor) * point.iter().map(density).sum::<f64>() / 3.0);
    }
    Ok((places, probes))
}
