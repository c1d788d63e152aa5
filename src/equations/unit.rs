//! A train, apart from its norm.

use crate::error::{Error, Result};
use crate::kernels::scale;
use crate::owned::OwnedTrain;
use crate::train::host::HeapCores;
use crate::train::{Train, Truncation};

/// A norm of up to so many times the estimate of its rounding errors has no digits.
const MARGIN: f64 = 4.0;

/// norm·2^exponent times a train of norm 1.
pub(super) struct Unit {
    /// Read from the right. All cores but the first have orthonormal rows.
    pub(super) reversed: HeapCores<f64>,
    pub(super) norm: f64,
    pub(super) exponent: i32,
}

impl Unit {
    /// Gives `None` for zero, and for cores that cancel to their rounding errors.
    pub(super) fn new(x: Train<'_, f64>) -> Result<Option<Self>> {
        let (mut reversed, [norm, noise]) = HeapCores::reversed_orthogonal(x)?;
        if norm == 0.0 || norm <= MARGIN * noise {
            return Ok(None);
        }
        scale(&mut reversed.cores[0].entries, norm.recip());
        let exponent = core::mem::take(&mut reversed.exponent);
        Ok(Some(Self { reversed, norm, exponent }))
    }

    /// Its train of norm 1, cut to this `rank`.
    pub(super) fn rounded(&self, rank: usize) -> Result<Self> {
        let whole = OwnedTrain::from_heap(&self.reversed.mirrored()?)?;
        Self::new(whole.view().round(Truncation::to_rank(&[rank]))?.train.view())?
            .ok_or(Error::Overflow)
    }
}
