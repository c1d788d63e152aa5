//! The point X whose tangent cone is meant, at any order.

use super::frames::Frames;
use crate::error::Result;
use crate::scalar::{Scalar, digest};
use crate::train::cores::{Cores, CoresMut, cores_len, truncating_len};
use crate::train::shape::{Counts, Widths};
use crate::train::{Side, Train, Truncation, load};
use crate::workspace::{Scratch, Storage, product, sum};

/// The storage of a [`BasePoint`] of at most this rank.
pub const fn base_point(shape: &[usize], rank: &[usize]) -> usize {
    product!(2, cores_len(Widths::within(shape, rank).extent()))
}

/// The workspace of [`BasePoint::new_in`], for cores of this width.
pub const fn base_point_workspace(shape: &[usize], rank: &[usize]) -> usize {
    let extent = Widths::given(shape, rank).extent();
    sum!(cores_len(extent), truncating_len(extent))
}

/// A tensor X of any order and known rank, as the frames that every projection at X needs. Build it
/// once and project any number of tensors.
#[derive(Debug)]
pub struct BasePoint<'a, T> {
    shape: Counts,
    rank: Counts,
    /// A hash of the frames, by which vectors recognise their base point.
    pub(crate) fingerprint: u32,
    /// The left form, and in the second half the right one.
    storage: Storage<'a, T>,
    half: usize,
}

impl<'a, T: Scalar> BasePoint<'a, T> {
    /// Builds the frames from any cores, after reducing them to their rank by `truncation`.
    ///
    /// `storage` has [`size::base_point`](base_point) scalars and `workspace`
    /// [`size::base_point_workspace`](base_point_workspace).
    ///
    /// # Errors
    /// [`BufferTooShort`](crate::Error::BufferTooShort), or one that names a part of the truncation.
    pub fn new_in(
        x: Train<'_, T>,
        truncation: Truncation<'_, T>,
        storage: &'a mut [T],
        workspace: &mut [T],
    ) -> Result<Self> {
        Self::build(x, truncation, Storage::Borrowed(storage), workspace)
    }

    pub(crate) fn build(
        x: Train<'_, T>,
        truncation: Truncation<'_, T>,
        mut storage: Storage<'a, T>,
        workspace: &mut [T],
    ) -> Result<Self> {
        let shape = x.shape();
        truncation.check(shape)?;
        let mut scratch = Scratch::new(workspace, base_point_workspace(shape, x.rank()))?;
        let mut x = load(x, Side::Left, &mut scratch);
        let bound = Widths::within(shape, truncation.max_rank);
        x.round(&|at| bound.at(at), truncation.tolerance, scratch.lend())?;

        let rank = Counts::from_fn(shape.len() - 1, |bond| x.view().width(bond + 1));
        let half = cores_len(Widths::given(shape, &rank).extent());
        storage.reserve("storage", product!(2, half))?;
        let (left, right) = storage.split_at_mut(half);
        let [mut left, mut right] = [left, right].map(|memory| CoresMut::over(memory, shape.len()));
        left.copy_from(x.view());
        right.copy_from(x.view());
        right.centre_on(0, scratch);
        let mix =
            |hash: u32, &value: &T| (hash.rotate_left(5) ^ digest(value)).wrapping_mul(0x9e37_79b9);
        let fingerprint = right.view().all().iter().chain(left.view().all()).fold(1, mix);
        Ok(Self { shape: Counts::of(shape), rank, fingerprint, storage, half })
    }

    /// Gives back the whole buffer that it was built in, or `None` if it owns its memory.
    pub fn into_buffer(self) -> Option<&'a mut [T]> {
        self.storage.into_borrowed()
    }

    /// X as a train of its rank, in [`size::train`](crate::nd::size::train) scalars of `out`.
    ///
    /// # Errors
    /// [`BufferTooShort`](crate::Error::BufferTooShort) or [`Overflow`](crate::Error::Overflow).
    pub fn to_train_in<'o>(&self, out: &'o mut [T]) -> Result<Train<'o, T>> {
        self.frames().left.write(Side::Left, self.rank.len(), out)
    }

    /// The length of each mode.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The rank of X at each bond, which may be below the width of the cores it came from.
    pub fn rank(&self) -> &[usize] {
        &self.rank
    }

    pub(crate) fn frames(&self) -> Frames<'_, T> {
        let [left, right] =
            [0, self.half].map(|start| Cores::over(&self.storage[start..], self.shape.len()));
        Frames { left, right }
    }
}
