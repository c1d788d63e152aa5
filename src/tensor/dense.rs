//! Dense tensors.

use super::core::Core;
use super::side::Side;
use crate::error::{Error, Result, ensure, ensure_len};
use crate::linalg::{Job, Matrix, MatrixMut, Order, contract, norm};
use crate::scalar::{Scalar, ensure_finite, representable};
use crate::workspace::product;

/// A borrowed dense n1×n2×n3 tensor. No routine copies it whole.
///
/// Its values are checked by the routines that read them, in the same pass.
#[derive(Clone, Copy, Debug)]
pub struct Tensor<'a, T> {
    data: &'a [T],
    shape: [usize; 3],
    order: Order,
}

impl<'a, T: Scalar> Tensor<'a, T> {
    /// Views `data` as a tensor.
    ///
    /// # Errors
    /// [`Error::EmptyMode`], [`Error::SizeOverflow`] or [`Error::LengthMismatch`].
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
    /// [`Error::NotFinite`] or [`Error::Overflow`].
    pub fn norm(&self) -> Result<T> {
        ensure_finite("tensor", self.data)?;
        representable(norm(self.data))
    }

    /// Unchecked, and modes may be empty. `data` may be longer than needed.
    pub(crate) fn of(data: &'a [T], shape: [usize; 3], order: Order) -> Self {
        Self { data: &data[..volume(shape)], shape, order }
    }

    pub(crate) fn core(self) -> Core<'a, T> {
        Core::ordered(self.data, self.shape, self.order)
    }

    /// The side whose index runs fastest.
    pub(crate) fn fast_side(&self) -> Side {
        fast_side(self.order)
    }

    /// Y·F for each side that has a job, whose factor F belongs to the other side.
    pub(crate) fn contract(self, mut jobs: [Job<'_, T>; 2], scale: Option<T>) -> T {
        let side = self.fast_side();
        let jobs = [jobs[side].take(), jobs[side.other()].take()];
        contract((self.data, side.first(self.shape)), jobs, scale)
    }

    /// One row for each index of `side`; the columns are in memory order.
    pub(crate) fn unfold(self, side: Side) -> Matrix<'a, T> {
        let (shape, order) = unfolding(self.shape, self.order, side);
        Matrix::ordered(self.data, shape, order)
    }
}

/// See [`Tensor::unfold`].
pub(super) fn unfold_mut<T: Scalar>(
    data: &mut [T],
    shape: [usize; 3],
    order: Order,
    side: Side,
) -> MatrixMut<'_, T> {
    let (shape, order) = unfolding(shape, order, side);
    MatrixMut::ordered(data, shape, order)
}

fn fast_side(order: Order) -> Side {
    if order == Order::ColumnMajor { Side::Left } else { Side::Right }
}

fn unfolding(shape: [usize; 3], order: Order, side: Side) -> ([usize; 2], Order) {
    let [own, middle, other] = side.first(shape);
    let order = if side == fast_side(order) { Order::ColumnMajor } else { Order::RowMajor };
    ([own, middle * other], order)
}

pub(crate) const fn volume(shape: [usize; 3]) -> usize {
    product!(shape[0], shape[1], shape[2])
}

pub(crate) fn ensure_modes(shape: [usize; 3]) -> Result<()> {
    shape.iter().position(|&n| n == 0).map_or(Ok(()), |mode| Err(Error::EmptyMode { mode }))
}

pub(crate) fn ensure_index(entry: usize, index: [usize; 3], shape: [usize; 3]) -> Result<()> {
    let inside = index.iter().zip(shape).all(|(&i, n)| i < n);
    ensure(inside, Error::IndexOutOfRange { entry, index, shape })
}
