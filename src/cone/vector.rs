//! A vector of the tangent cone at any order, in factored form.

use super::base::BasePoint;
use super::frames::Frames;
use super::gauge::gauging_len;
use crate::error::{Error, Result, ensure};
use crate::kernels::{Matrix, product_in};
use crate::linalg::{frame_defect, overlap};
use crate::scalar::{Scalar, ldexp};
use crate::train::Side;
use crate::train::cores::{Cores, CoresMut, cores_len};
use crate::train::shape::{Counts, Widths};
use crate::workspace::{Scratch, Storage};

/// The storage of a [`ConeVector`] for this rank bound.
pub const fn cone_vector(shape: &[usize], bound: &[usize]) -> usize {
    cores_len(Widths::within(shape, bound).extent())
}

/// A vector of the tangent cone at a [`BasePoint`] of any order:
///
/// ```text
/// G = [X₁′ U₁ W₁] ⋯ [Xᵢ′ Uᵢ Wᵢ; 0 Zᵢ Vᵢ; 0 0 Xᵢ″] ⋯ [W_d; V_d; X_d″]
/// ```
///
/// It holds its own factors but not the frames, so some methods take the base point again. They
/// fail with [`Error::WrongBasePoint`] if it is another one.
#[derive(Debug)]
pub struct ConeVector<'a, T> {
    shape: Counts,
    bound: Counts,
    fingerprint: u32,
    /// ‖G‖ over the power of two of the cores.
    pub(crate) length: T,
    storage: Storage<'a, T>,
}

impl<'a, T: Scalar> ConeVector<'a, T> {
    /// Room for a vector at `base`, which a projection is to fill.
    pub(crate) fn unset(
        base: &BasePoint<'_, T>,
        bound: Widths<'_>,
        mut storage: Storage<'a, T>,
    ) -> Result<Self> {
        storage.reserve("out", cores_len(bound.extent()))?;
        Ok(Self {
            shape: Counts::of(base.shape()),
            bound: Counts::from_fn(base.rank().len(), |bond| bound.at(bond + 1)),
            fingerprint: base.fingerprint,
            length: T::zero(),
            storage,
        })
    }

    /// Gives back the whole buffer that it was made in, or `None` if it owns its memory.
    pub fn into_buffer(self) -> Option<&'a mut [T]> {
        self.storage.into_borrowed()
    }

    /// The length of each mode.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The rank bound at each bond, clamped to what the shape and the other bonds allow.
    pub fn bound(&self) -> &[usize] {
        &self.bound
    }

    /// The Frobenius norm.
    pub fn norm(&self) -> T {
        ldexp(self.length, self.cores().exponent())
    }

    /// How far it is from its orthogonality conditions, which should be a few ε: the largest of
    /// X′ᵀ·U, the defect of `[U; Z]`, and X′ᵀ·W and V·X″ᵀ relative to its norm. `workspace` has
    /// [`size::cone_vector_workspace`](super::cone_vector_workspace) scalars.
    ///
    /// # Errors
    /// [`Error::WrongBasePoint`] or [`Error::BufferTooShort`].
    pub fn residual_in(&self, base: &BasePoint<'_, T>, workspace: &mut [T]) -> Result<T> {
        let (frames, vector) = (self.frames_of(base)?, self.cores());
        let extent = Widths::given(&self.shape, &self.bound).extent();
        let mut scratch = Scratch::new(workspace, gauging_len(extent))?;
        let (length, mut worst) = (self.length.max(T::min_positive_value()), T::zero());
        for i in 0..frames.order() - 1 {
            let (rank, width, mut scratch) =
                (frames.rank(i + 1), vector.width(i + 1), scratch.lend());
            let frame = frames.padded(Side::Left, i, vector.width(i), &mut scratch);
            let rows = frames.far_rows(Side::Left, i + 1, &mut scratch);
            let [w, u] =
                [0..rank, rank..width].map(|cols| Matrix::of(vector.tall(i).columns(cols)));
            let v = vector.wide(i + 1).block(rank..width, 0..rows.rows());
            worst = worst
                .max(overlap(w, Matrix::of(frame), length))
                .max(overlap(u, Matrix::of(frame), T::one()))
                .max(frame_defect(u))
                .max(crate::kernels::norm(product_in(v, rows, &mut scratch).as_frame()) / length);
        }
        Ok(worst)
    }

    pub(crate) fn cores(&self) -> Cores<'_, T> {
        Cores::over(&self.storage, self.shape.len())
    }

    pub(crate) fn cores_mut(&mut self) -> CoresMut<'_, T> {
        CoresMut::over(&mut self.storage, self.shape.len())
    }

    pub(crate) fn frames_of<'b>(&self, base: &'b BasePoint<'_, T>) -> Result<Frames<'b, T>> {
        let fits = self.shape() == base.shape()
            && base.rank().iter().zip(&*self.bound).all(|(r, k)| r <= k);
        ensure(fits && self.fingerprint == base.fingerprint, Error::WrongBasePoint)?;
        Ok(base.frames())
    }
}
