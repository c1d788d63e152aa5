//! Finite differences on an axis whose index is written in bits.

use alloc::vec::Vec;
use core::ops::Range;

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

/// A 2×2 matrix with one entry, on one mode.
#[derive(Clone, Copy)]
struct BitMatrix {
    mode: usize,
    entries: [f64; 4],
}

impl BitMatrix {
    fn new(mode: usize, [row, column]: [usize; 2], value: f64) -> Self {
        let mut entries = [0.0; 4];
        entries[2 * row + column] = value;
        Self { mode, entries }
    }

    fn factor(&self) -> Result<(usize, Factor<'_, f64>)> {
        Ok((self.mode, Matrix::new(&self.entries, [2, 2], Order::RowMajor)?.into()))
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
        let (weights, power) = kind.stencil();
        let terms = stencil_terms(weights, first..first + bits[axis], boundary)?;
        let terms =
            gathered(terms.iter().map(|term| gathered(term.iter().map(BitMatrix::factor))))?;
        let mut difference = Operator::from_terms(&Counts::from_fn(order, |_| 2), &terms)?;
        let inverse = representable(converted::<T, f64>(step).recip())?;
        for _ in 0..power {
            difference = difference.scaled(inverse)?;
        }
        difference.astype()
    }
}

/// Those of a stencil on the axis that has its bits in these `modes`.
fn stencil_terms(
    [below, middle, above]: [f64; 3],
    modes: Range<usize>,
    boundary: Boundary,
) -> Result<Vec<Vec<BitMatrix>>> {
    let mut terms =
        gathered([0, 1].map(|bit| collected([BitMatrix::new(modes.start, [bit; 2], middle)])))?;
    // The bits from this one on are all `to`, and become `beyond`.
    let run = |first: usize, [to, beyond]: [usize; 2], weight: f64| {
        let weight = move |mode| if mode == first { weight } else { 1.0 };
        (first..modes.end).map(move |mode| BitMatrix::new(mode, [to, beyond], weight(mode)))
    };
    // A step up sets one bit, from 0 to 1, and clears all lower ones. A step down is the reverse.
    for ([from, to], weight) in [([0, 1], above), ([1, 0], below)] {
        for mode in modes.clone() {
            let head = BitMatrix::new(mode, [from, to], weight);
            append(&mut terms, [collected(run(mode + 1, [to, from], 1.0).chain([head]))?])?;
        }
        let beyond = match boundary {
            Boundary::Dirichlet => continue,
            Boundary::Neumann => to,
            Boundary::Periodic => from,
        };
        append(&mut terms, [collected(run(modes.start, [to, beyond], weight))?])?;
    }
    Ok(terms)
}
