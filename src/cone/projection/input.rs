//! The forms that a tensor of any order may be given in.

use crate::scalar::Scalar;
use crate::train::{Sparse, Tensor, Train};

/// A tensor that can be projected: a [`Tensor`], a [`Sparse`], a [`Train`], a [`Gradient`], or a
/// reference to an owned train. The trait is sealed.
pub trait Input<T: Scalar>: AnyForm<T> {}

pub trait AnyForm<T> {
    fn any_form(&self) -> Gradient<'_, T>;
}

/// A tensor of any order, such as a gradient, in whichever form is cheapest to give.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Gradient<'a, T> {
    /// Every entry.
    Dense(Tensor<'a, T>),
    /// The entries that are not zero.
    Sparse(Sparse<'a, T>),
    /// A train, which may be wider than its rank.
    Train(Train<'a, T>),
}

/// The form of an [`Input`], for the sizes that depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form<'a> {
    /// A [`Tensor`].
    Dense,
    /// A [`Sparse`] tensor.
    Sparse {
        /// The most entries that it has.
        entries: usize,
    },
    /// A [`Train`].
    Train {
        /// The largest width of its cores, at each bond or once for all.
        rank: &'a [usize],
    },
}

impl<'a, T: Scalar> Gradient<'a, T> {
    pub(crate) fn shape(&self) -> &'a [usize] {
        match self {
            Self::Dense(y) => y.shape(),
            Self::Sparse(y) => y.shape(),
            Self::Train(y) => y.shape(),
        }
    }

    pub(crate) fn form(&self) -> Form<'a> {
        match self {
            Self::Dense(_) => Form::Dense,
            Self::Sparse(y) => Form::Sparse { entries: y.values().len() },
            Self::Train(y) => Form::Train { rank: y.rank() },
        }
    }
}

macro_rules! impl_input {
    ($($type:ident => $wrap:expr),*) => {$(
        impl<T: Scalar> Input<T> for $type<'_, T> {}

        impl<T: Scalar> AnyForm<T> for $type<'_, T> {
            fn any_form(&self) -> Gradient<'_, T> {
                $wrap(*self)
            }
        }
    )*};
}

impl_input!(
    Tensor => Gradient::Dense,
    Sparse => Gradient::Sparse,
    Train => Gradient::Train,
    Gradient => core::convert::identity
);
