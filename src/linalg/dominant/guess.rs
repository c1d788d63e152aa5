//! Telling from a few columns whether one direction dominates a flat rest.

use crate::kernels::{ViewMut, axpy, dot, scale, sum_of_squares};
use crate::linalg::deflated::Deflated;
use crate::scalar::{Scalar, constant, root};
use crate::workspace::Scratch;

/// With fewer entries than this, a second Gram matrix costs little more than the guess.
const LEAST_ENTRIES: usize = 1024;
/// The columns that make the guess, and those that show whether the rest is flat.
const AVERAGED: usize = 8;
const COMPARED: usize = 3;

/// Writes a unit `guess`, if a few columns of `a` are nearly parallel, but far from that off the guess.
pub(crate) fn guess_dominant<T: Scalar>(
    a: &Deflated<'_, T>,
    guess: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> bool {
    let ([n, len], count) = (a.raw.shape(), AVERAGED + COMPARED);
    if n * len < LEAST_ENTRIES || scratch.len() < 2 * count * n {
        return false;
    }
    let (averaged, compared) = (scratch.take(n), scratch.take(COMPARED * n));
    let mut form = |k: usize, column: &mut [T]| {
        let j = (2 * k + 1) * len / (2 * count);
        a.panel(j..j + 1, ViewMut::of(column, n, 1), scratch.lend());
    };
    form(0, guess);
    for k in 1..AVERAGED {
        form(k, averaged);
        if !are_close(guess, averaged) {
            return false;
        }
        axpy(guess, dot(guess, averaged).signum(), averaged);
    }
    scale(guess, root(sum_of_squares(guess)).recip());
    for (k, column) in compared.chunks_exact_mut(n).enumerate() {
        form(AVERAGED + k, column);
        axpy(column, -dot(guess, column), guess);
    }
    let column = |k: usize| &compared[k % COMPARED * n..][..n];
    (0..COMPARED).all(|k| !are_close(column(k), column(k + 1))) && guess[0].is_finite()
}

/// Whether the angle between two lines is below 45°.
fn are_close<T: Scalar>(x: &[T], y: &[T]) -> bool {
    dot(x, y).abs() > root(constant::<T>(0.5) * sum_of_squares(x)) * root(sum_of_squares(y))
}
