//! GMRES on one site (Saad and Schultz, 1986), preconditioned from the right and not restarted.

use alloc::vec::Vec;

use super::blocks::Blocks;
use super::site::Site;
use crate::error::Result;
use crate::kernels::{axpy, dot, norm, scale};
use crate::scalar::defaults;
use crate::workspace::{allocate, append, copied, reserved};

/// The square of a longer vector, or of its image, could overflow.
pub(super) const TOO_LONG: f64 = 1e100;

/// min ‖β·e₀ − H·y‖ for a growing Hessenberg matrix H, which rotations keep triangular.
struct LeastSquares {
    /// Those of the triangle.
    columns: Vec<Vec<f64>>,
    /// [cosine, sine].
    rotations: Vec<[f64; 2]>,
    target: Vec<f64>,
}

impl LeastSquares {
    fn misfit(&self) -> f64 {
        self.target[self.columns.len()].abs()
    }

    /// Returns false, with nothing done, if the column depends on the others.
    fn push(&mut self, mut column: Vec<f64>) -> Result<bool> {
        let (last, size) = (self.columns.len(), norm(&column));
        for (i, &[cos, sin]) in self.rotations.iter().enumerate() {
            let [upper, lower] = [column[i], column[i + 1]];
            column[i] = cos * upper + sin * lower;
            column[i + 1] = cos * lower - sin * upper;
        }
        let length = libm::hypot(column[last], column[last + 1]);
        if length <= defaults::<f64>().rank_tolerance * size {
            return Ok(false);
        }
        let [cos, sin] = [column[last] / length, column[last + 1] / length];
        column[last] = length;
        let rest = self.target[last];
        self.target[last] = cos * rest;
        append(&mut self.target, [-sin * rest])?;
        append(&mut self.rotations, [[cos, sin]])?;
        append(&mut self.columns, [column]).map(|()| true)
    }

    fn solution(mut self) -> Vec<f64> {
        self.target.pop();
        for (j, column) in self.columns.iter().enumerate().rev() {
            let (earlier, own) = self.target.split_at_mut(j);
            own[0] /= column[j];
            axpy(earlier, -own[0], &column[..j]);
        }
        self.target
    }
}

/// A step s with ‖`misfit` − A·s‖ at most the `goal`, or the best within so many `iterations`. The misfit
/// must not be zero.
pub(super) fn gmres(
    site: &mut Site<'_>,
    mut blocks: Option<&mut Blocks<'_>>,
    misfit: &[f64],
    goal: f64,
    iterations: usize,
) -> Result<Vec<f64>> {
    let iterations = iterations.min(misfit.len());
    let (mut basis, mut next, mut length) = (reserved(iterations)?, copied(misfit)?, norm(misfit));
    let mut small =
        LeastSquares { columns: Vec::new(), rotations: Vec::new(), target: copied(&[length])? };
    let mut step = allocate(misfit.len())?;
    while basis.len() < iterations && small.misfit() > goal && length.is_normal() {
        scale(&mut next, length.recip());
        step.copy_from_slice(&next);
        basis.push(core::mem::replace(&mut next, allocate(misfit.len())?));
        if !precondition(blocks.as_deref_mut(), &mut step) {
            break;
        }
        site.apply(&step, &mut next)?;
        let mut column = reserved(basis.len() + 1)?;
        for vector in &basis {
            let overlap = dot(vector, &next);
            axpy(&mut next, -overlap, vector);
            column.push(overlap);
        }
        length = norm(&next);
        column.push(length);
        if !small.push(column)? {
            break;
        }
    }
    step.fill(0.0);
    for (weight, vector) in small.solution().into_iter().zip(&basis) {
        axpy(&mut step, weight, vector);
    }
    if !precondition(blocks, &mut step) {
        step.fill(0.0);
    }
    Ok(step)
}

/// Returns whether the result is of use. Factors that were found with no pivoting can have any size.
fn precondition(blocks: Option<&mut Blocks<'_>>, x: &mut [f64]) -> bool {
    if let Some(blocks) = blocks {
        blocks.solve(x);
    }
    norm(x) < TOO_LONG
}
