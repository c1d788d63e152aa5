//! The fastest route for a sparse Y, which may need more than the least workspace.

use super::dense::dense_blocks_len;
use super::sparse::{STORED, sparse_blocks_len};
use super::sparse_cost::SparseCost;
use crate::cone::frames::Frames;
use crate::kernels::IS_HOST;
use crate::scalar::Scalar;
use crate::train::shape::Widths;
use crate::workspace::{product, sum};

#[derive(Clone, Copy)]
pub(super) enum SparseRoute {
    /// Forms the tensor, of so many entries.
    Dense(usize),
    /// Stores the blocks with sides up to this length, and iterates on the others.
    Stored(usize),
}

impl SparseRoute {
    /// The fastest that fits in so much `room`.
    pub(super) fn best<T: Scalar>(
        frames: Frames<'_, T>,
        bound: Widths<'_>,
        entries: usize,
        room: usize,
    ) -> Self {
        if !IS_HOST {
            return Self::Stored(STORED);
        }
        let extent = bound.extent();
        let spares = (1..extent.order).map(|at| bound.at(at) - frames.rank(at));
        let spare = spares.max().unwrap_or(0);
        let cost = SparseCost { shape: bound.shape, entries, width: extent.width, spare };
        let rows = extent.rows;
        let whole = Self::Stored(rows.max(STORED));
        let solving = product!(rows, rows, rows) / 2;
        let stores_all =
            rows <= STORED || (solving <= cost.of_iterating() && whole.len(bound, entries) <= room);
        let each = if stores_all { cost.of_storing() } else { cost.of_iterating() };
        let dense = Self::Dense(cost.volume());
        if cost.favours_dense(each) && dense.len(bound, entries) <= room {
            dense
        } else if stores_all {
            whole
        } else {
            Self::Stored(STORED)
        }
    }

    pub(super) fn len(self, bound: Widths<'_>, entries: usize) -> usize {
        match self {
            // The sparse blocks serve after all if a sum of repeated entries overflows.
            Self::Dense(volume) => {
                sum!(volume, dense_blocks_len(bound)).max(sparse_blocks_len(bound, entries, STORED))
            }
            Self::Stored(side) => sparse_blocks_len(bound, entries, side),
        }
    }
}
