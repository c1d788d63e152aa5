//! A few chosen entries of a tensor, as a tree of their beginnings.

use alloc::vec::Vec;

use super::heap::{HeapCore, HeapCores};
use crate::error::Result;
use crate::kernels::sum_of_squares;
use crate::linalg::Limits;
use crate::workspace::{copied, product, reserved};

/// For each mode, the distinct beginnings up to it: each has its parent among those of the mode before, and
/// its index. Those of the last mode are the entries.
pub(crate) struct Terms(pub(crate) Vec<Vec<[usize; 2]>>);

impl Terms {
    pub(crate) fn len(&self) -> usize {
        self.0.last().map_or(0, Vec::len)
    }

    /// The train that has these `values` there and is zero elsewhere, by TT-SVD from the right. The distinct
    /// beginnings are orthonormal, so only they need columns. It errs by `tolerance` times its norm at most.
    pub(crate) fn train(
        &self,
        shape: &[usize],
        values: &[f64],
        tolerance: f64,
    ) -> Result<HeapCores<f64>> {
        let share = tolerance * tolerance * sum_of_squares(values) / shape.len() as f64;
        let mut rest = HeapCore { dims: [1, values.len(), 1], entries: copied(values)? };
        let mut cores = reserved(shape.len())?;
        for (mode, nodes) in self.0.iter().enumerate().rev() {
            let (width, n) = (rest.dims[0], shape[mode]);
            let parents = mode.checked_sub(1).map_or(1, |before| self.0[before].len());
            let mut spread = HeapCore::zeros([width, product!(n, parents), 1])?;
            for (&[parent, index], row) in nodes.iter().zip(rest.entries.chunks_exact(width)) {
                spread.entries[(index + n * parent) * width..][..width].copy_from_slice(row);
            }
            if mode == 0 {
                cores.push(spread);
                break;
            }
            let [frame, remainder] = spread.split(n, Limits { most: usize::MAX, share })?.0;
            if frame.dims[2] == 0 {
                return HeapCores::zero(shape);
            }
            cores.push(frame);
            rest = remainder;
        }
        HeapCores { cores, exponent: 0 }.mirrored()
    }
}
