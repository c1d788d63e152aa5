//! A vector of the tangent cone, in factored form.

use super::base::{BasePoint, Frames};
use super::factors::Layout;
use crate::error::{Error, Result, ensure};
use crate::linalg::{Matrix, norm, sum_of_squares};
use crate::scalar::Scalar;
use crate::tensor::{Core, Side, bilinear, fill_entries};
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
    pub(super) layout: Layout,
    pub(super) fingerprint: u32,
    pub(super) storage: Storage<'a, T>,
}

impl<'a, T: Scalar> ConeVector<'a, T> {
    pub(super) fn new(layout: Layout, fingerprint: u32, storage: Storage<'a, T>) -> Self {
        Self { layout, fingerprint, storage }
    }

    /// [n1, n2, n3].
    pub fn shape(&self) -> [usize; 3] {
        self.layout.shape
    }

    /// The rank bound [r1 + s1, r2 + s2], clamped to the shape.
    pub fn bound(&self) -> [usize; 2] {
        self.layout.bound
    }

    /// W1, n1×r1.
    pub fn w1(&self) -> Matrix<'_, T> {
        self.w(Side::Left)
    }

    /// W2, r1×n2×r2.
    pub fn w2(&self) -> Core<'_, T> {
        self.middle().block(0..self.layout.rank[0], 0..self.layout.rank[1])
    }

    /// W3, r2×n3.
    pub fn w3(&self) -> Matrix<'_, T> {
        self.w(Side::Right).transposed()
    }

    /// U1, n1×s1, with orthonormal columns.
    pub fn u1(&self) -> Matrix<'_, T> {
        self.u(Side::Left)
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
        self.u(Side::Right).transposed()
    }

    /// Z2, s1×n2×s2.
    pub fn z2(&self) -> Core<'_, T> {
        let Layout { rank, bound, .. } = self.layout;
        self.middle().block(rank[0]..bound[0], rank[1]..bound[1])
    }

    /// The Frobenius norm, from the factors alone.
    pub fn norm(&self) -> T {
        norm(&self.layout.linear_parts().map(|part| norm(&self.storage[part])))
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
                .map(|&(left, core, right)| bilinear((left, i), core.slice(1, j), (right, k)))
                .sum()
        })
    }

    pub(super) fn frames_of<'b>(&self, base: &'b BasePoint<'_, T>) -> Result<Frames<'b, T>> {
        let own = (self.fingerprint, self.layout.shape, self.layout.rank);
        ensure(own == (base.fingerprint(), base.shape(), base.rank()), Error::WrongBasePoint)?;
        Ok(base.frames())
    }

    pub(super) fn w(&self, side: Side) -> Matrix<'_, T> {
        Matrix::of(
            &self.storage[self.layout.w(side)],
            side.of(self.shape()),
            self.layout.rank[side],
        )
    }

    pub(super) fn u(&self, side: Side) -> Matrix<'_, T> {
        Matrix::of(
            &self.storage[self.layout.u(side)],
            side.of(self.shape()),
            self.layout.spare(side),
        )
    }

    /// `[W2 U2; V2 Z2]`.
    pub(super) fn middle(&self) -> Core<'_, T> {
        Core::stacked(&self.storage[self.layout.middle()], self.layout.middle_shape())
    }

    /// V2, or U2 with its modes reversed.
    pub(super) fn link(&self, side: Side) -> Core<'_, T> {
        let Layout { rank, bound, .. } = self.layout;
        self.middle().facing(side).block(rank[side]..bound[side], 0..rank[side.other()])
    }

    /// The squared norm of the new-rank terms that use no side but the `kept` ones.
    pub(crate) fn new_rank_energy(&self, kept: [bool; 2]) -> T {
        let fibres =
            self.storage[self.layout.middle()].chunks_exact(self.layout.shape[1]).enumerate();
        let counts = |new: [bool; 2]| new != [false; 2] && is_within(new, kept);
        fibres
            .filter(|&(at, _)| counts(self.layout.new_sides(at)))
            .map(|(_, fibre)| sum_of_squares(fibre))
            .sum()
    }

    /// Drops the other new-rank terms.
    pub(crate) fn keep_sides(&mut self, kept: [bool; 2]) {
        let layout = self.layout;
        let fibres = self.storage[layout.middle()].chunks_exact_mut(layout.shape[1]).enumerate();
        fibres
            .filter(|&(at, _)| !is_within(layout.new_sides(at), kept))
            .for_each(|(_, fibre)| fibre.fill(T::zero()));
    }

    /// A copy in memory of its own.
    #[cfg(feature = "alloc")]
    pub(crate) fn to_owned(&self) -> Result<ConeVector<'static, T>> {
        let mut copy = crate::workspace::allocate(self.storage.len())?;
        copy.copy_from_slice(&self.storage);
        Ok(ConeVector::new(self.layout, self.fingerprint, Storage::Owned(copy)))
    }
}

fn is_within(sides: [bool; 2], kept: [bool; 2]) -> bool {
    Side::BOTH.iter().all(|&side| kept[side] || !sides[side])
}
