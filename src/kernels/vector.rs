//! Operations on contiguous vectors.

use core::ops::Range;

use super::simd::{HAS_VECTORS, Kernel, Lanes, dispatch};
use super::threads::Team;
use crate::scalar::{CompensatedSum, Scalar, precompiled, root, root_epsilon, total};

/// Below this length, choosing a kernel costs more than it saves.
const SHORT: usize = 32;

/// xᵀ·y.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(crate) fn dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    debug_assert_eq!(x.len(), y.len());
    if x.len() < SHORT { short_dot(x, y) } else { long_dot(x, y) }
}

#[inline]
pub(crate) fn sum_of_squares<T: Scalar>(x: &[T]) -> T {
    dot(x, x)
}

/// ‖factor·x‖², where ‖x‖² itself may be out of range.
pub(crate) fn scaled_sum_of_squares<T: Scalar>(factor: T, x: &[T]) -> T {
    if let Some(team) = Team::for_work([x.len(), 2, 1]) {
        let mut sum = T::zero();
        let task =
            |part: Range<usize>, own: &mut [T]| own[0] = scaled_sum_of_squares(factor, &x[part]);
        if team.split(x.len(), &|_| 1, &task, &mut |_, own| sum += own[0]) {
            return sum;
        }
    }
    if factor == T::one() {
        return sum_of_squares(x);
    }
    let mut scaled = [T::zero(); if HAS_VECTORS { 512 } else { 8 }];
    total(x.chunks(scaled.len()).map(|x| {
        scaled.iter_mut().zip(x).for_each(|(scaled, &x)| *scaled = factor * x);
        sum_of_squares(&scaled[..x.len()])
    }))
}

/// y += factor·x.
#[inline]
pub(crate) fn axpy<T: Scalar>(y: &mut [T], factor: T, x: &[T]) {
    debug_assert_eq!(x.len(), y.len());
    if !HAS_VECTORS || x.len() < SHORT { short_axpy(y, factor, x) } else { long_axpy(y, factor, x) }
}

precompiled!(
    /// Whether each value is zero, or so far inside the range that a product of two is normal, and a
    /// sum of such products finite.
    pub(crate) fn are_moderate(values: &[T]) -> bool = dispatch(values.len().max(1), Moderate(values))
);

struct Moderate<'a, T>(&'a [T]);

impl<T: Scalar> Kernel<T> for Moderate<'_, T> {
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, _: L) -> bool {
        let least = root(T::min_positive_value());
        let most = root_epsilon::<T>() / least;
        // With no branch, the compiler uses the vectors of this level.
        let mut all = true;
        for value in self.0 {
            all &= (*value == T::zero()) | ((value.abs() >= least) & (value.abs() <= most));
        }
        all
    }
}

pub(crate) fn scale<T: Scalar>(x: &mut [T], factor: T) {
    x.iter_mut().for_each(|x| *x *= factor);
}

#[inline(always)]
fn short_dot<T: Scalar>(x: &[T], y: &[T]) -> T {
    let plain = |x: &[T], y: &[T]| x.iter().zip(y).fold(T::zero(), |sum, (&x, &y)| sum + x * y);
    if !HAS_VECTORS {
        return plain(x, y);
    }
    // Four sums do not wait for each other.
    let ((x, x_rest), (y, y_rest), mut sums) =
        (x.as_chunks::<4>(), y.as_chunks::<4>(), [T::zero(); 4]);
    x.iter().zip(y).for_each(|(x, y)| (0..4).for_each(|lane| sums[lane] += x[lane] * y[lane]));
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + plain(x_rest, y_rest)
}

#[inline(always)]
fn short_axpy<T: Scalar>(y: &mut [T], factor: T, x: &[T]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y += factor * x);
}

precompiled!(fn long_dot(x: &[T], y: &[T]) -> T = dispatch(x.len(), Dot { x, y }));
precompiled!(fn long_axpy(y: &mut [T], factor: T, x: &[T])
    = dispatch(x.len(), Axpy { y, factor, x }));

struct Dot<'a, T> {
    x: &'a [T],
    y: &'a [T],
}

impl<T: Scalar> Kernel<T> for Dot<'_, T> {
    type Output = T;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> T {
        let Self { x, y } = self;
        if L::N == 1 {
            return total(x.chunks(32).zip(y.chunks(32)).map(|(x, y)| short_dot(x, y)));
        }
        let mut total = CompensatedSum::default();
        let (len, whole) = (x.len(), x.len() - x.len() % L::N);
        let zero = lanes.splat(T::zero());
        let mut ragged = zero;
        if whole < len {
            ragged = lanes.mul(lanes.last(len - whole), lanes.load(&x[len - L::N..]));
            ragged = lanes.mul(ragged, lanes.load(&y[len - L::N..]));
        }
        for (x, y) in x[..whole].chunks(128 * L::N).zip(y[..whole].chunks(128 * L::N)) {
            let mut sums = [core::mem::replace(&mut ragged, zero), zero, zero, zero];
            let (x, y) = (x.chunks_exact(4 * L::N), y.chunks_exact(4 * L::N));
            for (x, y) in x.remainder().chunks_exact(L::N).zip(y.remainder().chunks_exact(L::N)) {
                sums[1] = lanes.mul_add(lanes.load(x), lanes.load(y), sums[1]);
            }
            for (x, y) in x.zip(y) {
                for (v, sum) in sums.iter_mut().enumerate() {
                    *sum =
                        lanes.mul_add(lanes.load(&x[v * L::N..]), lanes.load(&y[v * L::N..]), *sum);
                }
            }
            total.add(
                lanes.sum(lanes.add(lanes.add(sums[0], sums[1]), lanes.add(sums[2], sums[3]))),
            );
        }
        total.total()
    }
}

struct Axpy<'a, T> {
    y: &'a mut [T],
    factor: T,
    x: &'a [T],
}

impl<T: Scalar> Kernel<T> for Axpy<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { y, factor, x } = self;
        let factor = lanes.splat(factor);
        // The last vector may overlap the one before, so it is computed from the old values.
        let end = y.len() - L::N;
        let last = lanes.mul_add(factor, lanes.load(&x[end..]), lanes.load(&y[end..]));
        for (y, x) in y.chunks_exact_mut(L::N).zip(x.chunks_exact(L::N)) {
            lanes.store(y, lanes.mul_add(factor, lanes.load(x), lanes.load(y)));
        }
        lanes.store(&mut y[end..], last);
    }
}
