//! The cores on both sides of one that varies.

use crate::scalar::Scalar;
use crate::train::cores::Cores;
use crate::train::{Core, Side};

/// The cores that stand to the left of the one that varies, and those that stand to its right.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a, T> {
    cores: [Cores<'a, T>; 2],
    /// The side from which the second are stored.
    stored_from: Side,
}

impl<'a, T: Scalar> Surroundings<'a, T> {
    /// For the derivative of `x` in its cores.
    pub(super) fn of(x: Cores<'a, T>) -> Self {
        Self { cores: [x; 2], stored_from: Side::Left }
    }

    /// Two chains, each read from its own side.
    pub(super) fn between(cores: [Cores<'a, T>; 2]) -> Self {
        Self { cores, stored_from: Side::Right }
    }

    /// The core of `mode` where it stands on `side`.
    pub(super) fn core(self, side: Side, mode: usize) -> Core<'a, T> {
        self.cores[side].core_from([Side::Left, self.stored_from][side], mode)
    }

    /// Width `at`, counted from `side`.
    pub(super) fn width(self, side: Side, at: usize) -> usize {
        self.cores[0].width(side.position(at, self.cores[0].order()))
    }
}
