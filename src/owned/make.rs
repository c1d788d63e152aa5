//! New trains, in memory of their own.

use super::train::OwnedTrain;
use crate::error::Result;
use crate::scalar::Scalar;
use crate::train::Train;
use crate::train::shape::{Counts, ensure_bonds, ensure_modes};

impl<T: Scalar> OwnedTrain<T> {
    /// [`Train::constant_in`], with a buffer of its own.
    pub fn constant(shape: &[usize], value: T) -> Result<Self> {
        Train::zero(shape)?.add_constant(value)
    }

    /// [`Train::outer_in`], with a buffer of its own.
    pub fn outer(vectors: &[&[T]]) -> Result<Self> {
        Self::of_rank(&Counts::of_lengths(vectors)?, &[1], |out| Train::outer_in(vectors, out))
    }

    /// [`Train::random_in`], with a buffer of its own.
    pub fn random(shape: &[usize], rank: &[usize], seed: u64) -> Result<Self> {
        ensure_modes(shape)?;
        ensure_bonds("rank", shape, rank)?;
        Self::of_rank(shape, rank, |out| Train::random_in(shape, rank, seed, out))
    }
}
