//! The function that a descent minimises.

use crate::error::Error;
use crate::scalar::Scalar;
use crate::tensor::{Sparse, Tensor, Train};

/// A smooth function of a tensor, for [`Descent`](crate::Descent).
///
/// [`gradient`](Self::gradient) is asked for only at a train whose [`value`](Self::value) was asked
/// for shortly before, though not always last.
pub trait Objective<T: Scalar> {
    /// What a step fails with. [`Error`] itself will do for a function that cannot fail.
    type Error: From<Error>;

    /// f(`x`).
    fn value(&mut self, x: Train<'_, T>) -> core::result::Result<T, Self::Error>;

    /// ∇f(`x`), with respect to the entries of the tensor.
    fn gradient(&mut self, x: Train<'_, T>) -> core::result::Result<Gradient<'_, T>, Self::Error>;
}

/// A gradient, in whichever form is cheapest to give.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Gradient<'a, T> {
    /// Every entry.
    Dense(Tensor<'a, T>),
    /// The entries that are not zero.
    Sparse(Sparse<'a, T>),
    /// A train, which may be wider than its rank.
    Train(Train<'a, T>),
}
