//! What the alternating loop needs from Y, whatever form Y has.

use super::base::Frames;
use super::factors::Factors;
use super::options::Options;
use crate::error::Result;
use crate::scalar::Scalar;
use crate::tensor::Side;
use crate::workspace::Scratch;

/// A tensor that can be projected: a [`Tensor`](crate::Tensor), a [`Sparse`](crate::Sparse) or a
/// [`Train`](crate::Train). The trait is sealed.
pub trait Input<T: Scalar>: Splittable<T> {}

pub trait Splittable<T: Scalar>: Copy {
    type Normal<'w>: Normal<T>
    where
        Self: 'w;

    fn input_shape(&self) -> [usize; 3];

    /// The workspace of a projection, [`search_len`](super::search::search_len) included.
    fn workspace_len(&self, bound: [usize; 2]) -> usize;

    /// Writes the tangent part of Y/2^exponent to `tangent`, and keeps the rest.
    fn split_off_tangent<'w>(
        self,
        frames: Frames<'w, T>,
        options: &Options<'_, T>,
        tangent: &mut Factors<'_, T>,
        scratch: Scratch<'w, T>,
    ) -> Result<Split<T, Self::Normal<'w>>>
    where
        Self: 'w;
}

pub struct Split<T, N> {
    pub(super) normal: N,
    pub(super) exponent: i32,
    /// ‖Y/2^exponent‖².
    pub(super) energy: T,
}

/// The blocks C, D and E of Y.
///
/// The *step matrix* of a side is [B, D·Ū] for the other side's directions Ū, or [B, D] while
/// there are none.
pub trait Normal<T> {
    /// Sets up the step matrix of `side`, in place of any earlier one.
    fn fix(&mut self, side: Side, other: Option<&[T]>);

    /// Replaces `directions`, which are earlier ones or zero, by the leading left singular
    /// vectors of the step matrix. Returns the energy that they capture.
    fn leading(&mut self, side: Side, directions: &mut [T]) -> Result<T>;

    /// Whether `leading` is certain to find the best directions on this side.
    fn is_exact(&self, side: Side) -> bool;

    /// out = Bᵀ·directions. If `out` is longer, the rest of the step matrix follows in each column.
    fn link(&mut self, side: Side, directions: &[T], out: &mut [T]);

    /// An upper bound on top(s, [B, √share·D]), equal to it on an exact side. Undoes `fix`.
    fn ceiling(&mut self, side: Side, share: T) -> T;
}
