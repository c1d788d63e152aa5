//! A sum or a product of trains, as a wide train whose cores are never formed.
//!
//! The cores of a sum are block diagonal, and the slices of a product are Kronecker products.

use alloc::vec::Vec;

use super::heap::{HeapCore, HeapCores, matrix_product};
use super::wide::Wide;
use crate::error::Result;
use crate::kernels::{View, ViewMut, multiply, positions};
use crate::scalar::{Scalar, rescale};
use crate::train::view::Train;
use crate::workspace::{gathered, product, reserved};

/// How the trains are combined, entry by entry.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Operation {
    Sum,
    /// Of two.
    Product,
}

impl Operation {
    /// The width of the wide train at a bond, from those of the trains.
    pub(super) fn width(self, own: impl Iterator<Item = usize>) -> usize {
        match self {
            Self::Sum => own.fold(0, usize::saturating_add),
            Self::Product => own.fold(1, usize::saturating_mul),
        }
    }
}

pub(super) struct Operands<T> {
    operation: Operation,
    /// Levelled, and not zero. Their own powers of two do not count.
    trains: Vec<HeapCores<T>>,
    exponent: i32,
}

impl<T: Scalar> Operands<T> {
    /// For trains of one shape. Gives `None` if their ranks make the result zero.
    pub(super) fn new(operation: Operation, given: &[Train<'_, T>]) -> Result<Option<Self>> {
        let mut trains = reserved(given.len())?;
        for &x in given {
            trains.extend(HeapCores::levelled(x)?);
        }
        let exponents = trains.iter().map(|x| x.exponent);
        let exponent = match operation {
            Operation::Sum => exponents.max(),
            Operation::Product => (trains.len() == 2).then(|| exponents.sum()),
        };
        let Some(exponent) = exponent else { return Ok(None) };
        if operation == Operation::Sum {
            for HeapCores { cores, exponent: own } in &mut trains {
                let last = cores.len() - 1;
                rescale(&mut cores[last].entries, *own - exponent);
            }
        }
        Ok(Some(Self { operation, trains, exponent }))
    }

    /// Those of core i of the wide train.
    fn dims(&self, i: usize) -> [usize; 3] {
        let width =
            |end: usize| self.operation.width(self.trains.iter().map(|x| x.cores[i].dims[end]));
        [width(0), self.trains[0].cores[i].dims[1], width(2)]
    }
}

impl<T: Scalar> Wide<T> for Operands<T> {
    fn order(&self) -> usize {
        self.trains[0].cores.len()
    }

    fn exponent(&self) -> i32 {
        self.exponent
    }

    fn width(&self, i: usize) -> usize {
        self.dims(i)[0]
    }

    fn times_core(&self, carry: &HeapCore<T>, i: usize) -> Result<HeapCore<T>> {
        let [_, n, right] = self.dims(i);
        let mut next = HeapCore::zeros([carry.dims[0], n, right])?;
        match (self.operation, &self.trains[..]) {
            (Operation::Product, [x, y]) => {
                times_kronecker(&mut next, carry, [&x.cores[i], &y.cores[i]])?
            }
            _ => times_blocks(&mut next, carry.wide(), self.trains.iter().map(|x| &x.cores[i])),
        }
        Ok(next)
    }

    fn mirrored(&self) -> Result<Self> {
        Ok(Self { trains: gathered(self.trains.iter().map(HeapCores::mirrored))?, ..*self })
    }
}

fn times_blocks<'a, T: Scalar>(
    out: &mut HeapCore<T>,
    carry: View<'_, T>,
    blocks: impl Iterator<Item = &'a HeapCore<T>>,
) {
    let (mut row, mut column) = (0, 0);
    for block in blocks.map(HeapCore::wide) {
        let target =
            ViewMut::of(&mut out.entries[carry.rows() * column..], carry.rows(), block.cols());
        multiply(target, carry.columns(row..row + block.rows()), block);
        (row, column) = (row + block.rows(), column + block.cols());
    }
}

/// The bond of y is contracted in one product, and that of x in one for each slice and column of y.
fn times_kronecker<T: Scalar>(
    out: &mut HeapCore<T>,
    carry: &HeapCore<T>,
    [x, y]: [&HeapCore<T>; 2],
) -> Result<()> {
    let (rows, [left, n, right]) = (carry.dims[0], x.dims);
    let halfway =
        matrix_product(View::of(&carry.entries, product!(rows, left), y.dims[0]), y.wide())?;
    let mut out = out.view_mut();
    for ([j, b], part) in positions([n, y.dims[2]]).zip(halfway.chunks_exact(rows * left)) {
        let mut target = out.block(0..rows, b * right..(b + 1) * right);
        multiply(target.slice(1, j), View::of(part, rows, left), x.view().slice(1, j));
    }
    Ok(())
}
