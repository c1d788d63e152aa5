//! Contractions of whole trains: the norm, the inner product and the dense tensor.

use super::balanced::Balanced;
use super::compress::train_workspace;
use super::orthogonal::{OrthoTrain, transform};
use super::train::Train;
use crate::error::{Result, ensure_shape};
use crate::kernels::{Order, ViewMut, dot, multiply, product_in};
use crate::scalar::{Scalar, ensure_representable, ldexp, representable, rescale};
use crate::train::core_view::volume;
use crate::train::{CoreMut, Side};
use crate::workspace::{Scratch, claim};

/// Each of these takes a `workspace` of [`size::train_workspace`](train_workspace) scalars, and
/// fails with [`BufferTooShort`](crate::Error::BufferTooShort) or
/// [`Overflow`](crate::Error::Overflow).
impl<T: Scalar> Train<'_, T> {
    /// The Frobenius norm. It comes from orthogonalised cores, so the norm of a difference of
    /// trains is accurate to ε, not √ε, of its terms.
    pub fn norm_in(&self, workspace: &mut [T]) -> Result<T> {
        let x = OrthoTrain::new(*self, &mut self.scratch(workspace)?);
        representable(ldexp(x.norm(), x.exponent))
    }

    /// The inner product with a train of the same shape.
    pub fn dot_in(&self, other: Train<'_, T>, workspace: &mut [T]) -> Result<T> {
        ensure_shape(self.shape(), other.shape())?;
        let mut scratch =
            Scratch::new(workspace, train_workspace(self.shape(), self.wider(other)))?;
        let (x, y) = (Balanced::new(*self, &mut scratch), Balanced::new(other, &mut scratch));
        let overlaps = Side::BOTH.map(|side| {
            product_in(x.outer[side].matrix.transposed(), y.outer[side].matrix, &mut scratch)
        });
        let seen = scratch.take(x.middle.data().len());
        transform(y.middle, overlaps, seen, scratch);
        representable(ldexp(dot(x.middle.data(), seen), x.exponent + y.exponent))
    }

    /// Writes all n1·n2·n3 entries to the front of `out`.
    pub fn to_dense_in(&self, order: Order, out: &mut [T], workspace: &mut [T]) -> Result<()> {
        let out = claim("out", out, volume(self.shape()))?;
        self.expand(order, out, self.scratch(workspace)?)
    }

    pub(crate) fn wider(&self, other: Train<'_, T>) -> [usize; 2] {
        Side::BOTH.map(|side| self.rank()[side].max(other.rank()[side]))
    }

    pub(crate) fn expand(
        &self,
        order: Order,
        out: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let (shape @ [n1, n2, _], r2) = (self.shape(), self.rank()[1]);
        let x = Balanced::new(*self, &mut scratch);
        let mut half = ViewMut::of(scratch.take(n1 * r2), n1, r2);
        let mut dense = CoreMut::ordered(out, shape, order);
        for j in 0..n2 {
            multiply(half.lend(), x.outer[0].matrix, x.middle.core().slice(1, j));
            multiply(dense.slice(1, j), half.view(), x.outer[1].matrix.transposed());
        }
        rescale(out, x.exponent);
        ensure_representable(out)
    }
}
