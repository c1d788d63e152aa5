//! Gram–Schmidt a block of columns at a time, so that the work is matrix products. Its memory is on the
//! stack.
//!
//! A block is projected off all earlier columns, and then made orthonormal within: by its Cholesky
//! factor if it is well conditioned, and else column by column. If that magnified the rounding errors,
//! both are repeated (Barlow and Smoktunowicz, 2013).

use super::columns::{PASSES, is_more_than_noise, orthonormalize_column};
use super::spans::project_off;
use crate::kernels::{
    Structure, Triangle, View, ViewMut, add_gram, blocks, multiply_structured, sum_of_squares,
};
use crate::linalg::cholesky::{factor_cholesky, invert_lower, magnification};
use crate::scalar::{Scalar, constant, is_well_scaled, normalize, precompiled, square};
use crate::workspace::Scratch;

/// The columns of a block.
const BLOCK: usize = 24;
/// The scalars of the stack that hold overlaps, or a piece of a block.
const ROOM: usize = 96 * BLOCK;
/// The most that a last pass, and that a Cholesky factor, may magnify squared errors.
const LAST_PASS: f64 = 4.0;
const WELL_CONDITIONED: f64 = 32.0;

/// Whether blocks are faster for so many columns, after so many `earlier` ones.
pub(super) fn blocks_pay(rows: usize, cols: usize, earlier: usize) -> bool {
    cols >= 4 && cols + earlier >= 12 && rows.saturating_mul(cols) >= 512
}

precompiled!(
    /// [`orthonormalize_off`](super::orthonormalize_off).
    pub(super) fn orthonormalize_by_blocks(frames: [&[T]; 2], a: &mut [T], rows: usize) -> usize = {
        let (mut independent, room) = (0, &mut [0.0; ROOM + BLOCK * BLOCK]);
        for cols in blocks(a.len() / rows, BLOCK) {
            let (done, entries) = a[..cols.end * rows].split_at_mut(cols.start * rows);
            let block = Block { frames: [frames[0], frames[1], done], entries, rows };
            independent += block.orthonormalize(Scratch::over(room));
        }
        independent
    }
);

struct Block<'a, T> {
    frames: [&'a [T]; 3],
    entries: &'a mut [T],
    rows: usize,
}

impl<T: Scalar> Block<'_, T> {
    fn cols(&self) -> usize {
        self.entries.len() / self.rows
    }

    /// Returns how many columns kept more than rounding noise.
    fn orthonormalize(mut self, mut scratch: Scratch<'_, T>) -> usize {
        let mut independent = None;
        for _ in 0..PASSES {
            let mut energies = [T::zero(); BLOCK];
            for (column, energy) in self.entries.chunks_exact_mut(self.rows).zip(&mut energies) {
                *energy = sum_of_squares(column);
                if !is_well_scaled(*energy) && column.iter().all(|value| value.is_finite()) {
                    normalize(column);
                    *energy = sum_of_squares(column);
                }
            }
            let energies = &energies[..self.cols()];
            self.project(scratch.lend());
            let pass = match self.by_cholesky(energies, scratch.lend()) {
                Some(pass) => pass,
                None => self.by_columns(energies),
            };
            let independent = *independent.get_or_insert(pass.independent);
            if pass.is_last {
                return independent;
            }
        }
        // Some columns have nothing left, and need spare directions.
        for j in 0..self.cols() {
            let (done, rest) = self.entries.split_at_mut(j * self.rows);
            let [first, second, third] = self.frames;
            orthonormalize_column(&[first, second, third, done], &mut rest[..self.rows]);
        }
        independent.unwrap_or(0)
    }

    fn project(&mut self, mut scratch: Scratch<'_, T>) {
        let (rows, cols) = (self.rows, self.cols());
        let along = scratch.take(ROOM);
        for piece in self.frames.iter().flat_map(|frame| frame.chunks(ROOM / BLOCK * rows)) {
            let count = piece.len() / rows;
            let (piece, along) = (View::of(piece, rows, count), ViewMut::of(along, count, cols));
            project_off(piece, ViewMut::of(self.entries, rows, cols), along);
        }
    }

    /// The columns had these `energies` before they were projected.
    fn by_cholesky(&mut self, energies: &[T], mut scratch: Scratch<'_, T>) -> Option<Pass> {
        let (rows, cols) = (self.rows, self.cols());
        let lower = scratch.take_zeroed(cols * cols);
        add_gram(lower, T::one(), View::of(self.entries, rows, cols).transposed(), 0);
        let left: [T; BLOCK] = core::array::from_fn(|j| lower[j.min(cols - 1) * (cols + 1)]);
        let is_clear_of_noise = (0..cols).all(|j| left[j] > T::epsilon() * energies[j]);
        if !(is_clear_of_noise && factor_cholesky(lower, cols)) {
            return None;
        }
        invert_lower(lower, cols, scratch.lend());
        let is_within =
            |energies: &[T], limit: f64| magnification(lower, energies) <= constant(limit);
        if !is_within(&left[..cols], WELL_CONDITIONED) {
            return None;
        }
        let is_last = is_within(energies, LAST_PASS);
        let (inverse, memory) = (View::of(lower, cols, cols).transposed(), scratch.take(ROOM));
        let mut block = ViewMut::of(self.entries, rows, cols);
        for piece in blocks(rows, ROOM / BLOCK) {
            let mut copy = ViewMut::of(memory, piece.len(), cols);
            let mut target = block.block(piece, 0..cols);
            copy.assign(target.view());
            multiply_structured(
                target.lend(),
                copy.view(),
                inverse,
                Structure::Right(Triangle::Upper),
            );
        }
        Some(Pass { independent: cols, is_last })
    }

    fn by_columns(&mut self, energies: &[T]) -> Pass {
        let mut independent = 0;
        for (j, &energy) in energies.iter().enumerate() {
            let (done, rest) = self.entries.split_at_mut(j * self.rows);
            let length = orthonormalize_column(&[done], &mut rest[..self.rows]).length;
            independent += usize::from(is_more_than_noise(square(length), energy));
        }
        Pass { independent, is_last: self.frames.iter().all(|frame| frame.is_empty()) }
    }
}

struct Pass {
    independent: usize,
    is_last: bool,
}
