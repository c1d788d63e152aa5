//! The leading eigenpairs of a tiny matrix G, by repeated squaring.
//!
//! G, G², G⁴, … approach a multiple of v·vᵀ, for the leading vector v. That takes a few small
//! products, where a tridiagonal solver waits for one division after another. With the trace kept
//! at 1, the trace of the square is near 1 only once a single eigenvalue stands out, so none is missed.

use crate::kernels::{Kernel, Lanes, Vectorized, axpy, dispatch, dot, scale, sum_of_squares};
use crate::linalg::route::SQUARING_ORDER;
use crate::scalar::{Scalar, constant, larger, precompiled, root, square};

/// Enough for a relative gap of a thousandth.
const SQUARINGS: usize = 12;
/// From this trace of the square on, products with a vector finish the work, at most so many.
const DOMINANT: f64 = 0.8;
const PRODUCTS: usize = 12;
/// The largest ‖G·v − λ·v‖ of an eigenpair, in units of ε·λ₁.
const RESIDUAL: f64 = 6.0;

/// Symmetric, and padded with zeros to order `N`.
type Padded<T, const N: usize> = [[T; N]; N];

/// Keeps vector loads within cache lines.
#[repr(align(64))]
struct Aligned<A>(A);

precompiled!(
    /// Fills `values`, and `vectors` unless it is empty. Returns whether it found them all.
    pub(super) fn eigenpairs_by_squaring(lower: &[T], n: usize, values: &mut [T], vectors: &mut [T]) -> bool
        = if n <= 8 {
            find::<T, 8>(lower, n, values, vectors)
        } else {
            find::<T, SQUARING_ORDER>(lower, n, values, vectors)
        }
);

fn find<T: Vectorized, const N: usize>(
    lower: &[T],
    n: usize,
    values: &mut [T],
    vectors: &mut [T],
) -> bool {
    let trace: T = (0..n).map(|i| lower[i * (n + 1)]).sum();
    if !(trace > T::zero() && (trace * T::epsilon()).is_normal() && trace.recip().is_normal()) {
        return false;
    }
    let (mut g, shrink) = ([[T::zero(); N]; N], trace.recip());
    for j in 0..n {
        for i in j..n {
            g[j][i] = shrink * lower[i + j * n];
            g[i][j] = g[j][i];
        }
    }
    let (mut largest, mut previous) = (T::zero(), [T::zero(); N]);
    for (k, found) in values.iter_mut().enumerate() {
        if k > 0 {
            g.iter_mut()
                .zip(previous)
                .for_each(|(column, weight)| axpy(column, -largest * weight, &previous));
        }
        let Some(mut vector) = dispatch(N, Dominant { g: &g, n }) else { return false };
        let overlap = dot(&previous, &vector);
        axpy(&mut vector, -overlap, &previous);
        let length = root(sum_of_squares(&vector));
        scale(&mut vector, length.recip());

        let mut image = [T::zero(); N];
        g[..n].iter().zip(vector).for_each(|(column, weight)| axpy(&mut image, weight, column));
        let value = dot(&vector, &image);
        axpy(&mut image, -value, &vector);
        largest = larger(largest, value);
        let allowed = constant::<T>(RESIDUAL) * T::epsilon() * largest;
        // Rounding errors may be all that the first pair left, and they point anywhere.
        let is_distinct = value > allowed && overlap.abs() < length;
        if !(is_distinct && sum_of_squares(&image) <= square(allowed)) {
            return false;
        }
        (*found, previous) = (value * trace, vector);
        if !vectors.is_empty() {
            vectors[k * n..][..n].copy_from_slice(&vector[..n]);
        }
    }
    true
}

/// Finds an eigenvector for the value of largest magnitude, unless another value comes close.
struct Dominant<'a, T, const N: usize> {
    g: &'a Padded<T, N>,
    n: usize,
}

impl<T: Scalar, const N: usize> Kernel<T> for Dominant<'_, T, N> {
    type Output = Option<[T; N]>;
    const MAY_BE_SHORT: bool = true;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> Self::Output {
        match (N, self.n) {
            (8, ..=4) => self.of_order::<L, 4>(lanes),
            (8, ..=6) => self.of_order::<L, 6>(lanes),
            (8, _) => self.of_order::<L, 8>(lanes),
            // The work grows with the cube of the order, which takes wide vectors to absorb.
            _ if L::N < 4 => None,
            (_, ..=12) => self.of_order::<L, 12>(lanes),
            _ => self.of_order::<L, 16>(lanes),
        }
    }
}

impl<T: Scalar, const N: usize> Dominant<'_, T, N> {
    #[inline(always)]
    fn of_order<L: Lanes<T>, const ORDER: usize>(self, lanes: L) -> Option<[T; N]> {
        let (mut first, mut second) = (Aligned(*self.g), Aligned([[T::zero(); N]; N]));
        let (mut power, mut squared, mut factor) = (&mut first.0, &mut second.0, T::one());
        for squaring in 0..SQUARINGS {
            for j in 0..ORDER / 2 {
                let pair = [&power[2 * j], &power[2 * j + 1]];
                let [left, right] = times::<T, L, N, ORDER, 2>(lanes, square(factor), power, pair);
                (squared[2 * j], squared[2 * j + 1]) = (left, right);
            }
            core::mem::swap(&mut power, &mut squared);
            let trace: T = (0..ORDER).map(|j| power[j][j]).sum();
            factor = trace.recip();
            if squaring == 0 || trace.is_nan() || trace < constant(DOMINANT) {
                continue;
            }
            // No other eigenvalue of the power is above this share of the first.
            let rate = square((T::one() - trace) / (constant::<T>(4.0) * trace - constant(2.0)));
            let best = (0..ORDER)
                .fold(0, |best, j| if power[j][j] > power[best][best] { j } else { best });
            let (mut vector, mut error) = (power[best], rate);
            for _ in 0..PRODUCTS {
                if error <= T::epsilon() {
                    break;
                }
                [vector] = times::<T, L, N, ORDER, 1>(lanes, factor, power, [&vector]);
                error *= rate;
            }
            return Some(vector);
        }
        None
    }
}

/// factor·g·x for each x, where g is zero beyond `ORDER` rows and columns.
#[inline(always)]
fn times<T: Scalar, L: Lanes<T>, const N: usize, const ORDER: usize, const COLS: usize>(
    lanes: L,
    factor: T,
    g: &Padded<T, N>,
    x: [&[T; N]; COLS],
) -> [[T; N]; COLS] {
    let (height, mut out) = (ORDER.div_ceil(L::N), [[T::zero(); N]; COLS]);
    let mut sums = [[lanes.splat(T::zero()); ORDER]; COLS];
    for (p, column) in g[..ORDER].iter().enumerate() {
        for (sums, x) in sums.iter_mut().zip(x) {
            for (v, sum) in sums[..height].iter_mut().enumerate() {
                *sum = lanes.mul_add(lanes.load(&column[v * L::N..]), lanes.splat(x[p]), *sum);
            }
        }
    }
    for (out, sums) in out.iter_mut().zip(&sums) {
        for (v, &sum) in sums[..height].iter().enumerate() {
            lanes.store(&mut out[v * L::N..], lanes.mul(sum, lanes.splat(factor)));
        }
    }
    out
}
