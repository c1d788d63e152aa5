//! The shrinkage: ½·p·δ·Σ strength·log(1 + σ²/δ), over the singular values of all three unfoldings.
//!
//! p is the weight of the samples for each entry of the tensor. Directions well above the floor δ
//! are barely touched, and those below it are held near zero. The outer cores are orthonormal, so
//! all three spectra are those of the middle core.

use crate::error::Result;
use crate::kernels::{View, ViewMut, add_long_gram, multiply};
use crate::linalg::{eigen_len, leading_eigenpairs, log_determinant, orthonormalize};
use crate::scalar::{Scalar, constant, square, total};
use crate::solve::iterate::Iterate;
use crate::tensor::{CoreMut, Side};
use crate::workspace::{Scratch, min, product, sum};

/// Of the outer unfoldings, and of the middle one, which lets slices borrow from each other.
const OUTER_STRENGTH: f64 = 4.0;
const MIDDLE_STRENGTH: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Shrinkage<T> {
    /// p.
    pub(super) density: T,
    /// δ, which is positive.
    pub(super) floor: T,
}

/// The memory of a [`Spectra`].
pub(super) const fn spectra_len([_, n2, _]: [usize; 3], [r1, r2]: [usize; 2]) -> usize {
    let short = min(n2, product!(r1, r2));
    sum!(r1, r2, short, product!(n2, short))
}

/// Scratch for [`Spectra::new`] and [`Shrinkage::value`].
pub(super) const fn decomposing_len([_, n2, _]: [usize; 3], [r1, r2]: [usize; 2]) -> usize {
    let short = min(n2, product!(r1, r2));
    let (unfolding, gram, vectors) =
        (product!(r1, n2, r2), product!(short, short), product!(short, short));
    sum!(unfolding, gram, vectors, eigen_len(short))
}

/// The squared singular values of an [`Iterate`].
pub(super) struct Spectra<'a, T> {
    pub(super) outer: [&'a [T]; 2],
    pub(super) middle: &'a [T],
    /// The singular vectors on the middle mode. There may be fewer than n2.
    pub(super) basis: View<'a, T>,
}

impl<'a, T: Scalar> Spectra<'a, T> {
    pub(super) fn new(x: &Iterate<'_, T>, scratch: &mut Scratch<'a, T>) -> Result<Self> {
        let outer = Side::BOTH.map(|side| {
            let energies = scratch.take(x.rank[side]);
            energies
                .iter_mut()
                .enumerate()
                .for_each(|(number, energy)| *energy = square(x.singular_value(side, number)));
            &*energies
        });
        let (n2, short) = (x.shape[1], x.shape[1].min(x.rank[0] * x.rank[1]));
        let (middle, basis) = (scratch.take(short), scratch.take(n2 * short));
        let mut scratch = scratch.lend();
        let (unfolding, gram) = middle_gram(x, &mut scratch);
        let gram = View::of(gram, short, short);
        if short == n2 {
            leading_eigenpairs(gram, middle, basis, scratch)?;
        } else {
            let vectors = scratch.take(short * short);
            leading_eigenpairs(gram, middle, vectors, scratch)?;
            multiply(ViewMut::of(basis, n2, short), unfolding, View::of(vectors, short, short));
            orthonormalize(&[], basis, n2);
        }
        Ok(Self { outer, middle, basis: View::of(basis, n2, short) })
    }
}

/// The middle unfolding of the middle core, and its Gram matrix on the shorter side.
fn middle_gram<'s, T: Scalar>(
    x: &Iterate<'_, T>,
    scratch: &mut Scratch<'s, T>,
) -> (View<'s, T>, &'s mut [T]) {
    let (core, [r1, n2, r2]) = (x.train().middle(), x.train().middle().shape());
    let stacked = scratch.take(r1 * n2 * r2);
    CoreMut::stacked(stacked, core.shape()).assign_scaled(T::one(), core);
    let unfolding = View::of(stacked, n2, r1 * r2);
    let wide = if n2 <= r1 * r2 { unfolding } else { unfolding.transposed() };
    let gram = scratch.take_zeroed(wide.rows() * wide.rows());
    add_long_gram(gram, T::one(), wide, 0, scratch.lend());
    (unfolding, gram)
}

impl<T: Scalar> Shrinkage<T> {
    /// The derivative of twice the penalty in a σ² of an outer unfolding.
    pub(super) fn outer_weight(self, energy: T) -> T {
        constant::<T>(OUTER_STRENGTH) * self.density * (self.floor / (energy + self.floor))
    }

    /// The same for the middle unfolding.
    pub(super) fn middle_weight(self, energy: T) -> T {
        self.outer_weight(energy) * constant(MIDDLE_STRENGTH / OUTER_STRENGTH)
    }

    /// ⟨∇penalty, X⟩, the force with which it pulls X towards zero.
    pub(super) fn pull(self, spectra: &Spectra<'_, T>) -> T {
        let outer =
            spectra.outer.into_iter().flatten().map(|&energy| self.outer_weight(energy) * energy);
        total(outer.chain(spectra.middle.iter().map(|&energy| self.middle_weight(energy) * energy)))
    }

    pub(super) fn value(self, x: &Iterate<'_, T>, mut scratch: Scratch<'_, T>) -> T {
        let values = Side::BOTH
            .into_iter()
            .flat_map(|side| (0..x.rank[side]).map(move |number| x.singular_value(side, number)));
        let outer = total(values.map(|value| (square(value) / self.floor).ln_1p()));

        let (_, gram) = middle_gram(x, &mut scratch);
        let short = x.shape[1].min(x.rank[0] * x.rank[1]);
        // The rounding errors of the Gram matrix would swamp a lower floor.
        let floor = self.floor.max(constant::<T>(16.0) * T::epsilon() * square(x.norm()));
        let middle = log_determinant(gram, short, floor).unwrap_or(T::infinity());
        let sum = constant::<T>(OUTER_STRENGTH) * outer + constant::<T>(MIDDLE_STRENGTH) * middle;
        constant::<T>(0.5) * self.density * self.floor * sum
    }
}
