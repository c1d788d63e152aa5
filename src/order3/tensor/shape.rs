//! Arithmetic on shapes and ranks, and their checks.

use crate::error::{Error, Result, ensure};
use crate::workspace::min;

pub(crate) fn ensure_modes(shape: [usize; 3]) -> Result<()> {
    shape.iter().position(|&n| n == 0).map_or(Ok(()), |mode| Err(Error::EmptyMode { mode }))
}

pub(crate) fn ensure_index(entry: usize, index: [usize; 3], shape: [usize; 3]) -> Result<()> {
    let inside = index.iter().zip(shape).all(|(&i, n)| i < n);
    ensure(inside, Error::IndexOutOfRange { entry, index, shape })
}

/// A rank beyond the shape describes the same tensors as the shape itself.
pub(crate) const fn clamp_rank(shape: [usize; 3], rank: [usize; 2]) -> [usize; 2] {
    [min(rank[0], shape[0]), min(rank[1], shape[2])]
}
