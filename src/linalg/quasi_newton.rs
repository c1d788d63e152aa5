//! The minimum of a smooth function of numbers in a box, by projected L-BFGS (Nocedal, 1980).

use alloc::vec::Vec;

use crate::error::Result;
use crate::kernels::{axpy, dot, scale};
use crate::scalar::largest_magnitude;
use crate::workspace::{allocate, append, collected, copied};

/// The last steps that model the curvature.
const MEMORY: usize = 30;
/// A step must gain this share of what the slope promises, and else shrinks by the factor below.
const SUFFICIENT: f64 = 1e-4;
const SHRINKING: f64 = 0.3;

/// Writes the gradient, and returns the value. That may be infinite.
pub(crate) type Function<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<f64>;

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub(crate) evaluations: usize,
    /// The most that the first step, and any, may move one number.
    pub(crate) reach: [f64; 2],
    /// A step that promises less than this ends the search.
    pub(crate) least_gain: f64,
}

/// Improves `x`, which lies within the `bounds`.
pub(crate) fn minimise(
    function: Function<'_>,
    x: &mut [f64],
    bounds: &[[f64; 2]],
    effort: Effort,
) -> Result<()> {
    let (mut gradient, mut new_gradient) = (allocate(x.len())?, allocate(x.len())?);
    let (mut value, mut pairs, mut step) = (function(x, &mut gradient)?, Vec::new(), 1.0);
    for _ in 1..effort.evaluations {
        let is_free = |at: usize| {
            if gradient[at] > 0.0 { x[at] > bounds[at][0] } else { x[at] < bounds[at][1] }
        };
        let mut direction = newton_direction(&gradient, &pairs, &is_free)?;
        let length = largest_magnitude(&direction);
        let fitting = if pairs.is_empty() {
            effort.reach[0] / length
        } else {
            (effort.reach[1] / length).min(1.0)
        };
        scale(&mut direction, step * fitting);
        let promise = -dot(&direction, &gradient);
        if promise.is_nan() || promise <= effort.least_gain {
            break;
        }
        let trial = collected(
            (0..x.len()).map(|at| (x[at] + direction[at]).clamp(bounds[at][0], bounds[at][1])),
        )?;
        let change = collected(trial.iter().zip(&*x).map(|(new, old)| new - old))?;
        let new_value = function(&trial, &mut new_gradient)?;
        if new_value < value + SUFFICIENT * dot(&change, &gradient).min(0.0) {
            let turn = collected(new_gradient.iter().zip(&gradient).map(|(new, old)| new - old))?;
            pairs.drain(..pairs.len().saturating_sub(MEMORY - 1));
            append(&mut pairs, [[change, turn]])?;
            x.copy_from_slice(&trial);
            gradient.copy_from_slice(&new_gradient);
            (value, step) = (new_value, 1.0);
        } else {
            step *= SHRINKING;
        }
    }
    Ok(())
}

/// −H·gradient in the free numbers, from `pairs` of a step and the change of the gradient along it. Those
/// with no positive curvature there are left out.
fn newton_direction(
    gradient: &[f64],
    pairs: &[[Vec<f64>; 2]],
    is_free: &dyn Fn(usize) -> bool,
) -> Result<Vec<f64>> {
    let free_part = |vector: &[f64]| {
        let mut part = copied(vector)?;
        (0..part.len()).filter(|&at| !is_free(at)).for_each(|at| part[at] = 0.0);
        Ok(part)
    };
    let (mut direction, mut used) = (free_part(gradient)?, Vec::new());
    for [change, turn] in pairs.iter().rev() {
        let (change, turn) = (free_part(change)?, free_part(turn)?);
        let curvature = dot(&change, &turn);
        if curvature > 0.0 {
            let share = dot(&change, &direction) / curvature;
            axpy(&mut direction, -share, &turn);
            append(&mut used, [(change, turn, curvature, share)])?;
        }
    }
    if let Some((_, turn, curvature, _)) = used.first() {
        scale(&mut direction, curvature / dot(turn, turn));
    }
    for (change, turn, curvature, share) in used.iter().rev() {
        let correction = share - dot(turn, &direction) / curvature;
        axpy(&mut direction, correction, change);
    }
    scale(&mut direction, -1.0);
    Ok(direction)
}
