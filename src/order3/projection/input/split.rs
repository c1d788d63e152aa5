//! What the alternating loop needs from Y, whatever form Y has.

use crate::cone::projection::Options;
use crate::error::Result;
use crate::order3::cone::{Factors, Frames};
use crate::order3::tensor::Sparse;
use crate::scalar::Scalar;
use crate::train::{Scaling, Side};
use crate::workspace::Scratch;

/// A tensor that can be projected: a [`Tensor`](crate::Tensor), a [`Sparse`](crate::Sparse), a
/// [`Train`](crate::Train), or a reference to an owned train. The trait is sealed.
pub trait Input<T: Scalar>: Splittable<T> {}

/// The form of an [`Input`], for the sizes that depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// A [`Tensor`](crate::Tensor).
    Dense,
    /// A [`Sparse`](crate::Sparse) tensor.
    Sparse {
        /// The most entries that it has.
        entries: usize,
    },
    /// A [`Train`](crate::Train).
    Train {
        /// The largest width of its cores.
        rank: [usize; 2],
    },
}

pub trait Splittable<T: Scalar>: Copy {
    type Normal<'w>: Normal<T>
    where
        Self: 'w;

    fn input_shape(&self) -> [usize; 3];

    fn form(&self) -> Form;

    fn as_sparse(&self) -> Option<Sparse<'_, T>> {
        None
    }

    /// The scratch of [`split_off_tangent`](Self::split_off_tangent).
    fn split_len(&self, bound: [usize; 2]) -> usize;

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
    pub(crate) normal: N,
    pub(crate) scaling: Scaling<T>,
}

/// The blocks C, D and E of Y. B stands for Cᴸ on the left side and for (Eᴿ)ᵀ on the right.
pub trait Normal<T> {
    type Step<'s>: Step<T>
    where
        Self: 's;

    /// Replaces the zero `directions` by the leading left singular vectors of [B, D]. Returns a
    /// [`ceiling`](Self::ceiling) for a share of 1, if one comes cheaply.
    fn opening_step(&mut self, side: Side, directions: &mut [T]) -> Result<Option<T>>;

    /// The step of `side` while the other side has the directions Ū = `other`.
    fn step(&mut self, side: Side, other: &[T]) -> Self::Step<'_>;

    /// Whether steps on this side are certain to find the best directions.
    fn is_exact(&self, side: Side) -> bool;

    /// out = Bᵀ·directions.
    fn link(&mut self, side: Side, directions: &[T], out: &mut [T]);

    /// An upper bound on top(s, B), equal to it on an exact side.
    fn ceiling_of_b(&mut self, side: Side) -> T;

    /// An upper bound on top(s, [B, √share·D]), equal to it on an exact side.
    fn ceiling(&mut self, side: Side, share: T) -> T;
}

/// The step matrix [B, D·Ū] of one side.
pub trait Step<T> {
    /// Replaces `directions`, which are earlier ones or zero, by the leading left singular
    /// vectors. Returns the energy that they capture.
    fn leading(&mut self, directions: &mut [T]) -> Result<T>;

    /// out = [B, D·Ū]ᵀ·directions.
    fn link(&mut self, directions: &[T], out: &mut [T]);
}
