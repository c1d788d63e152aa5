//! The point X whose tangent cone is meant.

use crate::error::Result;
use crate::linalg::{Matrix, orthonormalize};
use crate::scalar::{Scalar, digest};
use crate::tensor::{
    Core, CoreMut, Side, Train, Truncation, Tucker, clamp_rank, train, tucker_len,
};
use crate::workspace::{Scratch, Storage, claim, product, sum};

/// The storage of a [`BasePoint`] of at most this rank.
pub const fn base_point(shape: [usize; 3], rank: [usize; 2]) -> usize {
    let rank @ [r1, r2] = clamp_rank(shape, rank);
    sum!(train(shape, rank), product!(2, r1, shape[1], r2))
}

/// The workspace of [`BasePoint::new_in`], for cores of this width.
pub const fn base_point_workspace(shape: [usize; 3], rank: [usize; 2]) -> usize {
    tucker_len(shape, rank)
}

/// A tensor X of known rank, as the four frames that every projection at X needs.
///
/// X = X1'·X2'·X3 = X1·X2''·X3'', where X1' and X2'ᴿ have orthonormal columns, and X2''ᴸ and
/// X3'' orthonormal rows. Build it once and project any number of tensors.
#[derive(Debug)]
pub struct BasePoint<'a, T> {
    shape: [usize; 3],
    rank: [usize; 2],
    /// X = 2^exponent·X1'·core·X3''.
    exponent: i32,
    /// A hash of the frames, by which vectors recognise their base point.
    fingerprint: u32,
    /// The outer frames, the middle frames, and the core laid out like the left middle frame.
    storage: Storage<'a, T>,
}

/// The frames of a base point.
#[derive(Clone, Copy)]
pub struct Frames<'a, T> {
    pub(crate) shape: [usize; 3],
    pub(crate) rank: [usize; 2],
    pub(crate) outer: [&'a [T]; 2],
    pub(crate) middle: [&'a [T]; 2],
}

impl<'a, T: Scalar> Frames<'a, T> {
    pub(crate) fn outer(&self, side: Side) -> Matrix<'a, T> {
        Matrix::of(self.outer[side], side.of(self.shape), self.rank[side])
    }

    pub(crate) fn middle(&self, side: Side) -> Matrix<'a, T> {
        Matrix::of(self.middle[side], self.shape[1] * self.rank[side.other()], self.rank[side])
    }

    /// The middle frame of `side`, as an r1×n2×r2 core.
    pub(crate) fn middle_core(&self, side: Side) -> Core<'a, T> {
        let shape = side.first([self.rank[0], self.shape[1], self.rank[1]]);
        Core::stacked(self.middle[side], shape).facing(side)
    }

    /// The dimension of the complement of the outer frame.
    pub(crate) fn room(&self, side: Side) -> usize {
        side.of(self.shape) - self.rank[side]
    }
}

impl<'a, T: Scalar> BasePoint<'a, T> {
    /// Builds the frames from any cores, after reducing them to their rank by `truncation`.
    ///
    /// `storage` has [`size::base_point`](base_point) scalars and `workspace`
    /// [`size::base_point_workspace`](base_point_workspace).
    ///
    /// # Errors
    /// [`InvalidTolerance`](crate::Error::InvalidTolerance) or
    /// [`BufferTooShort`](crate::Error::BufferTooShort).
    pub fn new_in(
        x: Train<'_, T>,
        truncation: Truncation<T>,
        storage: &'a mut [T],
        workspace: &mut [T],
    ) -> Result<Self> {
        let storage = claim("storage", storage, base_point(x.shape(), x.rank_within(truncation)))?;
        Self::build(x, truncation, Storage::Borrowed(storage), workspace)
    }

    pub(crate) fn build(
        x: Train<'_, T>,
        truncation: Truncation<T>,
        mut storage: Storage<'a, T>,
        workspace: &mut [T],
    ) -> Result<Self> {
        truncation.check()?;
        let shape = x.shape();
        let mut scratch = Scratch::new(workspace, base_point_workspace(shape, x.rank()))?;
        let mut x = Tucker::new(x, &mut scratch);
        x.truncate(truncation, scratch)?;

        let mut memory = Scratch::over(&mut storage);
        for side in Side::BOTH {
            memory.take_copy(x.frame(side));
        }
        let core = x.core();
        for (side, is_frame) in [(Side::Left, true), (Side::Right, true), (Side::Left, false)] {
            let (stacked, shape) = (memory.take(core.data().len()), side.first(core.shape()));
            CoreMut::stacked(stacked, shape).assign_scaled(T::one(), core.core().facing(side));
            if is_frame {
                orthonormalize(&[], stacked, shape[1] * shape[2]);
            }
        }
        let frames = &storage[..base_point(shape, x.rank) - core.data().len()];
        let mix =
            |hash: u32, &value: &T| (hash.rotate_left(5) ^ digest(value)).wrapping_mul(0x9e37_79b9);
        let fingerprint = frames.iter().fold(1, mix);
        Ok(Self { shape, rank: x.rank, exponent: x.exponent, fingerprint, storage })
    }

    /// [n1, n2, n3].
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The rank [r1, r2] of X, which may be below the width of the cores it came from.
    pub fn rank(&self) -> [usize; 2] {
        self.rank
    }

    /// X1', n1×r1, with orthonormal columns.
    pub fn x1(&self) -> Matrix<'_, T> {
        self.frames().outer(Side::Left)
    }

    /// X2', r1×n2×r2, left-orthogonal: its (r1·n2)×r2 unfolding has orthonormal columns.
    pub fn x2_left(&self) -> Core<'_, T> {
        self.frames().middle_core(Side::Right)
    }

    /// X2'', r1×n2×r2, right-orthogonal: its r1×(n2·r2) unfolding has orthonormal rows.
    pub fn x2_right(&self) -> Core<'_, T> {
        self.frames().middle_core(Side::Left)
    }

    /// X3'', r2×n3, with orthonormal rows.
    pub fn x3(&self) -> Matrix<'_, T> {
        self.frames().outer(Side::Right).transposed()
    }

    pub(crate) fn frames(&self) -> Frames<'_, T> {
        let ([n1, n2, n3], [r1, r2]) = (self.shape, self.rank);
        let (x1, rest) = self.storage.split_at(n1 * r1);
        let (x3, rest) = rest.split_at(n3 * r2);
        let (left, rest) = rest.split_at(r1 * n2 * r2);
        Frames {
            shape: self.shape,
            rank: self.rank,
            outer: [x1, x3],
            middle: [left, &rest[..left.len()]],
        }
    }

    /// X1'ᵀ·X·X3''ᵀ, as a core and an exponent.
    pub(super) fn core(&self) -> (Core<'_, T>, i32) {
        let shape @ [r1, n2, r2] = [self.rank[0], self.shape[1], self.rank[1]];
        let start = base_point(self.shape, self.rank) - r1 * n2 * r2;
        (Core::stacked(&self.storage[start..], shape), self.exponent)
    }

    pub(super) fn fingerprint(&self) -> u32 {
        self.fingerprint
    }
}
