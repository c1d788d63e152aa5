//! Contractions of whole trains: the norm, the inner product and the dense tensor.
//!
//! They are those of any order. The heads of the cores are on the stack, as the released workspace has
//! no room for them.

use super::compress::train_workspace;
use super::train::Train;
use crate::error::{Error, Result, ensure, ensure_shape};
use crate::kernels::Order;
use crate::scalar::{Scalar, ldexp, representable};
use crate::train::core_view::volume;
use crate::train::cores::{CoresMut, cores_len, head_len};
use crate::train::{Sandwich, Side, load_under};
use crate::workspace::{Scratch, claim};

type Head = [u32; head_len(3)];

/// Each of these takes a `workspace` of [`size::train_workspace`](train_workspace) scalars, and
/// fails with [`BufferTooShort`](crate::Error::BufferTooShort) or
/// [`Overflow`](crate::Error::Overflow).
impl<T: Scalar> Train<'_, T> {
    /// The Frobenius norm. It comes from orthogonalised cores, so the norm of a difference of
    /// trains is accurate to ε, not √ε, of its terms.
    pub fn norm_in(&self, workspace: &mut [T]) -> Result<T> {
        let (mut scratch, mut head) = (self.scratch(workspace)?, Head::default());
        let Some(x) = self.load(&mut head, Side::Left, &mut scratch)? else { return Ok(T::zero()) };
        let (norm, exponent) = x.into_norm(self.general().widths().extent(), scratch);
        representable(ldexp(norm, exponent))
    }

    /// The inner product with a train of the same shape.
    pub fn dot_in(&self, other: Train<'_, T>, workspace: &mut [T]) -> Result<T> {
        ensure_shape(self.shape(), other.shape())?;
        let mut scratch =
            Scratch::new(workspace, train_workspace(self.shape(), self.wider(other)))?;
        if let Some(dot) = self.general().dot_in_place(other.general(), scratch.lend()) {
            return representable(dot);
        }
        let [own, others] = &mut [Head::default(); 2];
        let x = self.load(own, Side::Left, &mut scratch)?;
        let y = other.load(others, Side::Left, &mut scratch)?;
        representable(x.zip(y).map_or(T::zero(), |(x, y)| x.view().dot(y.view(), scratch)))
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
        let (mut scratch, mut head) = (scratch.lend(), Head::default());
        let Some(x) = self.load(&mut head, Side::fastest_in(order), &mut scratch)? else {
            out.fill(T::zero());
            return Ok(());
        };
        let x = x.into_view();
        Sandwich { left: x.tall(0), middle: x.core(1), right: x.wide(2), exponent: x.exponent() }
            .write(out, scratch)
    }

    /// A balanced copy, or `None` for a train with no width.
    fn load<'s>(
        &self,
        head: &'s mut Head,
        side: Side,
        scratch: &mut Scratch<'s, T>,
    ) -> Result<Option<CoresMut<'s, T>>> {
        let x = self.general();
        ensure(cores_len(x.widths().extent()) != usize::MAX, Error::SizeOverflow)?;
        Ok((!x.is_zero()).then(|| load_under(head, x, side, scratch)))
    }
}
