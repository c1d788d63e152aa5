//! The largest eigenvalues of a symmetric tridiagonal matrix, and their eigenvectors.
//!
//! Sturm counts bracket each eigenvalue, Laguerre steps speed the bracketing up (Li and Zeng,
//! 1994), and inverse iteration finds the vector.

use core::ops::Range;

use crate::kernels::{IS_HOST, Random, Team};
use crate::linalg::gram_schmidt::{orthonormalize, orthonormalize_column};
use crate::scalar::{Scalar, constant, from_count, larger, root, root_epsilon, square};
use crate::workspace::{Scratch, product};

/// Enough to bisect to the last bit of an `f64`, with a Laguerre step wasted between any two.
const BRACKETING_STEPS: usize = 140;
/// A root is within √n Laguerre steps, which up to this order is well inside [`RESIDUAL`].
const SMALL_ORDER: usize = 16;
const INVERSE_ITERATIONS: usize = 6;
/// The largest ‖T·v − λ·v‖ of an eigenpair, in units of the resolution.
const RESIDUAL: f64 = 8.0;
/// So many vectors are kept off only those whose values are within this share of the radius. What they
/// hold of the others is small, and is taken off by blocks in the end.
const MANY: usize = 24;
const NEAR: f64 = 1.0 / 64.0;

pub(super) const fn eigenvector_len(n: usize) -> usize {
    product!(5, n)
}

/// Its entries are of order 1.
pub(super) struct Tridiagonal<'a, T> {
    diagonal: &'a [T],
    /// Entry k couples k − 1 and k. Entry 0 is zero.
    coupling: &'a [T],
    /// No eigenvalue is larger in magnitude (Gershgorin).
    radius: T,
}

/// The characteristic polynomial p at a point.
struct Probe<T> {
    eigenvalues_above: usize,
    /// −p'/p.
    slope: T,
    /// p''/p.
    curvature: T,
}

impl<'a, T: Scalar> Tridiagonal<'a, T> {
    pub(super) fn new(diagonal: &'a [T], coupling: &'a [T]) -> Self {
        let (mut radius, mut next) = (T::one(), T::zero());
        for (d, e) in diagonal.iter().zip(coupling).rev() {
            let reach = d.abs() + e.abs() + next;
            (radius, next) = (if reach > radius { reach } else { radius }, e.abs());
        }
        Self { diagonal, coupling, radius }
    }

    fn resolution(&self) -> T {
        T::epsilon() * self.radius
    }

    /// The leading eigenvalues, largest first. Those below zero come out as zero.
    pub(super) fn eigenvalues(&self, values: &mut [T]) {
        let mut upper = self.radius + constant::<T>(4.0) * self.resolution();
        let mut lower = T::zero();
        for (index, value) in values.iter_mut().enumerate() {
            (*value, upper, lower) = self.bracket(index, lower, upper);
        }
    }

    /// Takes the leading eigenvalues from the accuracy of QR steps to that which their vectors need.
    pub(super) fn refine(&self, values: &mut [T]) {
        let slack = constant::<T>(4.0) * root(from_count(self.diagonal.len())) * self.resolution();
        let refine = |(values, first): (&mut [T], usize)| {
            for (value, index) in values.iter_mut().zip(first..) {
                *value = self.bracket(index, larger(T::zero(), *value - slack), *value + slack).0;
            }
        };
        let Some(team) = self.team(values.len()) else { return refine((values, 0)) };
        let part = values.len().div_ceil(team.size());
        team.share(values.chunks_mut(part).zip((0..).step_by(part)), refine);
    }

    /// For so many values or vectors. Each takes a few passes of divisions that wait for each other.
    #[inline(always)]
    fn team(&self, count: usize) -> Option<Team> {
        Team::for_work([count, self.diagonal.len(), 1024])
    }

    /// The eigenvalue with `index` others above it, and a bracket for the next.
    fn bracket(&self, index: usize, mut lower: T, mut upper: T) -> (T, T, T) {
        let (half, resolution) = (constant::<T>(0.5), self.resolution());
        let mut next_lower = T::zero();
        let mut x = if index == 0 { upper } else { upper - (upper - lower) * constant(0.125) };
        for step in 0..BRACKETING_STEPS {
            if upper - lower <= resolution + resolution {
                break;
            }
            let probe = self.probe(x);
            let rising = probe.eigenvalues_above > index;
            *if rising { &mut lower } else { &mut upper } = x;
            if probe.eigenvalues_above > index + 1 {
                next_lower = x;
            }
            let adjacent = probe.eigenvalues_above == index + usize::from(rising);
            let mut next = half * (lower + upper);
            if adjacent && (step < 12 || step % 2 == 0) {
                // Overshooting a little lets the bracket close from the other side.
                let direction = if rising { T::one() } else { -T::one() };
                let step = self.laguerre_step(&probe, direction);
                // A short step means arrival, unless a root on the other side is what shortens it.
                let arrived = step.abs() <= resolution && probe.slope * direction > T::zero();
                // The root may still be zero, and for a zero matrix any other answer is wrong.
                let is_positive = x > constant::<T>(RESIDUAL) * resolution;
                if arrived && is_positive && self.diagonal.len() <= SMALL_ORDER {
                    return (x + step, upper, next_lower);
                }
                let laguerre = x + step + half * direction * resolution;
                if laguerre > lower && laguerre < upper {
                    next = laguerre;
                }
            }
            x = next;
        }
        (if lower == T::zero() { lower } else { half * (lower + upper) }, upper, next_lower)
    }

    /// Towards the nearest eigenvalue above for a `direction` of 1, and below for −1.
    fn laguerre_step(&self, probe: &Probe<T>, direction: T) -> T {
        let n = from_count::<T>(self.diagonal.len());
        let others = n - T::one();
        let spread = root((others * (others * square(probe.slope) - n * probe.curvature)).abs());
        n / (probe.slope + direction * spread)
    }

    fn probe(&self, x: T) -> Probe<T> {
        let least = square(T::epsilon());
        let (mut inverse, mut above) = (T::zero(), 0);
        let (mut slope, mut curvature) = ([T::zero(); 2], [T::zero(); 2]);
        for (&d, &e) in self.diagonal.iter().zip(self.coupling) {
            let (shifted, ratio) = (d - x, square(e) * inverse);
            let pivot = shifted - ratio;
            inverse = if pivot.abs() < least { -least.recip() } else { pivot.recip() };
            above += usize::from(inverse > T::zero());
            let bent = shifted * curvature[0] + (slope[0] + slope[0] - ratio * curvature[1]);
            curvature = [bent * inverse, curvature[0]];
            slope = [(shifted * slope[0] + (T::one() - ratio * slope[1])) * inverse, slope[0]];
        }
        Probe { eigenvalues_above: above, slope: slope[0], curvature: curvature[0] }
    }

    /// Fills a column of `vectors` for each of `values`. Returns how many of the first are confirmed
    /// by their residuals.
    pub(super) fn eigenvectors(
        &self,
        values: &[T],
        vectors: &mut [T],
        scratch: Scratch<'_, T>,
    ) -> usize {
        let is_large = IS_HOST && values.len() >= MANY;
        let team = self.team(values.len()).filter(|_| is_large);
        let shared = team.and_then(|team| self.share_eigenvectors(team, values, vectors));
        let confirmed =
            shared.unwrap_or_else(|| self.in_turn(values, 0..values.len(), vectors, scratch));
        if is_large {
            orthonormalize(&[], vectors, self.diagonal.len());
        }
        confirmed
    }

    /// The vectors for a `part` of the values. Returns how many of the first are confirmed.
    fn in_turn(
        &self,
        values: &[T],
        part: Range<usize>,
        vectors: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> usize {
        let (n, mut confirmed) = (self.diagonal.len(), 0);
        let is_large = IS_HOST && values.len() >= MANY;
        let (first, values) = (part.start, &values[part]);
        for (k, &value) in values.iter().enumerate() {
            let (earlier, rest) = vectors.split_at_mut(k * n);
            let reach = value + constant::<T>(NEAR) * self.radius;
            let far =
                if is_large { values[..k].partition_point(|&other| other > reach) } else { 0 };
            let found = self.eigenvector(
                value,
                first + k,
                &earlier[far * n..],
                &mut rest[..n],
                scratch.lend(),
            );
            confirmed += usize::from(found && confirmed == k);
        }
        confirmed
    }

    /// [`in_turn`](Self::in_turn) on a part for each thread. A part starts only after a gap of √ε, across
    /// which vectors are nearly orthogonal of their own accord.
    fn share_eigenvectors(&self, team: Team, values: &[T], vectors: &mut [T]) -> Option<usize> {
        let (n, count) = (self.diagonal.len(), values.len());
        let follows_gap =
            |k: usize| k == 0 || values[k - 1] - values[k] > root_epsilon::<T>() * self.radius;
        let next_start = |from: usize| (from..count).find(|&k| follows_gap(k)).unwrap_or(count);
        let moved = |part: Range<usize>| next_start(part.start)..next_start(part.end);
        let task = |part: Range<usize>, own: &mut [T]| {
            let (confirmed, rest) = own.split_at_mut(1);
            let (vectors, rest) = rest.split_at_mut(n * count);
            confirmed[0] =
                from_count(self.in_turn(values, moved(part), vectors, Scratch::over(rest)));
        };
        let mut confirmed = 0;
        let mut merge = |part: Range<usize>, own: &[T]| {
            let part = moved(part);
            vectors[n * part.start..n * part.end].copy_from_slice(&own[1..][..n * part.len()]);
            if confirmed == part.start {
                confirmed += own[0].to_usize().unwrap_or(0);
            }
        };
        let room = 1 + n * count + eigenvector_len(n);
        team.split(count, &|_| room, &task, &mut merge).then_some(confirmed)
    }

    /// Seeks the eigenvector for `value` that is orthogonal to the `earlier` ones, and returns
    /// whether its residual confirms it. In a tight cluster it may not.
    fn eigenvector(
        &self,
        value: T,
        index: usize,
        earlier: &[T],
        vector: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> bool {
        let rows = scratch.take(eigenvector_len(vector.len())).as_chunks_mut().0;
        // A shift just outside a cluster amplifies all its members alike.
        self.factor(value + self.resolution(), rows);
        Random::new((index * vector.len()) as u32).fill(vector);
        let allowed = square(constant::<T>(RESIDUAL) * self.resolution());
        let found = (0..INVERSE_ITERATIONS).any(|iteration| {
            solve(rows, vector);
            orthonormalize_column(&[earlier], vector);
            iteration > 0 && self.squared_residual(value, vector) <= allowed
        });
        // Zero also stands for the negative values that rounding leaves, and any vector will do.
        found || value == T::zero()
    }

    /// ‖T·vector − value·vector‖².
    fn squared_residual(&self, value: T, vector: &[T]) -> T {
        let (mut sum, mut row, mut previous) = (T::zero(), T::zero(), T::zero());
        for ((&d, &e), &x) in self.diagonal.iter().zip(self.coupling).zip(vector) {
            sum += square(row + e * x);
            (row, previous) = (e * previous + (d - value) * x, x);
        }
        sum + square(row)
    }

    /// Gaussian elimination of T − shift·I with row exchanges. A row holds the inverse pivot, the
    /// two entries right of it, the multiplier, and 1 if it was exchanged with the next.
    fn factor(&self, shift: T, rows: &mut [[T; 5]]) {
        let (zero, least) = (T::zero(), self.resolution() * constant(0.25));
        let coupling = |k: usize| self.coupling.get(k).copied().unwrap_or(zero);
        let mut current = [self.diagonal[0] - shift, coupling(1), zero];
        for (k, row) in rows.iter_mut().enumerate() {
            let diagonal = self.diagonal.get(k + 1).map_or(zero, |&d| d - shift);
            let below = [coupling(k + 1), diagonal, coupling(k + 2)];
            // Raising a pivot after an exchange would join ties into a Jordan block.
            if current[0].abs() < least {
                current[0] = -least;
            }
            let exchange = below[0].abs() > current[0].abs();
            let (top, bottom) = if exchange { (below, current) } else { (current, below) };
            let inverse = top[0].recip();
            let multiplier = bottom[0] * inverse;
            *row = [inverse, top[1], top[2], multiplier, if exchange { T::one() } else { zero }];
            current = [bottom[1] - multiplier * top[1], bottom[2] - multiplier * top[2], zero];
        }
    }
}

fn solve<T: Scalar>(rows: &[[T; 5]], vector: &mut [T]) {
    let mut current = vector[0];
    for (k, &[_, _, _, multiplier, exchanged]) in rows.iter().enumerate() {
        let below = vector.get(k + 1).copied().unwrap_or(T::zero());
        let (top, bottom) = if exchanged > T::zero() { (below, current) } else { (current, below) };
        vector[k] = top;
        current = bottom - multiplier * top;
    }
    let mut later = [T::zero(); 2];
    for (entry, &[inverse, first, second, ..]) in vector.iter_mut().zip(rows).rev() {
        *entry = (*entry - second * later[1] - first * later[0]) * inverse;
        later = [*entry, later[0]];
    }
}
