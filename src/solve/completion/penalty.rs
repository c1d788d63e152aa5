//! The shrinkage: ½·δ·Σ strength·log(1 + σ²/δ), over the singular values of every bond's unfolding
//! and of every inner mode's.
//!
//! Directions well above the floor δ are barely touched, and those below it are held near zero. No
//! singular value comes from a plain Gram matrix, in which an offset would leave it no digits.

use crate::error::Result;
use crate::kernels::View;
use crate::linalg::{Accuracy, Deflated, Leading, leading_len, log_determinant};
use crate::scalar::{Scalar, constant, from_count, larger, root, square, total};
use crate::solve::spectrum::Spectrum;
use crate::train::CoreMut;
use crate::train::cores::Cores;
use crate::train::shape::Widths;
use crate::workspace::{Scratch, max, min, product, sum};

/// Of a bond's unfolding, and of an inner mode's, which lets slices borrow from each other.
const BOND_STRENGTH: f64 = 4.0;
const MODE_STRENGTH: f64 = 2.0;
/// A direction with this share of the floor as its σ² has held its own against the penalty.
const STANDING_OUT: f64 = 0.11;

/// Scratch for [`Shrinkage::value`] and [`Shrinkage::decompose_mode`].
pub(super) const fn decomposing_len(bound: Widths<'_>) -> usize {
    let (mut len, mut i) = (0, 1);
    while i + 1 < bound.shape.len() {
        let (n, cols) = (bound.shape[i], product!(bound.at(i), bound.at(i + 1)));
        len = max(len, sum!(product!(n, cols), leading_len(n, cols, min(n, cols), 0)));
        i += 1;
    }
    len
}

/// δ, which is positive.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shrinkage<T>(pub(super) T);

/// An oriented train with its spectrum.
#[derive(Clone, Copy)]
pub(super) struct Oriented<'a, T> {
    pub(super) x: Cores<'a, T>,
    pub(super) centre: usize,
    pub(super) spectrum: Spectrum<'a, T>,
}

impl<'a, T: Scalar> Oriented<'a, T> {
    pub(super) fn new<'s: 'a>(
        x: Cores<'a, T>,
        centre: usize,
        scratch: &mut Scratch<'s, T>,
    ) -> Self {
        Self { x, centre, spectrum: Spectrum::new(x, centre, scratch) }
    }

    /// The squared norm of what the entries (a, ·, b) of core i multiply in the train.
    #[inline]
    pub(super) fn leverage(self, i: usize, [a, b]: [usize; 2]) -> T {
        match i.cmp(&self.centre) {
            core::cmp::Ordering::Less => self.spectrum.at(i + 1)[b],
            core::cmp::Ordering::Equal => T::one(),
            core::cmp::Ordering::Greater => self.spectrum.at(i)[a],
        }
    }

    /// A matrix with the singular values and the left vectors of the unfolding along mode i.
    fn mode_unfolding<'s>(self, i: usize, scratch: &mut Scratch<'s, T>) -> View<'s, T> {
        let dims @ [left, n, right] = self.x.dims(i);
        let stacked = scratch.take(left * n * right);
        CoreMut::stacked(stacked, dims).assign_scaled(T::one(), self.x.core(i));
        for (at, fibre) in stacked.chunks_exact_mut(n).enumerate() {
            crate::kernels::scale(fibre, root(self.leverage(i, [at / right, at % right])));
        }
        View::of(stacked, n, left * right)
    }
}

impl<T: Scalar> Shrinkage<T> {
    /// The σ² above which a direction is worth keeping, and worth growing from.
    pub(super) fn standing_out(self) -> T {
        constant::<T>(STANDING_OUT) * self.0
    }

    /// The σ² below which a direction has collapsed: as far below that as that is below the floor.
    pub(super) fn collapsed(self) -> T {
        constant::<T>(STANDING_OUT) * self.standing_out()
    }

    /// The σ² below which a direction is lost in the rounding errors of the objective.
    pub(super) fn vanished(self) -> T {
        T::epsilon() * self.0
    }

    /// The σ² up to which a new direction that spans all bonds stays near zero. With S the sum of their
    /// strengths, the penalty pulls by S·δ·σ/(σ² + δ), which is at most ½·S·√δ.
    pub(super) fn held_down(self, order: usize) -> T {
        let strength = constant::<T>(BOND_STRENGTH) * from_count(order - 1)
            + constant::<T>(MODE_STRENGTH) * from_count(order - 2);
        square(constant::<T>(0.5) * strength) * self.0
    }

    /// The derivative of twice the penalty in a σ² of a bond.
    pub(super) fn bond_weight(self, energy: T) -> T {
        constant::<T>(BOND_STRENGTH) * (self.0 / (energy + self.0))
    }

    /// The same for an inner mode.
    pub(super) fn mode_weight(self, energy: T) -> T {
        constant::<T>(MODE_STRENGTH) * (self.0 / (energy + self.0))
    }

    pub(super) fn value(self, x: Oriented<'_, T>, mut scratch: Scratch<'_, T>) -> T {
        let order = if x.x.is_zero() { 0 } else { x.x.order() };
        let bonds = total(
            (1..order).flat_map(|at| x.spectrum.at(at)).map(|&energy| (energy / self.0).ln_1p()),
        );
        let modes = total((1..order.saturating_sub(1)).map(|i| {
            let mut scratch = scratch.lend();
            log_determinant(x.mode_unfolding(i, &mut scratch), self.0, scratch)
        }));
        constant::<T>(0.5)
            * self.0
            * (constant::<T>(BOND_STRENGTH) * bonds + constant::<T>(MODE_STRENGTH) * modes)
    }

    /// The singular vectors of inner mode i, and their energies, to a small share of the floor.
    pub(super) fn decompose_mode(
        self,
        x: Oriented<'_, T>,
        i: usize,
        [basis, energies]: [&mut [T]; 2],
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let unfolding = x.mode_unfolding(i, &mut scratch);
        let harmless = root(self.0) * constant(1.0 / 1024.0) / T::epsilon();
        let reference = larger(crate::kernels::norm(unfolding.as_frame()), harmless);
        let accuracy = Accuracy { reference, mild_cancellation: false };
        Leading { matrix: Deflated::plain(unfolding, T::one()), known: None, accuracy, avoid: &[] }
            .solve(basis, energies, scratch)
    }
}
