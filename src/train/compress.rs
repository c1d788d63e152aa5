//! Rounding, orthogonalisation and singular values of a train.

use super::cores::{cores_len, truncating_len};
use super::shape::Widths;
use super::side::Side;
use super::transfer::{load, written_len};
use super::truncation::{Truncated, Truncation};
use super::view::Train;
use crate::error::{Error, Result, ensure};
use crate::linalg::{Deflated, Svd};
use crate::scalar::{Scalar, ensure_representable, rescale};
use crate::workspace::{Scratch, claim, product, sum};

/// The output of TT-SVD, rounding or a retraction to at most `max_rank`.
///
/// For rounding, the width of the input is such a bound as well.
pub const fn truncated_train(shape: &[usize], max_rank: &[usize]) -> usize {
    written_len(Widths::within(shape, max_rank))
}

/// The workspace of the norm, inner product, rounding, orthogonalisation and singular values of a
/// [`Train`] of this width. For [`Train::dot_in`], take the larger width at each bond.
pub const fn train_workspace(shape: &[usize], rank: &[usize]) -> usize {
    let extent = Widths::given(shape, rank).extent();
    sum!(product!(2, cores_len(extent)), truncating_len(extent))
}

/// Each of these takes a `workspace` of [`size::train_workspace`](train_workspace) scalars, and
/// fails with [`BufferTooShort`](Error::BufferTooShort) or [`Overflow`](Error::Overflow).
///
/// A norm beyond the range of `T` does not trouble a resulting train, whose cores then share it.
impl<T: Scalar> Train<'_, T> {
    /// Rounds to a lower rank, within √(order − 1) of the best train of that rank. All cores of the
    /// result but the last have orthonormal columns.
    ///
    /// `out` has [`size::truncated_train`](truncated_train) scalars.
    ///
    /// # Errors
    /// Also one that names a part of the truncation.
    pub fn round_in<'o>(
        &self,
        truncation: Truncation<'_, T>,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Truncated<T, Train<'o, T>>> {
        truncation.check(self.shape)?;
        let mut scratch = self.scratch(workspace)?;
        let mut x = load(*self, Side::Left, &mut scratch);
        let bound = Widths::within(self.shape, truncation.max_rank);
        let extent = self.widths().extent();
        let budget = x.round_quickly(extent, &|at| bound.at(at), truncation.tolerance, scratch)?;
        let train = x.view().write(Side::Left, self.shape.len() - 1, out)?;
        Ok(Truncated::new(train, &budget))
    }

    /// The same tensor with its norm in the core of mode `centre`. The cores before that one have
    /// orthonormal columns, and those after it orthonormal rows.
    ///
    /// `out` has [`size::train`](super::train()) scalars.
    ///
    /// # Errors
    /// Also [`InvalidAxis`](Error::InvalidAxis).
    pub fn orthogonalize_in<'o>(
        &self,
        centre: usize,
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Train<'o, T>> {
        ensure(centre < self.shape.len(), Error::InvalidAxis { name: "centre", axis: centre })?;
        let mut scratch = self.scratch(workspace)?;
        let mut x = load(*self, Side::Left, &mut scratch);
        x.centre_on(centre, scratch);
        x.view().write(Side::Left, centre, out)
    }

    /// Writes the singular values of each bond's unfolding, largest first, to the front of `out`:
    /// as many for a bond as the train is wide there, one bond after the other.
    pub fn singular_values_in(&self, out: &mut [T], workspace: &mut [T]) -> Result<()> {
        let out = claim("out", out, self.rank.iter().sum())?;
        let mut scratch = self.scratch(workspace)?;
        let mut x = load(*self, Side::Left, &mut scratch);
        x.centre_on(0, scratch.lend());
        let mut bonds = Scratch::over(out);
        for (i, &width) in self.rank.iter().enumerate().filter(|_| !self.is_zero()) {
            let (values, mut memory) = (bonds.take_zeroed(width), scratch.lend());
            let svd = Svd::new(Deflated::plain(x.view().tall(i), T::one()), &mut memory)?;
            values[..svd.values.len()].copy_from_slice(svd.values);
            rescale(values, x.view().exponent());
            x.move_right(i, scratch.lend());
        }
        ensure_representable(out)
    }

    pub(super) fn scratch<'w>(&self, workspace: &'w mut [T]) -> Result<Scratch<'w, T>> {
        Scratch::new(workspace, train_workspace(self.shape, self.rank))
    }
}
