//! The inner products of the left parts of two trains, carried from core to core.

use super::core_view::Core;
use super::cores::Cores;
use crate::kernels::{Order, View, ViewMut, blocks, dot, multiply, product_in, sum_of_squares};
use crate::scalar::{
    Scalar, exponent, from_count, is_well_scaled, ldexp, normalize, square, total,
};
use crate::workspace::Scratch;

/// The binary digits by which the mean square of the entries may leave 1 before they are rescaled.
const DRIFT: i32 = 8;

/// 2^exponent times a column-major matrix, with a row for each index of x's bond and a column for each
/// of y's.
pub(super) struct Overlap<'a, T> {
    memory: &'a mut [T],
    shape: [usize; 2],
    exponent: i32,
}

impl<'a, T: Scalar> Overlap<'a, T> {
    /// That before the first cores, with room for bonds of this `width`.
    pub(super) fn new(width: usize, scratch: &mut Scratch<'a, T>) -> Self {
        let memory = scratch.take(width * width);
        memory[0] = T::one();
        Self { memory, shape: [1, 1], exponent: 0 }
    }

    fn entries(&mut self) -> &mut [T] {
        &mut self.memory[..self.shape[0] * self.shape[1]]
    }

    /// Moves past two cores that lie in this `order`. Returns the energy of the product with the second.
    pub(super) fn advance(
        &mut self,
        [x, y]: [Core<'_, T>; 2],
        order: Order,
        mut scratch: Scratch<'_, T>,
    ) -> T {
        let ([rows, n, next_rows], [cols, _, next_cols]) = (x.shape(), y.shape());
        let seen = scratch.take(rows * n * next_cols);
        multiply(
            ViewMut::ordered(seen, [rows, n * next_cols], order),
            View::of(self.memory, rows, cols),
            View::ordered(y.data(), [cols, n * next_cols], order),
        );
        let energy = sum_of_squares(seen);
        multiply(
            ViewMut::of(self.memory, next_rows, next_cols),
            View::ordered(x.data(), [rows * n, next_rows], order).transposed(),
            View::ordered(seen, [rows * n, next_cols], order),
        );
        self.shape = [next_rows, next_cols];
        energy
    }

    /// Keeps the entries near 1. Returns whether every row and every column was far from the ends of the
    /// range. An entry that is much smaller than both then owes that to cancellation, and not to the scale
    /// of a term.
    pub(super) fn keep_in_range(&mut self, scratch: Scratch<'_, T>) -> bool {
        let energy = sum_of_squares(self.entries());
        let is_in_range = (is_well_scaled(energy) && self.has_well_scaled_diagonal())
            || self.has_well_scaled_lines(scratch);
        let drift = exponent(energy / from_count(self.entries().len()));
        if is_in_range && drift.abs() > DRIFT {
            self.normalize();
        }
        is_in_range
    }

    /// The diagonal wraps round, and so meets every row and every column.
    fn has_well_scaled_diagonal(&self) -> bool {
        let [rows, cols] = self.shape;
        let diagonal = (0..rows).cycle().zip((0..cols).cycle()).take(rows.max(cols));
        diagonal.map(|(i, j)| square(self.memory[i + rows * j])).all(is_well_scaled)
    }

    fn has_well_scaled_lines(&mut self, mut scratch: Scratch<'_, T>) -> bool {
        let rows = scratch.take_zeroed(self.shape[0]);
        for column in self.entries().chunks_exact(rows.len()) {
            if !is_well_scaled(sum_of_squares(column)) {
                return false;
            }
            for (energy, &entry) in rows.iter_mut().zip(column) {
                *energy += square(entry);
            }
        }
        rows.iter().all(|&energy| is_well_scaled(energy))
    }

    fn normalize(&mut self) {
        self.exponent += normalize(self.entries());
    }

    /// The inner product, after the last cores.
    pub(super) fn value(&self) -> T {
        ldexp(self.memory[0], self.exponent)
    }
}

impl<T: Scalar> Cores<'_, T> {
    /// The inner product of two balanced trains that are not zero. Needs scratch for a square of the
    /// width, and for a column of that and an inner core.
    pub(crate) fn dot(self, other: Cores<'_, T>, mut scratch: Scratch<'_, T>) -> T {
        let (width, last) = (self.widest().max(other.widest()), self.order() - 1);
        let shape @ [rows, cols] = [self.width(1), other.width(1)];
        let memory = scratch.take(width * width);
        multiply(ViewMut::of(memory, rows, cols), self.tall(0).transposed(), other.tall(0));
        let mut overlap = Overlap { memory, shape, exponent: self.exponent() + other.exponent() };
        overlap.normalize();
        for i in 1..last {
            overlap.advance([self.core(i), other.core(i)], Order::ColumnMajor, scratch.lend());
            overlap.normalize();
        }
        let (x, y) = (self.wide(last), other.wide(last));
        let matrix = View::of(overlap.memory, x.rows(), y.rows());
        let terms = blocks(x.cols(), scratch.len() / x.rows()).map(|part| {
            let mut scratch = scratch.lend();
            let seen = product_in(matrix, y.columns(part.clone()), &mut scratch);
            dot(x.columns(part).as_frame(), seen.as_frame())
        });
        ldexp(total(terms), overlap.exponent)
    }
}
