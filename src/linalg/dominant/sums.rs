//! The sums α, b and C, and the leading vector that they give.

use core::ops::Range;

use crate::kernels::{
    View, ViewMut, add_long_gram, axpy, dot, mirror_lower, multiply, multiply_add, norm, scale,
    sum_of_squares,
};
use crate::linalg::deflated::Deflated;
use crate::linalg::gram_schmidt::{project_off, remove_span_on_both_sides};
use crate::scalar::{CompensatedSum, Scalar, constant, root, square};
use crate::workspace::Scratch;

/// α must exceed ‖C‖ so many times, and then so many steps take t to the last digit.
const DOMINANCE: f64 = 4.0;
const STEPS: usize = 40;

/// Turns the guess `u` into the leading left vector of `a`, and writes the lower triangle of the Gram
/// matrix off it. Returns its energy and the energy that was subtracted, unless it does not dominate.
pub(crate) fn split_off_dominant<T: Scalar>(
    a: &Deflated<'_, T>,
    u: &mut [T],
    gram: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Option<[T; 2]> {
    let b = scratch.take_zeroed(u.len());
    let alpha = sum_panels(a, u, b, gram, &mut |_, _| {}, scratch.lend());
    tilt_to_leading(u, alpha, b, gram, scratch)
}

/// The same from a plain Gram matrix, where the guess is the first axis. Its first column is then α
/// and b, and the rest is C.
pub(crate) fn split_off_first_row<T: Scalar>(
    u: &mut [T],
    gram: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Option<[T; 2]> {
    let b = scratch.take_copy(&gram[..u.len()]);
    gram[..u.len()].fill(T::zero());
    u.fill(T::zero());
    u[0] = T::one();
    let alpha = core::mem::replace(&mut b[0], T::zero());
    tilt_to_leading(u, alpha, b, gram, scratch)
}

/// `gram` starts as the lower triangle of C.
pub(super) fn tilt_to_leading<T: Scalar>(
    u: &mut [T],
    alpha: T,
    b: &mut [T],
    gram: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Option<[T; 2]> {
    let n = u.len();
    mirror_lower(gram, n, n);
    let size = gram.chunks_exact(n).map(norm).fold(T::zero(), T::hypot);
    if !(alpha.is_normal() && constant::<T>(DOMINANCE) * size <= alpha) {
        return None;
    }
    let (t, next) = (scratch.take_zeroed(n), scratch.take(n));
    let mut energy = alpha;
    for _ in 0..STEPS {
        multiply(ViewMut::of(next, n, 1), View::of(gram, n, n), View::of(t, n, 1));
        axpy(next, T::one(), b);
        scale(next, energy.recip());
        axpy(t, -T::one(), next);
        let moved = sum_of_squares(t);
        t.copy_from_slice(next);
        energy = alpha + dot(b, t);
        if moved <= square(T::epsilon()) {
            break;
        }
    }

    // What the leading vector leaves of u is p, so the rest is p·wᵀ + P·R for its projector P.
    let (tilt, p) = (sum_of_squares(t), next);
    for ((p, u), &t) in p.iter_mut().zip(u.iter_mut()).zip(&*t) {
        *p = (tilt * *u - t) / (T::one() + tilt);
        *u = (*u + t) / root(T::one() + tilt);
    }
    remove_span_on_both_sides(View::of(u, n, 1), gram, scratch);
    let mut gram = ViewMut::of(gram, n, n);
    axpy(b, -dot(u, b), u);
    axpy(b, constant::<T>(0.5) * alpha, p);
    let (p, b) = (View::of(p, n, 1), View::of(b, n, 1));
    multiply_add(gram.lend(), T::one(), p, b.transposed());
    multiply_add(gram, T::one(), b, p.transposed());
    Some([energy, alpha * tilt])
}

/// Adds to b, writes the lower triangle of C, and returns α. `visit` sees each part of w.
pub(super) fn sum_panels<T: Scalar>(
    a: &Deflated<'_, T>,
    u: &[T],
    b: &mut [T],
    gram: &mut [T],
    visit: &mut dyn FnMut(Range<usize>, View<'_, T>),
    scratch: Scratch<'_, T>,
) -> T {
    let (n, mut alpha, mut done) = (u.len(), CompensatedSum::default(), 0);
    gram.fill(T::zero());
    a.for_each_panel(View::of(&[], n, 0), scratch, |panel, cols, mut scratch| {
        let w = scratch.lend().take(cols);
        project_off(View::of(u, n, 1), ViewMut::of(panel, n, cols), ViewMut::of(w, 1, cols));
        let rest = View::of(panel, n, cols);
        multiply_add(ViewMut::of(b, n, 1), T::one(), rest, View::of(w, cols, 1));
        alpha.add(sum_of_squares(w));
        visit(done..done + cols, View::of(w, cols, 1));
        done += cols;
        add_long_gram(gram, T::one(), rest, 0, scratch);
    });
    alpha.total()
}
