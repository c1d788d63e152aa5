//! One interface to vectors of every width.

use crate::scalar::{Scalar, from_count};

/// The most scalars in one vector on any level.
pub(crate) const MAX_LANES: usize = 16;

/// Vectors of `N` scalars. `load` and `store` use the first `N` elements of their slice.
pub(crate) trait Lanes<T>: Copy {
    type Vector: Copy;
    const N: usize;
    const REGISTERS: usize;
    fn splat(self, value: T) -> Self::Vector;
    fn load(self, values: &[T]) -> Self::Vector;
    fn store(self, values: &mut [T], vector: Self::Vector);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// a·b + c.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// c − a·b.
    fn mul_sub(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    fn sum(self, vector: Self::Vector) -> T;
    /// Cuts both vectors into groups of `D` lanes, and swaps the odd groups of `a` with the even
    /// groups of `b`.
    fn exchange<const D: usize>(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];
    /// Zeros, then `count` ones: picks the new elements out of an overlapping last vector.
    fn last(self, count: usize) -> Self::Vector;
    /// Runs an `#[inline(always)]` closure as a function of its own, with these instructions. A hot
    /// loop then has all registers to itself, and compiles sooner.
    #[inline(always)]
    fn outlined<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

/// Code written once for every vector width.
///
/// `run` and all it calls must be `#[inline(always)]`, and must keep vector operations out of
/// closures, or they are compiled without the instructions.
pub(crate) trait Kernel<T> {
    type Output;
    /// Whether it gains from half vectors, for lengths that fill no whole one. Others are not compiled
    /// for them.
    #[allow(dead_code, reason = "only x86 has half vectors")]
    const MAY_BE_SHORT: bool = false;
    fn run<L: Lanes<T>>(self, lanes: L) -> Self::Output;
}

/// Vectors of one scalar.
#[derive(Clone, Copy)]
pub(super) struct OneLane;

impl<T: Scalar> Lanes<T> for OneLane {
    type Vector = T;
    const N: usize = 1;
    const REGISTERS: usize = 16;

    #[inline(always)]
    fn splat(self, value: T) -> T {
        value
    }
    #[inline(always)]
    fn load(self, values: &[T]) -> T {
        values[0]
    }
    #[inline(always)]
    fn store(self, values: &mut [T], vector: T) {
        values[0] = vector;
    }
    #[inline(always)]
    fn add(self, a: T, b: T) -> T {
        a + b
    }
    #[inline(always)]
    fn mul(self, a: T, b: T) -> T {
        a * b
    }
    #[inline(always)]
    fn mul_add(self, a: T, b: T, c: T) -> T {
        a * b + c
    }
    #[inline(always)]
    fn mul_sub(self, a: T, b: T, c: T) -> T {
        c - a * b
    }
    #[inline(always)]
    fn sum(self, vector: T) -> T {
        vector
    }
    #[inline(always)]
    fn exchange<const D: usize>(self, a: T, b: T) -> [T; 2] {
        [a, b]
    }
    #[inline(always)]
    fn last(self, count: usize) -> T {
        from_count(count)
    }
}
