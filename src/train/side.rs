//! The two ends of a train. Reversing the modes swaps them, so most code is written for "a side".

use core::ops::{Index, IndexMut};

use crate::kernels::Order;

/// The first mode or the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// The side whose index runs fastest, and from which a tensor reads as a column-major one.
    pub(crate) fn fastest_in(order: Order) -> Self {
        if order == Order::ColumnMajor { Self::Left } else { Self::Right }
    }

    pub(crate) fn other(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }

    /// The place, counted from the left, of number `at` from this side, among the places 0 to `last`.
    pub(crate) const fn position(self, at: usize, last: usize) -> usize {
        match self {
            Self::Left => at,
            Self::Right => last - at,
        }
    }

    /// The length of this side's mode.
    pub(crate) fn of(self, shape: [usize; 3]) -> usize {
        [shape[0], shape[2]][self]
    }

    /// `modes` with this side's first.
    pub(crate) fn first(self, [left, middle, right]: [usize; 3]) -> [usize; 3] {
        match self {
            Self::Left => [left, middle, right],
            Self::Right => [right, middle, left],
        }
    }
}

impl<X> Index<Side> for [X; 2] {
    type Output = X;

    fn index(&self, side: Side) -> &X {
        &self[side as usize]
    }
}

impl<X> IndexMut<Side> for [X; 2] {
    fn index_mut(&mut self, side: Side) -> &mut X {
        &mut self[side as usize]
    }
}
