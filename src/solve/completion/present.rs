//! The train as the caller gets it: in the units of the samples, with the empty slices filled.

use super::fit::Fit;
use super::places::Places;
use super::units::Units;
use crate::kernels::{axpy, scale, sum_of_squares};
use crate::scalar::{Scalar, constant, from_count, larger, ldexp, root};
use crate::train::cores::{Cores, CoresMut};
use crate::workspace::Scratch;

/// An undetermined train may have entries up to this many times the largest sample.
const ENTRY_LIMIT: f64 = 10.0;

#[derive(Clone, Copy)]
pub(super) struct Presentation<'a, T> {
    pub(super) units: Units<'a, T>,
    /// The axes of time, slowest first.
    pub(super) time: &'a [usize],
    /// A sample is (value + offset)·unit·2^exponent.
    pub(super) exponent: i32,
}

impl<T: Scalar> Presentation<'_, T> {
    /// The train whose entries are values times units.
    pub(super) fn train<'s>(
        self,
        x: Cores<'_, T>,
        places: Places<'_>,
        scratch: &mut Scratch<'s, T>,
    ) -> CoresMut<'s, T> {
        let mut shown = CoresMut::take_like(x, scratch);
        shown.copy_from(x);
        for i in (0..x.order()).filter(|_| !x.is_zero()) {
            let ([left, n, _], core) = (x.dims(i), shown.entries(i));
            scale(core, root(from_count(n)));
            for slab in core.chunks_exact_mut(left * n) {
                if self.units.axis == Some(i) {
                    slab.chunks_exact_mut(left)
                        .zip(self.units.scales)
                        .for_each(|(fibre, &unit)| scale(fibre, unit));
                }
                if places.empty_slices(i) > 0 && self.time.contains(&i) {
                    fill_from_neighbours(slab, &places.sampled(i), n);
                } else if places.empty_slices(i) > 0 {
                    fill_with_average(slab, &places.sampled(i), n, scratch.lend());
                }
            }
        }
        shown
    }
}

/// `slab` has a fibre for each of `n` slices, of which at least one is sampled.
fn fill_with_average<T: Scalar>(
    slab: &mut [T],
    sampled: &dyn Fn(usize) -> bool,
    n: usize,
    mut scratch: Scratch<'_, T>,
) {
    let average = scratch.take_zeroed(slab.len() / n);
    let share = from_count::<T>((0..n).filter(|&j| sampled(j)).count()).recip();
    for (_, fibre) in slab.chunks_exact(average.len()).enumerate().filter(|&(j, _)| sampled(j)) {
        axpy(average, share, fibre);
    }
    for (_, fibre) in slab.chunks_exact_mut(average.len()).enumerate().filter(|&(j, _)| !sampled(j))
    {
        fibre.copy_from_slice(average);
    }
}

/// Linearly between the nearest sampled slices, and level beyond the outermost.
pub(super) fn fill_from_neighbours<T: Scalar>(
    slab: &mut [T],
    sampled: &dyn Fn(usize) -> bool,
    n: usize,
) {
    let (len, mut before) = (slab.len() / n, None);
    for next in (0..n).filter(|&j| sampled(j)).map(Some).chain([None]) {
        let [from, to] = [before.or(next), next.or(before)].map(Option::unwrap_or_default);
        for j in before.map_or(0, |before| before + 1)..next.unwrap_or(n) {
            let share = if to > from {
                from_count::<T>(j - from) / from_count(to - from)
            } else {
                T::zero()
            };
            for a in 0..len {
                slab[j * len + a] =
                    (T::one() - share) * slab[from * len + a] + share * slab[to * len + a];
            }
        }
        before = next;
    }
}

/// Whether no entry is far above the samples. The misfits prove that if there is no gap, and else the
/// product of the largest slices may.
pub(super) fn is_bounded<T: Scalar>(
    presentation: Presentation<'_, T>,
    fit: &mut Fit<'_, T>,
) -> bool {
    let (samples, mut scratch) = (&fit.samples, Scratch::over(fit.workspace));
    let largest_in_units = |values: &[T]| {
        (0..values.len()).map(|at| (values[at] * samples.unit(at)).abs()).fold(T::zero(), larger)
    };
    let largest = largest_in_units(samples.values);
    if !samples.has_gaps() {
        return largest + largest_in_units(samples.sampled) <= constant::<T>(ENTRY_LIMIT) * largest;
    }
    let x = presentation.train(fit.x.view(), samples.places, &mut scratch).into_view();
    let (mut bound, mut exponent) = (T::one(), 0);
    for i in (0..x.order()).filter(|_| !x.is_zero()) {
        let [left, n, _] = x.dims(i);
        let energy = |j: usize| {
            x.entries(i)
                .chunks_exact(left * n)
                .map(|slab| sum_of_squares(&slab[j * left..][..left]))
                .sum()
        };
        let mut product = [bound * root((0..n).map(energy).fold(T::zero(), larger))];
        exponent += crate::scalar::normalize(&mut product);
        [bound] = product;
    }
    x.is_zero() || ldexp(bound, exponent) <= constant::<T>(ENTRY_LIMIT) * largest
}
