//! Moving the norm of a train from core to core, which leaves orthonormal cores behind.

use core::ops::Range;

use super::layout::CoresMut;
use crate::kernels::{
    IS_HOST, Structure, Team, Triangle, View, ViewMut, multiply, multiply_add, multiply_structured,
    product_in, sum_of_squares,
};
use crate::linalg::{GramFactor, Purpose, gram_factor_len, orthonormalize, project_off};
use crate::scalar::{Scalar, larger, normalize, root, square, total};
use crate::train::shape::Extent;
use crate::workspace::{Scratch, max, product, sum};

/// Up to this order, and beyond this width, the errors of frames are left uncorrected.
const SHORT: usize = 16;
const SLIM: usize = 16;

/// Scratch for balancing, and for every method in this file.
pub(crate) const fn moving_len(extent: Extent) -> usize {
    max(sum!(extent.core, product!(extent.width, extent.width)), product!(3, extent.width))
}

impl<T: Scalar> CoresMut<'_, T> {
    /// Makes the columns of core i orthonormal, at the expense of the next core.
    pub(crate) fn move_right(&mut self, i: usize, mut scratch: Scratch<'_, T>) {
        if IS_HOST && self.move_right_by_gram_matrix(i, scratch.lend()) {
            return;
        }
        let [rows, old] = self.view().tall(i).shape();
        let mut factor = ViewMut::take(rows.min(old), old, &mut scratch);
        let copy = ViewMut::of(scratch.lend().take_copy(self.entries(i)), rows, old);
        self.narrow(i + 1, rows.min(old));
        make_frame(self.entries(i), rows, old);
        write_factor(self.order(), self.view().tall(i), copy, factor.lend());
        self.narrow(i + 1, old);
        self.multiply_from_left(i + 1, factor.view(), scratch);
        self.normalize(i + 1);
    }

    /// Makes the rows of core i orthonormal, at the expense of the core before. Returns the factor
    /// by which cancellation in that core has magnified the rounding errors.
    pub(crate) fn move_left(&mut self, i: usize, mut scratch: Scratch<'_, T>) -> T {
        if IS_HOST && let Some(cancellation) = self.move_left_by_gram_matrix(i, scratch.lend()) {
            return cancellation;
        }
        let [old, cols] = self.view().wide(i).shape();
        let new = old.min(cols);
        let mut factor = ViewMut::take(old, new, &mut scratch);
        let frame = scratch.lend().take(cols * old);
        ViewMut::of(frame, cols, old).assign(self.view().wide(i).transposed());
        make_frame(&mut frame[..cols * new], cols, old);
        let frame = View::of(frame, cols, new);
        write_factor(self.order(), frame, self.wide(i).transposed(), factor.lend().transposed());
        ViewMut::of(self.entries(i), new, cols).assign(frame.transposed());

        let bulk = bulk(self.view().tall(i - 1), factor.view());
        self.multiply_from_right(i - 1, factor.view(), scratch);
        self.cancellation_in(i - 1, bulk)
    }

    /// For a core that has just taken a factor, with this [`bulk`]. Normalises it.
    fn cancellation_in(&mut self, i: usize, bulk: T) -> T {
        let energy = sum_of_squares(self.entries(i));
        self.normalize(i);
        root(bulk / larger(energy, T::min_positive_value()))
    }

    /// The factor of an unfolding of core i, if scratch also holds that core or its `neighbour`.
    fn gram_factor<'s>(
        &self,
        unfolding: View<'_, T>,
        neighbour: usize,
        scratch: &mut Scratch<'s, T>,
    ) -> Option<GramFactor<'s, T>> {
        let [rows, cols] = unfolding.shape();
        let core = (rows * cols).max(self.view().entries(neighbour).len());
        let has_room = scratch.len() >= gram_factor_len(rows) + core;
        has_room.then(|| GramFactor::new(unfolding, Purpose::Frame, scratch))?
    }

    /// core = (core·L⁻ᵀ)·Lᵀ. Returns false, with nothing done, if L does not serve.
    fn move_right_by_gram_matrix(&mut self, i: usize, mut scratch: Scratch<'_, T>) -> bool {
        let columns = self.view().tall(i).transposed();
        let Some(factor) = self.gram_factor(columns, i + 1, &mut scratch) else { return false };
        let [rows, cols] = self.view().tall(i).shape();
        let copy = View::of(scratch.lend().take_copy(self.entries(i)), rows, cols);
        factor.write_frame(copy, self.tall(i));
        let [rows, cols] = self.view().wide(i + 1).shape();
        let copy = View::of(scratch.take_copy(self.entries(i + 1)), rows, cols);
        let upper = Structure::Left(Triangle::Upper);
        multiply_structured(self.wide(i + 1), factor.lower.transposed(), copy, upper);
        self.normalize(i + 1);
        true
    }

    /// core = L·(L⁻¹·core). Gives `None`, with nothing done, if L does not serve.
    fn move_left_by_gram_matrix(&mut self, i: usize, mut scratch: Scratch<'_, T>) -> Option<T> {
        let factor = self.gram_factor(self.view().wide(i), i - 1, &mut scratch)?;
        let [rows, cols] = self.view().wide(i).shape();
        let copy = View::of(scratch.lend().take_copy(self.entries(i)), rows, cols);
        multiply_structured(self.wide(i), factor.inverse, copy, Structure::Left(Triangle::Lower));
        let [rows, cols] = self.view().tall(i - 1).shape();
        let copy = View::of(scratch.take_copy(self.entries(i - 1)), rows, cols);
        multiply_structured(
            self.tall(i - 1),
            copy,
            factor.lower,
            Structure::Right(Triangle::Lower),
        );
        Some(self.cancellation_in(i - 1, bulk(copy, factor.lower)))
    }

    /// Makes core `centre` hold the norm, with orthonormal cores on both sides. Returns the largest
    /// cancellation on its right.
    pub(crate) fn centre_on(&mut self, centre: usize, mut scratch: Scratch<'_, T>) -> T {
        let mut cancellation = T::one();
        if !self.view().is_zero() {
            for i in 0..centre {
                self.move_right(i, scratch.lend());
            }
            for i in (centre + 1..self.order()).rev() {
                cancellation = larger(cancellation, self.move_left(i, scratch.lend()));
            }
        }
        cancellation
    }

    /// Core i becomes factor·core, which may narrow it.
    pub(crate) fn multiply_from_left(
        &mut self,
        i: usize,
        factor: View<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let product = product_in(factor, self.view().wide(i), &mut scratch);
        self.narrow(i, factor.rows());
        self.entries(i).copy_from_slice(product.as_frame());
    }

    /// Core i becomes core·factor, which may narrow it.
    pub(crate) fn multiply_from_right(
        &mut self,
        i: usize,
        factor: View<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let product = product_in(self.view().tall(i), factor, &mut scratch);
        self.narrow(i + 1, factor.cols());
        self.entries(i).copy_from_slice(product.as_frame());
    }

    /// Moves the scale of core i into the exponent.
    pub(crate) fn normalize(&mut self, i: usize) {
        let exponent = normalize(self.entries(i));
        self.shift(exponent);
    }
}

/// factor = frameᵀ·core, for a core of a train of this `order`. The core is left undefined.
///
/// A frame is orthonormal to a few ε only, and errs alike each time that it is formed. Over the cores of
/// a long train and many roundings that adds up, so the factor takes in what it has left of the core.
/// The frames of wide cores err less, and there it would cost more.
pub(super) fn write_factor<T: Scalar>(
    order: usize,
    frame: View<'_, T>,
    mut core: ViewMut<'_, T>,
    mut factor: ViewMut<'_, T>,
) {
    if IS_HOST && order > SHORT && frame.cols() <= SLIM {
        project_off(frame, core.lend(), factor.lend());
        multiply_add(factor, T::one(), frame.transposed(), core.view());
    } else {
        multiply(factor, frame.transposed(), core.view());
    }
}

/// Turns the first columns of a rows×cols matrix into a frame that spans all of them.
fn make_frame<T: Scalar>(frame: &mut [T], rows: usize, cols: usize) {
    if rows < cols {
        frame.fill(T::zero());
        frame.iter_mut().step_by(rows + 1).for_each(|one| *one = T::one());
    } else {
        orthonormalize(&[], frame, rows);
    }
}

/// What ‖tall·factor‖² would be if no terms cancelled.
pub(crate) fn bulk<T: Scalar>(tall: View<'_, T>, factor: View<'_, T>) -> T {
    let part = |rows: Range<usize>| {
        total(rows.map(|a| {
            let row: T = (0..factor.cols()).map(|b| square(factor.at(a, b))).sum();
            row * sum_of_squares(tall.columns(a..a + 1).as_frame())
        }))
    };
    let mut sum = T::zero();
    let is_shared = Team::for_memory(tall.rows() * tall.cols()).is_some_and(|team| {
        let task = |rows, own: &mut [T]| own[0] = part(rows);
        team.split(factor.rows(), &|_| 1, &task, &mut |_, own| sum += own[0])
    });
    if is_shared { sum } else { part(0..factor.rows()) }
}
