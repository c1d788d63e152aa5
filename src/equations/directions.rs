//! The directions along which a bond is widened.
//!
//! The new directions of the tangent cone at a bond are the leading left singular vectors of the residual
//! on the two cores around it, once that is projected off the frame. Two more kinds come from the same
//! residual:
//!
//! | Kind | Is needed because |
//! |---|---|
//! | Smoothed by the preconditioner | The residual of a stiff problem is rough and of low rank, and would add one useful direction in a sweep |
//! | Seen through a probe | Two cores see nothing of a term that joins distant modes, until the bonds between them carry it |

use alloc::vec::Vec;

use super::blocks::Blocks;
use crate::error::Result;
use crate::kernels::{Random, ViewMut};
use crate::linalg::{orthonormalize, remove_span};
use crate::train::host::HeapCore;
use crate::workspace::{Scratch, allocate, append};

/// A bond doubles, and gains at least so many columns.
const LEAST_GROWTH: usize = 8;
/// It may pass its bound by one part in so many.
const EXCESS: usize = 16;
/// One part in so many of the new columns comes from the probe, and the same of the rest is not smoothed.
const PARTS: usize = 4;

/// The width that a bond of this `rank` is widened to, if there is room.
pub(super) fn wider(rank: usize, bound: usize) -> usize {
    let most = bound.saturating_add((bound / EXCESS).max(LEAST_GROWTH / 2));
    most.min(rank + rank.max(LEAST_GROWTH))
}

/// The residual at a bond, in factors with one column for each index of the bond of A·X − B.
pub(super) struct Residual<'a> {
    /// The core before the bond, seen through the frames before it.
    pub(super) near: HeapCore<f64>,
    /// The same after the bond.
    pub(super) far: HeapCore<f64>,
    /// All after the bond, seen through a random train.
    pub(super) probe: &'a HeapCore<f64>,
}

impl Residual<'_> {
    /// So many `count` columns beside the `frame`. The `blocks` are those of the core before the bond.
    pub(super) fn directions(
        &self,
        frame: &HeapCore<f64>,
        count: usize,
        blocks: &mut Blocks<'_>,
        random: &mut Random,
    ) -> Result<Vec<f64>> {
        let rows = frame.tall().rows();
        let probed = self.probe.dims[0].min(count.div_ceil(PARTS));
        let rest = count - probed;
        let smoothed = blocks.dims[2].min(rest - rest.div_ceil(PARTS));
        let mut columns = self.leading(frame, rest - smoothed, random)?;
        if smoothed > 0 {
            // Each column meets the operator at another shift, in rising order.
            let (all, width) = (self.smoothed(frame, blocks, random)?, blocks.dims[2]);
            for column in (0..smoothed).map(|j| (2 * j + 1) * width / (2 * smoothed)) {
                append(&mut columns, all[rows * column..][..rows].iter().copied())?;
            }
        }
        let distant = self.near.against(self.probe)?.entries;
        append(&mut columns, distant.into_iter().take(rows * probed))?;
        Ok(columns)
    }

    /// By a random sketch and one step of the power method.
    fn leading(
        &self,
        frame: &HeapCore<f64>,
        count: usize,
        random: &mut Random,
    ) -> Result<Vec<f64>> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let mut found = self.near.against(&self.far.mixed(count, random)?)?;
        orthonormalize(&frame.entries, &mut found.entries, frame.tall().rows());
        let opposite = self.far.against(&found.coordinates_of(&self.near)?)?;
        Ok(self.near.against(&opposite.coordinates_of(&self.far)?)?.entries)
    }

    /// A core of sketches, after the preconditioner.
    fn smoothed(
        &self,
        frame: &HeapCore<f64>,
        blocks: &mut Blocks<'_>,
        random: &mut Random,
    ) -> Result<Vec<f64>> {
        let (rows, width) = (frame.tall().rows(), blocks.dims[2]);
        let mut core = self.near.against(&self.far.mixed(width, random)?)?.entries;
        let mut memory = allocate(frame.dims[2] * width)?;
        remove_span(frame.tall(), ViewMut::of(&mut core, rows, width), Scratch::over(&mut memory));
        blocks.solve(&mut core);
        Ok(core)
    }
}
