//! Dense tensors of any order.

use core::fmt;

use super::scaling::Scaling;
use super::shape::{ensure_modes, volume};
use super::side::Side;
use crate::error::{Result, ensure_len};
use crate::kernels::{Order, norm, scaled_sum_of_squares};
use crate::scalar::{Scalar, ensure_finite, representable};

/// A borrowed dense tensor of any order. No routine copies it whole.
///
/// Its values are checked by the routines that read them.
#[derive(Clone, Copy)]
pub struct Tensor<'a, T> {
    pub(crate) data: &'a [T],
    pub(crate) shape: &'a [usize],
    pub(crate) order: Order,
}

impl<'a, T: Scalar> Tensor<'a, T> {
    /// Views `data` as a tensor.
    ///
    /// # Errors
    /// [`UnsupportedOrder`](crate::Error::UnsupportedOrder), [`EmptyMode`](crate::Error::EmptyMode),
    /// [`SizeOverflow`](crate::Error::SizeOverflow) or [`LengthMismatch`](crate::Error::LengthMismatch).
    pub fn new(data: &'a [T], shape: &'a [usize], order: Order) -> Result<Self> {
        ensure_modes(shape)?;
        ensure_len("data", volume(shape), data.len())?;
        Ok(Self { data, shape, order })
    }

    /// The length of each mode.
    pub fn shape(&self) -> &'a [usize] {
        self.shape
    }

    /// The memory order of [`data`](Self::data).
    pub fn order(&self) -> Order {
        self.order
    }

    /// The slice behind the view.
    pub fn data(&self) -> &'a [T] {
        self.data
    }

    /// The Frobenius norm.
    ///
    /// # Errors
    /// [`NotFinite`](crate::Error::NotFinite) or [`Overflow`](crate::Error::Overflow).
    pub fn norm(&self) -> Result<T> {
        ensure_finite("tensor", self.data)?;
        representable(norm(self.data))
    }

    /// The side from which it reads as a column-major tensor.
    pub(crate) fn fast_side(&self) -> Side {
        Side::fastest_in(self.order)
    }

    /// Checks the values, and finds a scale at which they can be squared.
    pub(crate) fn scaling(&self, name: &'static str) -> Result<Scaling<T>> {
        Scaling::find(name, self.data, |scale| scaled_sum_of_squares(scale, self.data))
    }
}

impl<T> fmt::Debug for Tensor<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tensor")
            .field("shape", &self.shape)
            .field("order", &self.order)
            .finish_non_exhaustive()
    }
}
