//! A train that is too wide to be formed, and is known by what its cores do to a few rows.
//!
//! A vector of ones closes it at each end.

use super::heap::{HeapCore, HeapCores};
use crate::error::Result;
use crate::scalar::Scalar;
use crate::workspace::reserved;

pub(crate) trait Wide<T: Scalar>: Sized {
    fn order(&self) -> usize;

    /// The power of two that stands beside its cores.
    fn exponent(&self) -> i32;

    /// The width before core i.
    fn width(&self, i: usize) -> usize;

    /// `carry`, which has one slice, times core i.
    fn times_core(&self, carry: &HeapCore<T>, i: usize) -> Result<HeapCore<T>>;

    /// The same train, read from its other end.
    fn mirrored(&self) -> Result<Self>;

    /// The vector of ones at an end, as a core with one row.
    fn end(&self) -> Result<HeapCore<T>> {
        HeapCore::ones([1, 1, self.width(0)])
    }

    /// [`times_core`](Self::times_core), where the last core is closed.
    fn advance(&self, carry: &HeapCore<T>, i: usize) -> Result<HeapCore<T>> {
        let next = self.times_core(carry, i)?;
        if i + 1 == self.order() { next.joined(&self.end()?.mirrored()?) } else { Ok(next) }
    }

    /// The wide train itself.
    fn formed(&self) -> Result<HeapCores<T>> {
        let mut cores = reserved(self.order())?;
        for i in 0..self.order() {
            let carry = if i == 0 { self.end()? } else { HeapCore::identity(self.width(i), 1)? };
            cores.push(self.advance(&carry, i)?);
        }
        Ok(HeapCores { cores, exponent: self.exponent() })
    }
}
