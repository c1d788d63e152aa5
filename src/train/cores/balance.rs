//! Rescaling by powers of two, which is exact, so that no product of cores leaves the range.

use super::layout::CoresMut;
use crate::kernels::{IS_HOST, Team, dot, sum_of_squares};
use crate::scalar::{
    Scalar, exponent, is_well_scaled, larger, ldexp, rescale, root_epsilon, square,
};
use crate::workspace::{ALIGNMENT, Scratch};

impl<T: Scalar> CoresMut<'_, T> {
    /// Brings every column of every core to a norm near 1. Each passes its scale on to the row
    /// that it meets, so the terms of a sum may keep their scales in different cores. Needs three
    /// times the largest width of scratch. Returns whether it is sure that those scales were close.
    pub(crate) fn balance(&mut self, mut scratch: Scratch<'_, T>) -> bool {
        let widest = self.view().widest();
        // Exponents are whole numbers, and NaN stands for a column that is zero.
        let [mut before, mut after, sizes] = [(); 3].map(|()| scratch.take_zeroed(widest));
        if self.view().is_zero() {
            return true;
        }
        let mut are_close = true;
        for i in 0..self.order() {
            let [left, n, right] = self.view().dims(i);
            let mut scratch = scratch.lend();
            let rows = if IS_HOST { RowScales::new(&before[..left], &mut scratch) } else { None };
            are_close &= rows.is_some();
            let balance = |((columns, passed), sizes): ((&mut [T], &mut [T]), &mut [T])| {
                for (column, passed) in columns.chunks_exact_mut(left * n).zip(passed) {
                    let quick = rows.as_ref().and_then(|rows| rows.balance(column, sizes));
                    let found = quick.or_else(|| balance_column(column, &before[..left], sizes));
                    *passed = found.and_then(T::from).unwrap_or(T::nan());
                }
            };
            // Threads must not share a cache line of their sizes.
            let apart = left + 2 * ALIGNMENT;
            let team = Team::for_memory(left * n * right);
            if let Some(team) = team.and_then(|team| team.at_most(scratch.len() / apart)) {
                let cols = right.div_ceil(team.size());
                let parts = self.entries(i).chunks_mut(left * n * cols).zip(after.chunks_mut(cols));
                let sizes = scratch.into_rest().chunks_exact_mut(apart).map(|own| &mut own[..left]);
                team.share(parts.zip(sizes), balance);
            } else {
                balance(((self.entries(i), after), &mut sizes[..left]));
            }
            core::mem::swap(&mut before, &mut after);
        }
        self.shift(before[0].to_i32().unwrap_or(0));
        are_close
    }
}

/// The powers of two that the rows of a core are owed, where they are so close together that they can
/// be multiplied and squared as numbers.
struct RowScales<'a, T> {
    largest: i32,
    /// Each power over the largest.
    factors: &'a [T],
    squares: &'a [T],
}

impl<'a, T: Scalar> RowScales<'a, T> {
    fn new(exponents: &[T], scratch: &mut Scratch<'a, T>) -> Option<Self> {
        if scratch.len() < 2 * exponents.len() {
            return None;
        }
        let largest = exponents.iter().copied().fold(T::neg_infinity(), larger).to_i32()?;
        let [factors, squares] = [(); 2].map(|()| scratch.take(exponents.len()));
        for (a, exponent) in exponents.iter().enumerate() {
            factors[a] = ldexp(T::one(), exponent.to_i32()? - largest);
            squares[a] = square(factors[a]);
        }
        let are_close = squares.iter().all(|&square| (square * root_epsilon()).is_normal());
        are_close.then_some(Self { largest, factors, squares })
    }

    /// [`balance_column`], or `None`, with nothing done, if the column is far from a norm of 1.
    fn balance(&self, column: &mut [T], sizes: &mut [T]) -> Option<i32> {
        sizes.fill(T::zero());
        for slice in column.chunks_exact(sizes.len()) {
            for (size, &entry) in sizes.iter_mut().zip(slice) {
                *size += square(entry);
            }
        }
        let energy = dot(sizes, self.squares);
        if !is_well_scaled(energy) {
            return None;
        }
        let norm_exponent = exponent(energy).div_euclid(2);
        let shrinkage = ldexp(T::one(), -norm_exponent);
        for slice in column.chunks_exact_mut(sizes.len()) {
            for (entry, &factor) in slice.iter_mut().zip(self.factors) {
                *entry *= factor * shrinkage;
            }
        }
        Some(self.largest + norm_exponent)
    }
}

/// Multiplies row a by 2^`exponents[a]`, and takes out the exponent that it returns.
pub(super) fn balance_column<T: Scalar>(
    column: &mut [T],
    exponents: &[T],
    sizes: &mut [T],
) -> Option<i32> {
    sizes.fill(T::zero());
    for slice in column.chunks_exact(sizes.len()) {
        for (size, entry) in sizes.iter_mut().zip(slice) {
            *size = larger(*size, entry.abs());
        }
    }
    let used = |a: usize, size: T| exponents[a].to_i32().filter(|_| size > T::zero());
    let largest =
        (0..sizes.len()).filter_map(|a| Some(used(a, sizes[a])? + exponent(sizes[a]))).max();
    let rows = sizes.len();
    for (a, size) in sizes.iter_mut().enumerate() {
        let shift = used(a, *size).zip(largest).map(|(own, largest)| own - largest);
        *size = shift.map_or(T::zero(), |shift| ldexp(T::one(), shift));
        if let Some(shift) = shift.filter(|_| !size.is_normal()) {
            for entry in column[a..].iter_mut().step_by(rows) {
                *entry = ldexp(*entry, shift);
            }
            *size = T::one();
        }
    }
    for slice in column.chunks_exact_mut(rows) {
        for (entry, &factor) in slice.iter_mut().zip(&*sizes) {
            *entry *= factor;
        }
    }
    let norm_exponent = exponent(sum_of_squares(column)) / 2;
    rescale(column, -norm_exponent);
    largest.map(|largest| largest + norm_exponent)
}
