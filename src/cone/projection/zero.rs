//! The blocks of the train of rank zero, which has no cores to contract.

use super::blocks::{At, Blocks};
use super::directions::Wanted;
use crate::error::Result;
use crate::kernels::{ViewMut, positions};
use crate::linalg::orthonormalize;
use crate::scalar::Scalar;
use crate::workspace::Scratch;

pub(super) struct ZeroBlocks;

impl<T: Scalar> Blocks<T> for ZeroBlocks {
    fn absorb(&mut self, _: At<'_, T>, _: Scratch<'_, T>) {}

    fn coefficient(&mut self, _: At<'_, T>, mut out: ViewMut<'_, T>, _: Scratch<'_, T>) {
        for [i, j] in positions(out.view().shape()) {
            *out.at(i, j) = T::zero();
        }
    }

    /// Any directions off the frame are leading ones.
    fn directions(
        &mut self,
        _: At<'_, T>,
        _: usize,
        Wanted { frame, out, .. }: Wanted<'_, T>,
        _: Scratch<'_, T>,
    ) -> Result<Option<T>> {
        out.fill(T::zero());
        orthonormalize(frame.as_frame(), out, frame.rows());
        Ok(Some(T::zero()))
    }
}
