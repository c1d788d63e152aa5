//! Algorithm 1: the alternating loop.

use super::directions::Sides;
use super::input::{Normal, Step};
use crate::cone::projection::{Monitor, Stop};
use crate::error::Result;
use crate::kernels::sum_of_squares;
use crate::scalar::Scalar;
use crate::train::Side;

/// What the first step of a start uses.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Opening {
    /// All of D, as the second side has no directions yet.
    Full,
    /// The directions that the second side has been given.
    Given,
}

/// Sweeps with a step on `first`, then one on the other side, until the monitor stops it. Leaves
/// the directions and their links in `sides`, and returns η.
pub(super) fn alternate<T: Scalar>(
    normal: &mut impl Normal<T>,
    first: Side,
    opening: Opening,
    sides: Sides<'_, T>,
    monitor: &mut Monitor<'_, T>,
) -> Result<(T, Stop)> {
    let (mut eta, mut sweep) = (T::zero(), 0);
    // The monitor stops it after `max_sweeps`.
    loop {
        sweep += 1;
        if sweep == 1 && opening == Opening::Full {
            let ceiling = normal.opening_step(first, sides.first)?;
            monitor.certificate.use_opening_step(normal, first, ceiling);
        } else {
            normal.step(first, sides.second).leading(sides.first)?;
        }
        // ‖Uᵀ·B‖² of the first side is the term of η that the second step leaves out.
        normal.link(first, sides.first, sides.first_link);
        let mut step = normal.step(first.other(), sides.first);
        let before = eta;
        eta = step.leading(sides.second)? + sum_of_squares(sides.first_link);

        if let Some(stop) = monitor.judge(sweep, before, eta) {
            step.link(sides.second, sides.second_link);
            return Ok((eta, stop));
        }
    }
}
