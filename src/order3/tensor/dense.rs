//! Dense tensors.

use core::fmt;

use super::shape::ensure_modes;
use crate::error::{Result, ensure_len};
use crate::kernels::{Contraction, Job, Order, View, ViewMut};
use crate::scalar::Scalar;
use crate::train as general;
use crate::train::core_view::volume;
use crate::train::{Core, Side};

/// A borrowed dense n1×n2×n3 tensor. No routine copies it whole.
///
/// Its values are checked by the routines that read them, in the same pass.
#[derive(Clone, Copy)]
pub struct Tensor<'a, T> {
    data: &'a [T],
    shape: [usize; 3],
    order: Order,
}

impl<'a, T: Scalar> Tensor<'a, T> {
    /// Views `data` as a tensor.
    ///
    /// # Errors
    /// [`EmptyMode`](crate::Error::EmptyMode), [`SizeOverflow`](crate::Error::SizeOverflow) or
    /// [`LengthMismatch`](crate::Error::LengthMismatch).
    pub fn new(data: &'a [T], shape: [usize; 3], order: Order) -> Result<Self> {
        ensure_modes(shape)?;
        ensure_len("data", volume(shape), data.len())?;
        Ok(Self { data, shape, order })
    }

    /// [n1, n2, n3].
    pub fn shape(&self) -> [usize; 3] {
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

    /// The entry at `index`, or `None` outside the tensor.
    pub fn get(&self, index: [usize; 3]) -> Option<T> {
        self.core().get(index)
    }

    /// The Frobenius norm.
    ///
    /// # Errors
    /// [`NotFinite`](crate::Error::NotFinite) or [`Overflow`](crate::Error::Overflow).
    pub fn norm(&self) -> Result<T> {
        general::Tensor::from(self).norm()
    }

    /// Unchecked, and modes may be empty. `data` may be longer than needed.
    pub(crate) fn of(data: &'a [T], shape: [usize; 3], order: Order) -> Self {
        Self { data: &data[..volume(shape)], shape, order }
    }

    pub(crate) fn modes(&self) -> &[usize; 3] {
        &self.shape
    }

    pub(crate) fn core(self) -> Core<'a, T> {
        Core::ordered(self.data, self.shape, self.order)
    }

    /// The side whose index runs fastest.
    pub(crate) fn fast_side(&self) -> Side {
        Side::fastest_in(self.order)
    }

    /// Does the job of each side, whose factor belongs to the other side. Returns ‖scale·Y‖², or
    /// zero without a scale.
    pub(crate) fn contract<'j>(self, mut jobs: [Option<Job<'j, T>>; 2], scale: Option<T>) -> T
    where
        'a: 'j,
    {
        let side = self.fast_side();
        let (keep_first, keep_last) = (jobs[side].take(), jobs[side.other()].take());
        Contraction { y: self.data, shape: side.first(self.shape), keep_first, keep_last, scale }
            .run()
    }

    /// One row for each index of `side`; the columns are in memory order.
    pub(crate) fn unfold(self, side: Side) -> View<'a, T> {
        let (shape, order) = unfolding(self.shape, self.order, side);
        View::ordered(self.data, shape, order)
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

/// See [`Tensor::unfold`].
pub(super) fn unfold_mut<T: Scalar>(
    data: &mut [T],
    shape: [usize; 3],
    order: Order,
    side: Side,
) -> ViewMut<'_, T> {
    let (shape, order) = unfolding(shape, order, side);
    ViewMut::ordered(data, shape, order)
}

fn unfolding(shape: [usize; 3], order: Order, side: Side) -> ([usize; 2], Order) {
    let [own, middle, other] = side.first(shape);
    let order = if side == Side::fastest_in(order) { Order::ColumnMajor } else { Order::RowMajor };
    ([own, middle * other], order)
}
