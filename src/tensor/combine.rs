//! Multiples and sums of trains.

use super::factor::CoreMut;
use super::side::Side;
use super::train::{Train, core_lens, train};
use crate::error::{Result, ensure_shape};
use crate::kernels::{Order, ViewMut};
use crate::scalar::{Scalar, ensure_finite, ensure_representable};
use crate::workspace::{Scratch, claim};

impl<T: Scalar> Train<'_, T> {
    /// `factor` times the train, in [`size::train`](train) scalars of `out`.
    ///
    /// # Errors
    /// [`NotFinite`](crate::Error::NotFinite), [`BufferTooShort`](crate::Error::BufferTooShort) or
    /// [`Overflow`](crate::Error::Overflow).
    pub fn scaled_in<'o>(&self, factor: T, out: &'o mut [T]) -> Result<Train<'o, T>> {
        Train::zero(self.shape())?.add_scaled_in(factor, *self, out)
    }

    /// The train plus `factor`·`other`. The widths add up, and `out` has [`size::train`](train)
    /// scalars for their sum. [`round_in`](Self::round_in) brings the result down to its rank.
    ///
    /// # Errors
    /// As [`scaled_in`](Self::scaled_in), or [`ShapeMismatch`](crate::Error::ShapeMismatch).
    pub fn add_scaled_in<'o>(
        &self,
        factor: T,
        other: Train<'_, T>,
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        ensure_shape(self.shape(), other.shape())?;
        ensure_finite("factor", &[factor])?;
        let (shape @ [n1, n2, n3], width @ [m1, m2]) = (self.shape(), self.width_with(other));
        let out = claim("out", out, train(shape, width))?;
        out.fill(T::zero());
        let mut memory = Scratch::over(out);
        let [x1, x2, x3] = core_lens(shape, width).map(|len| memory.take(len));
        for (term, factor, [a, b]) in [(*self, T::one(), [0, 0]), (other, factor, self.rank())] {
            let (rows, cols) = (a..a + term.rank()[0], b..b + term.rank()[1]);
            ViewMut::of(x1, n1, m1).block(0..n1, rows.clone()).assign(term.outer(Side::Left));
            ViewMut::of(x3, m2, n3)
                .block(cols.clone(), 0..n3)
                .assign(term.outer(Side::Right).transposed());
            CoreMut::ordered(x2, [m1, n2, m2], Order::ColumnMajor)
                .block(rows, cols)
                .assign_scaled(factor, term.middle());
        }
        ensure_representable(x2)?;
        Ok(Train::packed(out, shape, width))
    }

    /// The width of a sum.
    pub(crate) fn width_with(&self, other: Train<'_, T>) -> [usize; 2] {
        Side::BOTH.map(|side| self.rank()[side] + other.rank()[side])
    }
}
