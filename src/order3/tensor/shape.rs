//! Arithmetic on shapes and ranks, and their checks.

use crate::error::{Error, Result};
use crate::workspace::min;

pub(crate) fn ensure_modes(shape: [usize; 3]) -> Result<()> {
    shape.iter().position(|&n| n == 0).map_or(Ok(()), |mode| Err(Error::EmptyMode { mode }))
}

pub(crate) fn ensure_index(entry: usize, index: [usize; 3], shape: [usize; 3]) -> Result<()> {
    // Written out, as a build for size would keep a loop and make the error first.
    if index[0] < shape[0] && index[1] < shape[1] && index[2] < shape[2] {
        return Ok(());
    }
    Err(Error::IndexOutOfRange { entry, index, shape })
}

/// A rank beyond the shape describes the same tensors as the shape itself.
pub(crate) const fn clamp_rank(shape: [usize; 3], rank: [usize; 2]) -> [usize; 2] {
    [min(rank[0], shape[0]), min(rank[1], shape[2])]
}
