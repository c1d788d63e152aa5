//! The mean and the spread of all that lies to one side of a bond, for indices drawn independently.
//!
//! With v the vector that this side gives at the bond, its *moments* are the matrix [m, C], where m is the
//! mean of v and C·Cᵀ its covariance. Means come off before anything is squared, and C is found by
//! reflectors. So an offset costs the spread no more digits than it costs the entries.

use super::core_view::Core;
use super::cores::Cores;
use super::weights::ModeWeights;
use crate::kernels::{View, ViewMut, axpy, multiply, scale};
use crate::linalg::{Deflated, Fold};
use crate::scalar::{Scalar, root, square, total};
use crate::workspace::{Scratch, product, sum};

/// The entries of the moments at a bond of this width.
pub(super) const fn moments_len(width: usize) -> usize {
    product!(width, sum!(width, 1))
}

/// The moments beyond an end of the train, where v is 1.
pub(super) fn write_end<T: Scalar>(moments: &mut [T]) {
    moments[..2].copy_from_slice(&[T::one(), T::zero()]);
}

pub(super) fn view_moments<T: Scalar>(moments: &[T], width: usize) -> View<'_, T> {
    View::of(&moments[..moments_len(width)], width, width + 1)
}

/// The probabilities of the points of one mode.
pub(super) struct Distribution<'a, T> {
    roots: &'a [T],
    likeliest: usize,
}

impl<'a, T: Scalar> Distribution<'a, T> {
    pub(super) fn new(weights: ModeWeights<'_, T>, n: usize, scratch: &mut Scratch<'a, T>) -> Self {
        let roots = scratch.take(n);
        for (j, slot) in roots.iter_mut().enumerate() {
            *slot = root(weights.probability(j));
        }
        let likeliest = (0..n).fold(0, |best, j| if roots[j] > roots[best] { j } else { best });
        Self { roots, likeliest }
    }

    /// Writes the core whose slices are D(j)·`after`, where D(j) is a slice of a column-major core less
    /// the mean of all. What the slices have in common comes off exactly, before it meets anything.
    pub(super) fn write_deviations(
        &self,
        out: &mut [T],
        core: Core<'_, T>,
        after: View<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let [left, n, right] = core.shape();
        let differences = scratch.take_copy(core.data());
        for (new, old) in
            differences.chunks_exact_mut(left * n).zip(core.data().chunks_exact(left * n))
        {
            for slice in new.chunks_exact_mut(left) {
                axpy(slice, -T::one(), &old[left * self.likeliest..][..left]);
            }
        }
        multiply(
            ViewMut::of(out, left * n, after.cols()),
            View::of(differences, left * n, right),
            after,
        );
        for matrix in out.chunks_exact_mut(left * n) {
            for a in 0..left {
                let mean = self.mean(matrix, a);
                matrix[a..].iter_mut().step_by(left).for_each(|entry| *entry -= mean);
            }
        }
    }

    /// The mean of row a of a `matrix` with a column for each point.
    fn mean(&self, matrix: &[T], a: usize) -> T {
        let row = matrix[a..].iter().step_by(matrix.len() / self.roots.len());
        total(row.zip(self.roots).map(|(&entry, &root)| square(root) * entry))
    }

    /// Multiplies each slice of a core with so many `rows` by the root of its probability.
    pub(super) fn weigh(&self, core: &mut [T], rows: usize) {
        for (slice, &root) in core.chunks_exact_mut(rows).zip(self.roots.iter().cycle()) {
            scale(slice, root);
        }
    }

    /// Writes the moments `before` a column-major core, from those `after` it. Takes scratch for
    /// three times the core.
    pub(super) fn extend(
        &self,
        before: &mut [T],
        core: Core<'_, T>,
        after: View<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let [left, n, _] = core.shape();
        let whole = times_moments(core, after, &mut scratch);
        let (mean, spread) = before[..moments_len(left)].split_at_mut(left);
        for (a, mean) in mean.iter_mut().enumerate() {
            *mean = self.mean(&whole[..left * n], a);
        }
        self.write_deviations(&mut whole[..left * n], core, after.columns(0..1), scratch.lend());
        self.weigh(whole, left);
        spread.fill(T::zero());
        let deviations = Deflated::plain(View::of(whole, left, whole.len() / left), T::one());
        Fold { a: &deviations, negligible: T::zero() }.onto(spread, left, scratch);
    }
}

/// The core whose slices are X(j)·[m, C], for a column-major core.
pub(super) fn times_moments<'s, T: Scalar>(
    core: Core<'_, T>,
    after: View<'_, T>,
    scratch: &mut Scratch<'s, T>,
) -> &'s mut [T] {
    let [left, n, right] = core.shape();
    let whole = scratch.take(left * n * after.cols());
    multiply(
        ViewMut::of(whole, left * n, after.cols()),
        View::of(core.data(), left * n, right),
        after,
    );
    whole
}

/// The moments to the right of each width, from 0 to the order.
pub(super) struct Moments<'a, T> {
    x: Cores<'a, T>,
    data: &'a [T],
}

impl<'a, T: Scalar> Moments<'a, T> {
    /// For a levelled train that is not zero. Takes scratch for four times a core, beyond what it keeps.
    pub(super) fn new(
        x: Cores<'a, T>,
        weights: Option<&[&[T]]>,
        scratch: &mut Scratch<'a, T>,
    ) -> Self {
        let each = moments_len(x.widest());
        let data = scratch.take((x.order() + 1) * each);
        write_end(&mut data[x.order() * each..]);
        for i in (0..x.order()).rev() {
            let (n, mut scratch) = (x.length(i), scratch.lend());
            let (before, after) = data[i * each..].split_at_mut(each);
            let distribution = Distribution::new(ModeWeights::new(weights, i, n), n, &mut scratch);
            distribution.extend(before, x.core(i), view_moments(after, x.width(i + 1)), scratch);
        }
        Self { x, data }
    }

    pub(super) fn at(&self, at: usize) -> View<'a, T> {
        let each = self.data.len() / (self.x.order() + 1);
        view_moments(&self.data[at * each..], self.x.width(at))
    }

    /// The standard deviation of the train, over its power of two.
    pub(super) fn deviation(&self) -> T {
        self.at(0).at(0, 1).abs()
    }
}
