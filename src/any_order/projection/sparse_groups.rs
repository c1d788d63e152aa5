//! A block of a sparse Y that is too large to store, as its groups of columns.
//!
//! The entries of a *group* share their index in the open modes after the core. So the Gram matrix
//! of the block is a sum over the groups.

use super::blocks::At;
use super::directions::Wanted;
use crate::any_order::tensor::Sparse;
use crate::error::Result;
use crate::kernels::{
    View, ViewMut, as_indices_mut, axpy, dot, multiply, multiply_add, sum_of_squares,
};
use crate::linalg::{Lanczos, orthonormalize};
use crate::scalar::{Scalar, constant};
use crate::workspace::Scratch;

pub(super) struct Groups<'a, T> {
    pub(super) y: Sparse<'a, T>,
    pub(super) values: &'a [T],
    /// The entries group by group, and within a group slice by slice.
    pub(super) order: &'a [u32],
    /// Each entry's row of L and of R.
    pub(super) rows: [&'a [T]; 2],
    pub(super) at: At<'a, T>,
    pub(super) end: usize,
}

impl<T: Scalar> Groups<'_, T> {
    fn widths(&self) -> [usize; 2] {
        [self.at.i, self.end + 1].map(|number| self.at.near().width(number))
    }

    fn each(&self) -> impl Iterator<Item = &[u32]> {
        self.order.chunk_by(|&a, &b| {
            let mut modes = (self.at.i + 1..=self.end).map(|core| self.at.mode(core));
            modes.all(|mode| self.y.index(a as usize, mode) == self.y.index(b as usize, mode))
        })
    }

    /// The first row of an entry's slice, its value, and its two rows.
    #[inline(always)]
    fn entry(&self, entry: u32, [left, right]: [usize; 2]) -> (usize, T, &[T], &[T]) {
        let entry = entry as usize;
        let top = left * self.y.index(entry, self.at.mode(self.at.i));
        (
            top,
            self.values[entry],
            &self.rows[0][entry * left..][..left],
            &self.rows[1][entry * right..][..right],
        )
    }

    /// Adds block·blockᵀ to the lower triangle of `gram`.
    pub(super) fn add_gram(&self, gram: &mut [T], mut scratch: Scratch<'_, T>) {
        let (widths @ [left, right], n) = (self.widths(), self.at.near().length(self.at.i));
        let mut gram = ViewMut::of(gram, left * n, left * n);
        // The slices that a group meets, and its part in each.
        let (tops, parts) = (as_indices_mut(scratch.take(n)), scratch.take(n * left * right));
        for group in self.each() {
            let mut met = 0;
            for &entry in group {
                let (top, value, near, far) = self.entry(entry, widths);
                if met == 0 || tops[met - 1] != top as u32 {
                    tops[met] = top as u32;
                    parts[met * left * right..][..left * right].fill(T::zero());
                    met += 1;
                }
                for (column, &weight) in
                    parts[(met - 1) * left * right..].chunks_exact_mut(left).zip(far)
                {
                    axpy(column, value * weight, near);
                }
            }
            let part = |p: usize| View::of(&parts[p * left * right..], left, right);
            let rows = |p: usize| tops[p] as usize..tops[p] as usize + left;
            for p in 0..met {
                for q in 0..=p {
                    multiply_add(
                        gram.block(rows(p), rows(q)),
                        T::one(),
                        part(p),
                        part(q).transposed(),
                    );
                }
            }
        }
    }

    /// out = block·blockᵀ·x.
    fn apply(&self, x: &[T], out: &mut [T], inner: &mut [T]) {
        let widths @ [left, _] = self.widths();
        out.fill(T::zero());
        for group in self.each() {
            inner.fill(T::zero());
            for &entry in group {
                let (top, value, near, far) = self.entry(entry, widths);
                axpy(inner, value * dot(near, &x[top..][..left]), far);
            }
            for &entry in group {
                let (top, value, near, far) = self.entry(entry, widths);
                axpy(&mut out[top..][..left], value * dot(far, inner), near);
            }
        }
    }

    /// Finds the directions by Lanczos iterations. `whole` is the coefficient, followed by a guess
    /// that the result is no worse than.
    pub(super) fn iterate(
        &self,
        wanted: Wanted<'_, T>,
        whole: View<'_, T>,
        (iterations, tolerance): (usize, T),
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let ([n, rank], avoid) = (wanted.frame.shape(), wanted.frame.as_frame());
        let coefficient = whole.columns(0..rank);
        let (inner, along) = (scratch.take(self.widths()[1]), scratch.take(rank));
        let mut apply = |x: &[T], out: &mut [T]| {
            self.apply(x, out, inner);
            multiply(ViewMut::of(along, rank, 1), coefficient.transposed(), View::of(x, n, 1));
            multiply_add(ViewMut::of(out, n, 1), -T::one(), coefficient, View::of(along, rank, 1));
        };
        let subtracted = sum_of_squares(coefficient.as_frame());
        let noise = |value: T| {
            constant::<T>(2.0) * T::epsilon() * (wanted.reference * value.sqrt() + subtracted)
        };
        let mut lanczos =
            Lanczos { apply: &mut apply, n, avoid, iterations, tolerance, noise: &noise };
        let guess = scratch.take_copy(whole.columns(rank..whole.cols()).as_frame());
        orthonormalize(avoid, guess, n);
        wanted.out.copy_from_slice(guess);
        let captured = lanczos.leading(wanted.out, scratch.lend())?;
        if lanczos.energy(guess, scratch) - captured > constant::<T>(16.0) * noise(captured) {
            wanted.out.copy_from_slice(guess);
        }
        Ok(())
    }
}
