//! Multiples and sums of trains.

use super::train::{Train, core_lens, train};
use crate::error::{Result, ensure_shape};
use crate::kernels::Order;
use crate::scalar::{Scalar, ensure_finite, ensure_representable};
use crate::train::{Core, CoreMut, Multiplier, Side};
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
        let mut sums = [(x1, [1, n1, m1]), (x2, [m1, n2, m2]), (x3, [m2, n3, 1])]
            .map(|(entries, dims)| CoreMut::ordered(entries, dims, Order::ColumnMajor));
        for (term, factor, [a, b]) in [(*self, T::one(), [0, 0]), (other, factor, self.rank())] {
            let ([r1, r2], [x1, x2, x3]) = (term.rank(), term.cores());
            let cores = [(x1, [1, n1, r1]), (x2, [r1, n2, r2]), (x3, [r2, n3, 1])]
                .map(|(entries, dims)| Core::ordered(entries, dims, term.order()));
            // The outer cores stay orthonormal, if they are.
            let mut multiplier = Multiplier::new(factor, cores.into_iter(), Some(1));
            let bonds = [0..1, a..a + r1, b..b + r2, 0..1];
            for (i, (sum, core)) in sums.iter_mut().zip(cores).enumerate() {
                multiplier.write_next(sum.block(bonds[i].clone(), bonds[i + 1].clone()), core);
            }
        }
        ensure_representable(out)?;
        Ok(Train::packed(out, shape, width))
    }

    /// The width of a sum.
    pub(crate) fn width_with(&self, other: Train<'_, T>) -> [usize; 2] {
        Side::BOTH.map(|side| self.rank()[side] + other.rank()[side])
    }
}
