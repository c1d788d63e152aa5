//! A vector of the tangent cone, in factored form.

use super::base::BasePoint;
use super::factors::{Blocks, Factors, cone_vector};
use super::frames::Frames;
use crate::error::{Error, Result, ensure};
use crate::kernels::{Matrix, View, norm, scale};
use crate::order3::tensor::fill_entries;
use crate::scalar::{Scalar, ensure_finite, ensure_norm_fits};
use crate::train::{Core, Side};
use crate::workspace::Storage;

/// A vector of the tangent cone at a [`BasePoint`]: a sum of six mutually orthogonal terms.
///
/// ```text
/// G = W1·X2''·X3'' + X1'·W2·X3'' + X1'·X2'·W3      (the tangent space)
///   + U1·V2·X3''   + U1·Z2·V3    + X1'·U2·V3       (new rank)
/// ```
///
/// It holds its own eight factors but not the frames, so some methods take the base point again.
/// They fail with [`Error::WrongBasePoint`] if it is another one.
#[derive(Debug)]
pub struct ConeVector<'a, T> {
    pub(crate) blocks: Blocks,
    pub(crate) fingerprint: u32,
    pub(crate) storage: Storage<'a, T>,
}

impl<'a, T: Scalar> ConeVector<'a, T> {
    /// The zero vector at `base`, as a place for [`reproject_in`](Self::reproject_in) to fill.
    /// `buffer` has [`size::cone_vector`](cone_vector) scalars for the largest bound to come.
    ///
    /// # Errors
    /// [`Error::BufferTooShort`].
    pub fn zero_in(base: &BasePoint<'_, T>, buffer: &'a mut [T]) -> Result<Self> {
        let mut vector = Self::unset(Storage::Borrowed(buffer));
        vector.set_zero(base).map(|()| vector)
    }

    /// Holds no vector until it is [`reset`](Self::reset).
    pub(crate) fn unset(storage: Storage<'a, T>) -> Self {
        Self {
            blocks: Blocks { shape: [0; 3], rank: [0; 2], bound: [0; 2] },
            fingerprint: 0,
            storage,
        }
    }

    pub(crate) fn set_zero(&mut self, base: &BasePoint<'_, T>) -> Result<()> {
        let blocks = Blocks::new(&base.frames(), base.rank())?;
        self.reserve(blocks).map(|()| _ = self.reset(base, blocks))
    }

    pub(crate) fn reserve(&mut self, blocks: Blocks) -> Result<()> {
        self.storage.reserve("out", cone_vector(blocks.shape, blocks.bound))
    }

    /// Makes it a vector at `base` whose factors, all zero, are to be filled. Needs
    /// [`reserve`](Self::reserve)d room.
    pub(crate) fn reset(&mut self, base: &BasePoint<'_, T>, blocks: Blocks) -> Factors<'_, T> {
        (self.blocks, self.fingerprint) = (blocks, base.fingerprint());
        Factors::new(blocks, self.data_mut())
    }

    /// Gives back the whole buffer that it was made in, or `None` if it owns its memory.
    pub fn into_buffer(self) -> Option<&'a mut [T]> {
        self.storage.into_borrowed()
    }

    /// A copy, in [`size::cone_vector`](cone_vector) scalars of `out`.
    ///
    /// # Errors
    /// [`Error::BufferTooShort`].
    pub fn copy_in<'o>(&self, out: &'o mut [T]) -> Result<ConeVector<'o, T>> {
        self.copy_to(Storage::Borrowed(out))
    }

    pub(crate) fn copy_to<'o>(&self, storage: Storage<'o, T>) -> Result<ConeVector<'o, T>> {
        Ok(ConeVector {
            blocks: self.blocks,
            fingerprint: self.fingerprint,
            storage: storage.holding(self.data())?,
        })
    }

    /// Multiplies by `factor`. U1 and V3 stay as they are.
    ///
    /// # Errors
    /// [`Error::NotFinite`] or [`Error::Overflow`]. The vector is then unchanged.
    pub fn scale(&mut self, factor: T) -> Result<()> {
        ensure_norm_fits(self.scaled_norm(factor)?)?;
        self.blocks
            .linear_parts()
            .into_iter()
            .for_each(|part| scale(&mut self.storage[part], factor));
        Ok(())
    }

    pub(crate) fn scaled_norm(&self, factor: T) -> Result<T> {
        ensure_finite("factor", &[factor])?;
        Ok(factor.abs() * self.norm())
    }

    pub(crate) fn data(&self) -> &[T] {
        &self.storage[..self.blocks.len()]
    }

    pub(crate) fn data_mut(&mut self) -> &mut [T] {
        &mut self.storage[..self.blocks.len()]
    }

    /// [n1, n2, n3].
    pub fn shape(&self) -> [usize; 3] {
        self.blocks.shape
    }

    /// The rank bound [r1 + s1, r2 + s2], clamped to the shape.
    pub fn bound(&self) -> [usize; 2] {
        self.blocks.bound
    }

    /// W1, n1×r1.
    pub fn w1(&self) -> Matrix<'_, T> {
        Matrix::of(self.w(Side::Left))
    }

    /// W2, r1×n2×r2.
    pub fn w2(&self) -> Core<'_, T> {
        self.middle().block(0..self.blocks.rank[0], 0..self.blocks.rank[1])
    }

    /// W3, r2×n3.
    pub fn w3(&self) -> Matrix<'_, T> {
        Matrix::of(self.w(Side::Right).transposed())
    }

    /// U1, n1×s1, with orthonormal columns.
    pub fn u1(&self) -> Matrix<'_, T> {
        Matrix::of(self.u(Side::Left))
    }

    /// U2, r1×n2×s2.
    pub fn u2(&self) -> Core<'_, T> {
        self.link(Side::Right).facing(Side::Right)
    }

    /// V2, s1×n2×r2.
    pub fn v2(&self) -> Core<'_, T> {
        self.link(Side::Left)
    }

    /// V3, s2×n3, with orthonormal rows.
    pub fn v3(&self) -> Matrix<'_, T> {
        Matrix::of(self.u(Side::Right).transposed())
    }

    /// Z2, s1×n2×s2.
    pub fn z2(&self) -> Core<'_, T> {
        let Blocks { rank, bound, .. } = self.blocks;
        self.middle().block(rank[0]..bound[0], rank[1]..bound[1])
    }

    /// The Frobenius norm, from the factors alone.
    pub fn norm(&self) -> T {
        norm(&self.blocks.linear_parts().map(|part| norm(&self.storage[part])))
    }

    /// The entry at `index`.
    ///
    /// # Errors
    /// [`Error::WrongBasePoint`] or [`Error::IndexOutOfRange`].
    pub fn entry(&self, base: &BasePoint<'_, T>, index: [usize; 3]) -> Result<T> {
        let mut value = [T::zero()];
        self.entries(base, &[index], &mut value).map(|()| value[0])
    }

    /// The entries at `indices`, one for each element of `out`, at O(k1·k2) each.
    ///
    /// # Errors
    /// As [`entry`](Self::entry), or [`Error::LengthMismatch`].
    pub fn entries(
        &self,
        base: &BasePoint<'_, T>,
        indices: &[[usize; 3]],
        out: &mut [T],
    ) -> Result<()> {
        let frames = self.frames_of(base)?;
        let [[x1, x3], [w1, w3], [u1, v3]] = [
            Side::BOTH.map(|side| frames.outer(side)),
            Side::BOTH.map(|side| self.w(side)),
            Side::BOTH.map(|side| self.u(side)),
        ];
        let terms = [
            (w1, frames.middle_core(Side::Left), x3),
            (x1, self.w2(), x3),
            (x1, frames.middle_core(Side::Right), w3),
            (u1, self.v2(), x3),
            (u1, self.z2(), v3),
            (x1, self.u2(), v3),
        ];
        fill_entries(self.shape(), indices, out, |[i, j, k]| {
            terms
                .iter()
                .map(|&(left, core, right)| bilinear(left.row(i), core.slice(1, j), right.row(k)))
                .sum()
        })
    }

    pub(crate) fn frames_of<'b>(&self, base: &'b BasePoint<'_, T>) -> Result<Frames<'b, T>> {
        let own = (self.fingerprint, self.blocks.shape, self.blocks.rank);
        ensure(own == (base.fingerprint(), base.shape(), base.rank()), Error::WrongBasePoint)?;
        Ok(base.frames())
    }

    pub(crate) fn w(&self, side: Side) -> View<'_, T> {
        View::of(&self.storage[self.blocks.w(side)], side.of(self.shape()), self.blocks.rank[side])
    }

    pub(crate) fn u(&self, side: Side) -> View<'_, T> {
        View::of(&self.storage[self.blocks.u(side)], side.of(self.shape()), self.blocks.spare(side))
    }

    /// `[W2 U2; V2 Z2]`.
    pub(crate) fn middle(&self) -> Core<'_, T> {
        Core::stacked(&self.storage[self.blocks.middle()], self.blocks.middle_shape())
    }

    /// V2, or U2 with its modes reversed.
    pub(crate) fn link(&self, side: Side) -> Core<'_, T> {
        let Blocks { rank, bound, .. } = self.blocks;
        self.middle().facing(side).block(rank[side]..bound[side], 0..rank[side.other()])
    }

    /// `[W U]` of a side.
    pub(crate) fn outer(&self, side: Side) -> View<'_, T> {
        let start = self.blocks.w(side).start;
        View::of(&self.storage[start..], side.of(self.shape()), self.blocks.bound[side])
    }
}

/// left·middle·rightᵀ, for two matrices of one row.
fn bilinear<T: Scalar>(left: View<'_, T>, middle: View<'_, T>, right: View<'_, T>) -> T {
    let column = |b: usize| (0..middle.rows()).map(|a| left.at(0, a) * middle.at(a, b)).sum::<T>();
    (0..middle.cols()).fold(T::zero(), |sum, b| sum + column(b) * right.at(0, b))
}
