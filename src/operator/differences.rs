//! Finite differences on an axis whose index is written in bits.

use alloc::vec::Vec;

use super::factor::Factor;
use super::matrix::Operator;
use crate::error::{Error, Result, ensure};
use crate::kernels::{Matrix, Order};
use crate::scalar::{Scalar, converted, representable};
use crate::train::shape::{Counts, ensure_order};
use crate::workspace::{append, collected, gathered};

/// What [`Operator::difference`] takes at point i, for a step h.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Difference {
    /// (x(i + 1) − x(i))/h.
    Forward,
    /// (x(i) − x(i − 1))/h.
    Backward,
    /// (x(i + 1) − x(i − 1))/(2·h).
    Central,
    /// (x(i + 1) − 2·x(i) + x(i − 1))/h². It is not positive.
    Second,
}

/// The value just beyond either end of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boundary {
    /// Zero.
    Dirichlet,
    /// That at this end.
    Neumann,
    /// That at the other end.
    Periodic,
}

impl Difference {
    /// The weights of x(i − 1), x(i) and x(i + 1), and the power of the step.
    fn stencil(self) -> ([f64; 3], usize) {
        match self {
            Self::Forward => ([0.0, -1.0, 1.0], 1),
            Self::Backward => ([-1.0, 1.0, 0.0], 1),
            Self::Central => ([-0.5, 0.0, 0.5], 1),
            Self::Second => ([1.0, -2.0, 1.0], 2),
        }
    }
}

/// The 2×2 matrix with one entry.
#[derive(Clone, Copy)]
struct Unit([f64; 4]);

impl Unit {
    fn new(row: usize, column: usize, value: f64) -> Self {
        let mut entries = [0.0; 4];
        entries[2 * row + column] = value;
        Self(entries)
    }

    fn factor(&self) -> Result<Factor<'_, f64>> {
        Matrix::new(&self.0, [2, 2], Order::RowMajor).map(Factor::Dense)
    }
}

impl<T: Scalar> Operator<T> {
    /// A difference along one `axis` of a grid whose axis a has 2^`bits[a]` points, `step` apart. The
    /// operator has a mode of length 2 for each bit: axis after axis, with the highest bit first.
    ///
    /// # Errors
    /// One that names the order, the axis or the step, or [`Overflow`](crate::Error::Overflow).
    pub fn difference(
        bits: &[usize],
        axis: usize,
        kind: Difference,
        step: T,
        boundary: Boundary,
    ) -> Result<Self> {
        let order = bits.iter().fold(0, |order: usize, &own| order.saturating_add(own));
        ensure_order(order)?;
        ensure(axis < bits.len(), Error::InvalidAxis { name: "axis", axis })?;
        ensure(bits[axis] > 0, Error::ZeroLimit { name: "the bits of the axis" })?;
        ensure(step > T::zero() && step.is_finite(), Error::NotPositive { name: "step" })?;
        let first: usize = bits[..axis].iter().sum();
        let modes = first..first + bits[axis];

        let ([below, middle, above], power) = kind.stencil();
        let mut terms = Vec::new();
        for bit in 0..2 {
            append(&mut terms, [collected([(first, Unit::new(bit, bit, middle))])?])?;
        }
        // A step up sets one bit, from 0 to 1, and clears all lower ones. A step down is the reverse.
        for ([from, to], weight) in [([0, 1], above), ([1, 0], below)] {
            let carry = |mode: usize| (mode, Unit::new(to, from, 1.0));
            for mode in modes.clone() {
                let head = [(mode, Unit::new(from, to, weight))];
                append(
                    &mut terms,
                    [collected(head.into_iter().chain((mode + 1..modes.end).map(carry)))?],
                )?;
            }
            let beyond = match boundary {
                Boundary::Dirichlet => continue,
                Boundary::Neumann => to,
                Boundary::Periodic => from,
            };
            let end =
                |mode| (mode, Unit::new(to, beyond, if mode == first { weight } else { 1.0 }));
            append(&mut terms, [collected(modes.clone().map(end))?])?;
        }
        let mut difference = sum_of_units(order, &terms)?;
        for _ in 0..power {
            let inverse = representable(converted::<T, f64>(step).recip())?;
            difference = difference.scaled(inverse)?;
        }
        difference.astype()
    }
}

fn sum_of_units(order: usize, terms: &[Vec<(usize, Unit)>]) -> Result<Operator<f64>> {
    let terms = gathered(terms.iter().map(|term| {
        gathered(term.iter().map(|(mode, unit)| unit.factor().map(|factor| (*mode, factor))))
    }))?;
    Operator::from_terms(&Counts::from_fn(order, |_| 2), &terms)
}
