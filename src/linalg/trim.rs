//! The fewest left singular vectors that leave out no more than a given energy, where they may be a
//! large part of all. For a host.

use super::cholesky::{exceeds_identity, invert_lower};
use super::deflated::{Deflated, least_panel_len};
use super::eigen::{LeadingPart, Spectrum, Symmetric, spectrum_len, symmetric_len};
use super::gram_factor::{GramFactor, Purpose, gram_factor_len, orthonormalize_in};
use super::gram_schmidt::orthonormalize;
use super::svd::{bidiagonal_route_len, decompose_wide, left_from_short};
use super::triangle::Fold;
use crate::error::Result;
use crate::kernels::{View, ViewMut, add_long_gram, sum_of_squares};
use crate::scalar::{Scalar, constant, precompiled, root_epsilon, square};
use crate::workspace::Scratch;

/// Up to this short side, a plain SVD is as fast.
const SMALL: usize = 8;
/// Eigenvalues tell the norm of what is dropped to rounding if it has this share of the energy.
const LEGIBLE: f64 = 1.0 / 4096.0;

/// How many vectors a cut may keep, and the energy that it may drop.
#[derive(Clone, Copy)]
pub(crate) struct Limits<T> {
    pub(crate) most: usize,
    pub(crate) share: T,
}

/// A rank, and the energy that it leaves out.
pub(crate) struct Choice<T> {
    pub(crate) rank: usize,
    pub(crate) dropped: T,
}

impl<T: Scalar> Choice<T> {
    pub(crate) fn all(rank: usize) -> Self {
        Self { rank, dropped: T::zero() }
    }

    /// Drops more of the trailing vectors, while the `limits` say so.
    pub(crate) fn lower(mut self, limits: Limits<T>, energy_of: impl Fn(usize) -> T) -> Self {
        while self.rank > limits.most
            || (self.rank > 0 && self.dropped + energy_of(self.rank - 1) <= limits.share)
        {
            self.rank -= 1;
            self.dropped += energy_of(self.rank);
        }
        self
    }
}

/// What is likely of a matrix. It decides what is tried first, and never the result.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outlook {
    /// As of an unfolding of a dense tensor.
    LowRank,
    /// As of a core, which is not scaled.
    NearlyFullRank,
}

/// The scratch with which every route is open to a plain matrix, for up to `count` vectors.
#[cfg(feature = "alloc")]
pub(crate) fn trimming_len(rows: usize, cols: usize, count: usize) -> usize {
    let n = rows.min(cols);
    super::svd::svd_len(rows, cols, count).saturating_add(n.saturating_mul(n + 256))
}

/// The task, for a plain `matrix` with this `energy`.
pub(crate) struct Trim<'a, T> {
    pub(crate) matrix: Deflated<'a, T>,
    pub(crate) energy: T,
    pub(crate) limits: Limits<T>,
    pub(crate) outlook: Outlook,
}

precompiled!(fn trim(task: &Trim<'_, T>, frame: &mut [T], scratch: Scratch<'_, T>) -> Result<Option<Choice<T>>> = {
    let mut scratch = scratch;
    if task.short_side() <= SMALL {
        return Ok(None);
    }
    match task.by_gram_matrix(frame, scratch.lend()) {
        Some(choice) => Ok(Some(choice)),
        None => task.by_triangle(frame, scratch),
    }
});

impl<T: Scalar> Trim<'_, T> {
    /// Writes the vectors to `frame`. Gives `None` if the matrix is small, or scratch is short.
    pub(crate) fn solve(
        &self,
        frame: &mut [T],
        scratch: Scratch<'_, T>,
    ) -> Result<Option<Choice<T>>> {
        trim(self, frame, scratch)
    }

    fn short_side(&self) -> usize {
        self.matrix.raw.rows().min(self.matrix.raw.cols())
    }

    fn may_keep_all(&self) -> bool {
        self.limits.most >= self.short_side()
    }

    fn wide(&self) -> Deflated<'_, T> {
        let Deflated { raw, scale, .. } = self.matrix;
        Deflated::plain(if self.matrix.is_tall() { raw.transposed() } else { raw }, scale)
    }

    /// A Gram matrix errs by a few ε of the energy. So it serves if √ε of that may be dropped, or must.
    fn by_gram_matrix(&self, frame: &mut [T], mut scratch: Scratch<'_, T>) -> Option<Choice<T>> {
        let (n, wide) = (self.short_side(), self.wide());
        let floor = root_epsilon::<T>() * self.energy;
        let is_coarse = self.limits.share >= floor;
        let is_scaled = self.matrix.is_tall() && self.matrix.scale != T::one();
        let scaling_len = if is_scaled { n * n.min(self.limits.most) } else { 0 };
        let has_room = scratch.len() >= symmetric_len(n) + scaling_len + spectrum_len::<T>(n);
        if !has_room || (self.may_keep_all() && !is_coarse) {
            return None;
        }
        let rows = self.matrix.raw.rows();
        let can_measure = scratch.len() >= least_panel_len(rows);
        let mut memory = scratch.lend();
        let mut gram = Symmetric::take(n, &mut memory);
        gram.lower().fill(T::zero());
        add_long_gram(gram.lower(), wide.scale, wide.raw, 0, memory.lend());
        if self.may_keep_all() {
            let copy = &mut frame[..n * n];
            copy.copy_from_slice(gram.lower());
            if exceeds_identity(copy, n, self.limits.share) {
                return Some(self.keep_all(frame, scratch));
            }
        }

        let scaling = Scratch::over(memory.take(scaling_len));
        let margin = constant::<T>(16.0) * T::epsilon() * self.energy;
        let limits = Limits { share: self.limits.share - margin, ..self.limits };
        let choose = |values: &[T]| Choice::all(n).lower(limits, |i| values[i]);
        let leading = LeadingPart { count: &|values| choose(values).rank, room: frame };
        let Spectrum { values, vectors } = gram.spectrum(Some(leading), memory)?;
        let mut choice = choose(values);
        let is_illegible = choice.rank < n && choice.dropped < constant::<T>(LEGIBLE) * self.energy;
        if (!is_coarse && choice.dropped < floor) || (is_illegible && !can_measure) {
            return None;
        }
        let (frame, kept) = (&mut frame[..rows * choice.rank], vectors.columns(0..choice.rank));
        let mut target = ViewMut::of(frame, rows, choice.rank);
        if self.matrix.is_tall() {
            self.matrix.raw_times(kept, target, scaling);
        } else {
            target.assign(kept);
        }
        orthonormalize_in(frame, rows, scratch.lend());
        if is_illegible {
            choice.dropped = self.matrix.energy_off(View::of(frame, rows, choice.rank), scratch);
        }
        Some(choice)
    }

    /// The SVD of the triangle on the short side, unless that shows that nothing can be dropped.
    fn by_triangle(
        &self,
        frame: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Result<Option<Choice<T>>> {
        let n = self.short_side();
        if scratch.len() < gram_factor_len(n).max(n * n + bidiagonal_route_len::<T>(n, 0)) {
            return Ok(None);
        }
        if let Some(choice) = self.factor_or_keep_all(frame, scratch.lend()) {
            return Ok(Some(choice));
        }
        let mut memory = scratch.lend();
        let lower = memory.take(n * n);
        let triangle = Deflated::plain(View::of(lower, n, n), T::one());
        let are_orthonormal = decompose_wide(&triangle, memory.lend())?;
        let (vectors, values) = (memory.take(n * n), memory.take(n));
        let choice = Choice::all(n).lower(self.limits, |i| square(values[i]));
        let (rows, vectors) = (self.matrix.raw.rows(), &mut vectors[..n * choice.rank]);
        if !are_orthonormal {
            orthonormalize(&[], vectors, n);
        }
        let frame = &mut frame[..rows * choice.rank];
        left_from_short(&self.matrix, vectors, choice.rank, frame, Scratch::over(lower));
        orthonormalize_in(frame, rows, scratch);
        Ok(Some(choice))
    }

    /// Leaves the triangle at the front of `scratch`, if it does not keep all.
    fn factor_or_keep_all(
        &self,
        frame: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) -> Option<Choice<T>> {
        let (n, wide) = (self.short_side(), self.wide());
        let mut memory = scratch.lend();
        let factor = match self.outlook {
            Outlook::NearlyFullRank => GramFactor::new(wide.raw, Purpose::Cut, &mut memory),
            Outlook::LowRank => None,
        };
        let is_clear = if let Some(factor) = factor {
            let is_clear = self.may_keep_all() && is_clear_of(self.limits.share, factor.inverse);
            if is_clear && self.matrix.is_tall() && factor.serves(Purpose::Frame) {
                factor.write_frame(self.matrix.raw, ViewMut::of(frame, self.matrix.raw.rows(), n));
                return Some(Choice::all(n));
            }
            is_clear
        } else {
            let lower = memory.take_zeroed(n * n);
            Fold { a: &wide, negligible: T::zero() }.onto(lower, n, memory.lend());
            self.may_keep_all() && triangle_is_clear_of(self.limits.share, lower, n, memory)
        };
        is_clear.then(|| self.keep_all(frame, scratch))
    }

    fn keep_all(&self, frame: &mut [T], scratch: Scratch<'_, T>) -> Choice<T> {
        let (rows, n) = (self.matrix.raw.rows(), self.short_side());
        let frame = &mut frame[..rows * n];
        if self.matrix.is_tall() {
            ViewMut::of(frame, rows, n).assign_scaled(self.matrix.scale, self.matrix.raw);
            orthonormalize_in(frame, rows, scratch);
        } else {
            frame.fill(T::zero());
            frame.iter_mut().step_by(n + 1).for_each(|one| *one = T::one());
        }
        Choice::all(n)
    }
}

/// Whether the squared singular values of a matrix provably exceed `share`: the least is at least
/// 1/‖inverse‖².
fn is_clear_of<T: Scalar>(share: T, inverse: View<'_, T>) -> bool {
    share * sum_of_squares(inverse.as_frame()) < T::one()
}

/// The same for a lower triangle, with scratch for its inverse.
fn triangle_is_clear_of<T: Scalar>(
    share: T,
    lower: &[T],
    n: usize,
    mut scratch: Scratch<'_, T>,
) -> bool {
    if lower.iter().step_by(n + 1).any(|&pivot| square(pivot) <= share) {
        return false;
    }
    let inverse = scratch.take_copy(lower);
    invert_lower(inverse, n, scratch);
    is_clear_of(share, View::of(inverse, n, n))
}
