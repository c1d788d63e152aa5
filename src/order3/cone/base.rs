//! The point X whose tangent cone is meant.

use super::frames::Frames;
use crate::error::Result;
use crate::kernels::{Matrix, sum_of_squares};
use crate::linalg::orthonormalize;
use crate::order3::tensor::{
    OrthoTrain, Train, Truncation, clamp_rank, ortho_train_len, train, write_train,
};
use crate::scalar::{Scalar, digest, root};
use crate::train::{Core, CoreMut, Side};
use crate::workspace::{Scratch, Storage, claim, product, sum};

/// The storage of a [`BasePoint`] of at most this rank.
#[inline(always)]
pub const fn base_point(shape: [usize; 3], rank: [usize; 2]) -> usize {
    let rank @ [r1, r2] = clamp_rank(shape, rank);
    let middle_frames = product!(2, r1, shape[1], r2);
    sum!(train(shape, rank), middle_frames)
}

/// The workspace of [`BasePoint::new_in`], for cores of this width.
#[inline(always)]
pub const fn base_point_workspace(shape: [usize; 3], rank: [usize; 2]) -> usize {
    ortho_train_len(shape, rank)
}

/// What a base point knows besides its storage.
#[derive(Clone, Copy, Debug, Default)]
struct Label {
    shape: [usize; 3],
    rank: [usize; 2],
    /// X = 2^exponent·X1'·core·X3''.
    exponent: i32,
    /// A hash of the frames, by which vectors recognise their base point.
    fingerprint: u32,
}

/// A tensor X of known rank, as the four frames that every projection at X needs.
///
/// X = X1'·X2'·X3 = X1·X2''·X3'', where X1' and X2'ᴿ have orthonormal columns, and X2''ᴸ and
/// X3'' orthonormal rows. Build it once and project any number of tensors.
///
/// ```
/// use ttcone::{BasePoint, Options, Order, Tensor, Train, Truncation, size};
///
/// const SHAPE: [usize; 3] = [3, 2, 4];
/// const RANK: [usize; 2] = [1, 1];
/// const BOUND: [usize; 2] = [2, 2];
///
/// let x = Train::new(SHAPE, RANK, [&[1.0, 2.0, 0.0], &[1.0, 1.0], &[0.0, 1.0, 0.0, 3.0]], Order::RowMajor)?;
/// let data: [f32; 24] = core::array::from_fn(|i| (i * i % 7) as f32);
/// let y = Tensor::new(&data, SHAPE, Order::RowMajor)?;
///
/// let mut storage = [0.0; size::base_point(SHAPE, RANK)];
/// let mut workspace = [0.0; size::base_point_workspace(SHAPE, RANK)];
/// let base = BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace)?;
///
/// let mut out = [0.0; size::cone_vector(SHAPE, BOUND)];
/// let mut workspace = [0.0; size::dense_projection_workspace(SHAPE, BOUND)];
/// let (direction, report) = base.project_in(y, BOUND, &Options::default(), &mut out, &mut workspace)?;
/// assert!(report.omega.is_some_and(|omega| report.certified >= omega));
/// assert!(direction.residuals(&base)?.max() < 1e-5);
/// # Ok::<(), ttcone::Error>(())
/// ```
#[derive(Debug)]
pub struct BasePoint<'a, T> {
    label: Label,
    /// The outer frames, the middle frames, and the core laid out like the left middle frame.
    storage: Storage<'a, T>,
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
        Self::build(x, truncation, Storage::Borrowed(storage), workspace)
    }

    pub(crate) fn build(
        x: Train<'_, T>,
        truncation: Truncation<T>,
        storage: Storage<'a, T>,
        workspace: &mut [T],
    ) -> Result<Self> {
        let mut base = Self { label: Label::default(), storage };
        base.set_in(x, truncation, workspace).map(|()| base)
    }

    /// Moves the base point to `x`, in the storage that it has. An owned one grows as needed.
    ///
    /// # Errors
    /// As [`new_in`](Self::new_in). The base point is then unchanged.
    pub fn set_in(
        &mut self,
        x: Train<'_, T>,
        truncation: Truncation<T>,
        workspace: &mut [T],
    ) -> Result<()> {
        let shape = x.shape();
        self.storage.reserve("storage", base_point(shape, x.rank_within(truncation)))?;
        truncation.check()?;
        let mut scratch = Scratch::new(workspace, base_point_workspace(shape, x.rank()))?;
        let mut x = OrthoTrain::new(x, &mut scratch);
        x.truncate(truncation, scratch)?;

        let (mut memory, core) = (Scratch::over(&mut self.storage), x.core());
        let outer = Side::BOTH.map(|side| memory.take_copy(x.frame(side)));
        let mut stack = |side: Side| {
            let stacked = memory.take(core.data().len());
            CoreMut::stacked(stacked, side.first(core.shape()))
                .assign_scaled(T::one(), core.core().facing(side));
            stacked
        };
        let mut middle = Side::BOTH.map(&mut stack);
        stack(Side::Left);
        for side in Side::BOTH {
            orthonormalize(&[], middle[side], shape[1] * x.rank[side.other()]);
        }
        let mix =
            |hash: u32, &value: &T| (hash.rotate_left(5) ^ digest(value)).wrapping_mul(0x9e37_79b9);
        let fingerprint =
            outer.iter().chain(&middle).fold(1, |hash, frame| frame.iter().fold(hash, mix));
        self.label = Label { shape, rank: x.rank, exponent: x.exponent, fingerprint };
        Ok(())
    }

    /// Gives back the whole buffer that it was built in, or `None` if it owns its memory.
    pub fn into_buffer(self) -> Option<&'a mut [T]> {
        self.storage.into_borrowed()
    }

    /// A copy, in [`size::base_point`](base_point) scalars of `out`. Vectors at this base point
    /// belong to the copy as well.
    ///
    /// # Errors
    /// [`BufferTooShort`](crate::Error::BufferTooShort).
    pub fn copy_in<'o>(&self, out: &'o mut [T]) -> Result<BasePoint<'o, T>> {
        self.copy_to(Storage::Borrowed(out))
    }

    pub(crate) fn copy_to<'o>(&self, storage: Storage<'o, T>) -> Result<BasePoint<'o, T>> {
        let storage = storage.holding(&self.storage[..base_point(self.shape(), self.rank())])?;
        Ok(BasePoint { label: self.label, storage })
    }

    /// The point whose four frames `storage` holds. It serves projections, but has no core.
    pub(crate) fn of_frames(shape: [usize; 3], rank: [usize; 2], storage: &'a mut [T]) -> Self {
        Self {
            label: Label { shape, rank, ..Label::default() },
            storage: Storage::Borrowed(storage),
        }
    }

    /// X as a train of its rank, in [`size::train`](crate::size::train) scalars of `out`.
    ///
    /// # Errors
    /// [`BufferTooShort`](crate::Error::BufferTooShort) or [`Overflow`](crate::Error::Overflow).
    pub fn to_train_in<'o>(&self, out: &'o mut [T]) -> Result<Train<'o, T>> {
        let out = claim("out", out, train(self.label.shape, self.label.rank))?;
        let (core, exponent) = self.core();
        write_train(Side::BOTH.map(|side| self.frames().outer(side)), core, exponent, out)
    }

    /// [n1, n2, n3].
    pub fn shape(&self) -> [usize; 3] {
        self.label.shape
    }

    /// The rank [r1, r2] of X, which may be below the width of the cores it came from.
    pub fn rank(&self) -> [usize; 2] {
        self.label.rank
    }

    /// X1', n1×r1, with orthonormal columns.
    pub fn x1(&self) -> Matrix<'_, T> {
        Matrix::of(self.frames().outer(Side::Left))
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
        Matrix::of(self.frames().outer(Side::Right).transposed())
    }

    pub(crate) fn frames(&self) -> Frames<'_, T> {
        let ([n1, n2, n3], [r1, r2]) = (self.label.shape, self.label.rank);
        let (x1, rest) = self.storage.split_at(n1 * r1);
        let (x3, rest) = rest.split_at(n3 * r2);
        let (left, rest) = rest.split_at(r1 * n2 * r2);
        Frames {
            shape: self.label.shape,
            rank: self.label.rank,
            outer: [x1, x3],
            middle: [left, &rest[..left.len()]],
        }
    }

    /// X1'ᵀ·X·X3''ᵀ, as a core and an exponent.
    pub(crate) fn core(&self) -> (Core<'_, T>, i32) {
        let shape @ [r1, n2, r2] = [self.label.rank[0], self.label.shape[1], self.label.rank[1]];
        let start = base_point(self.label.shape, self.label.rank) - r1 * n2 * r2;
        (Core::stacked(&self.storage[start..][..r1 * n2 * r2], shape), self.label.exponent)
    }

    /// ‖X‖/2^exponent, for the exponent of [`core`](Self::core).
    pub(crate) fn core_norm(&self) -> T {
        root(sum_of_squares(self.core().0.data()))
    }

    pub(crate) fn fingerprint(&self) -> u32 {
        self.label.fingerprint
    }
}
