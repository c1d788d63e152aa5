//! Carrying tangent vectors between base points.

use super::sizes::train_projection_workspace;
use crate::error::Result;
use crate::order3::cone::{BasePoint, TangentVector, block_train, widest_block};
use crate::scalar::Scalar;
use crate::workspace::{claim, sum};

/// The workspace of [`TangentVector::transport_in`] from a point of rank `from` to one of rank `to`.
pub const fn transport_workspace(shape: [usize; 3], from: [usize; 2], to: [usize; 2]) -> usize {
    sum!(block_train(shape, from), train_projection_workspace(shape, to, widest_block(shape, from)))
}

impl<T: Scalar> TangentVector<'_, T> {
    /// Carries the vector from its base point to another, by projecting it onto the tangent space
    /// there. The ranks may differ.
    ///
    /// `out` has [`size::cone_vector`](crate::size::cone_vector) scalars for the rank of `to`, and
    /// `workspace` [`size::transport_workspace`](transport_workspace).
    ///
    /// # Errors
    /// [`WrongBasePoint`](crate::Error::WrongBasePoint),
    /// [`ShapeMismatch`](crate::Error::ShapeMismatch) or
    /// [`BufferTooShort`](crate::Error::BufferTooShort).
    pub fn transport_in<'o>(
        &self,
        from: &BasePoint<'_, T>,
        to: &BasePoint<'_, T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<TangentVector<'o, T>> {
        let needed = transport_workspace(self.shape(), self.bound(), to.rank());
        let (block, rest) = claim("workspace", workspace, needed)?
            .split_at_mut(block_train(self.shape(), self.bound()));
        to.project_tangent_in(self.write_block_train(from, None, block)?, out, rest)
    }
}
