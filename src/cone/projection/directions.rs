//! New directions at one bond, and that bond's term of the certificate, from a block of Y.
//!
//! A block has one row for each (a, j) of a core. The rows with a < r come from A, and make O.

use crate::error::{Interrupt, Result};
use crate::kernels::{View, ViewMut, add_gram, mirror_lower, positions};
use crate::linalg::{
    Accuracy, Deflated, Leading, eigen_len, eigenvalue_sum, leading_eigenpairs, leading_len,
    orthonormalize, remove_span_on_both_sides,
};
use crate::scalar::{Scalar, total};
use crate::workspace::{Scratch, product, sum};

/// Scratch for [`Wanted::by_matrix`], beside a copy of the block for [`Wanted::ceiling`].
pub(super) const fn by_matrix_len(rows: usize, cols: usize, width: usize) -> usize {
    let (images, frame) = (product!(2, rows, width), product!(sum!(rows, cols), width));
    sum!(images, frame, width, leading_len(rows, cols, width, width))
}

/// Scratch for [`Wanted::by_gram`].
pub(super) const fn by_gram_len(rows: usize, width: usize) -> usize {
    sum!(product!(rows, rows), product!(rows, width), width, eigen_len(rows))
}

pub(super) struct Wanted<'a, T> {
    /// X′ in the rows of the block. The directions are orthogonal to it.
    pub(super) frame: View<'a, T>,
    /// The rank and the width before the core.
    pub(super) rank: usize,
    pub(super) width: usize,
    pub(super) out: &'a mut [T],
    /// Whether top(s, O) is wanted too.
    pub(super) ceiling: bool,
    /// ‖Y‖.
    pub(super) reference: T,
    pub(super) interrupt: Interrupt,
}

impl<T: Scalar> Wanted<'_, T> {
    fn count(&self) -> usize {
        self.out.len() / self.frame.rows()
    }

    /// From scale·`block`, whose columns are yet to be projected off `far`.
    pub(super) fn by_matrix(
        self,
        block: View<'_, T>,
        scale: T,
        far: View<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Option<T>> {
        let mut scratch = scratch.lend();
        let mut image = ViewMut::take(block.rows(), far.cols(), &mut scratch);
        Deflated::plain(block, scale).raw_times(far, image.lend(), scratch.lend());
        let matrix =
            Deflated { raw: block, scale, left: self.frame, right: far, image: image.view() };
        let energies = scratch.take(self.count());
        let accuracy = Accuracy { reference: self.reference, mild_cancellation: false };
        let task = Leading { matrix, known: None, accuracy, avoid: self.frame.as_frame() };
        task.solve(self.out, energies, scratch.lend())?;
        if !self.ceiling {
            return Ok(None);
        } else if self.rank == self.width {
            return Ok(Some(total(energies.iter().copied())));
        }

        let [raw, left, image] =
            [block, self.frame, matrix.image].map(|all| self.old_rows(all, &mut scratch));
        if raw.rows() == 0 {
            return Ok(Some(T::zero()));
        }
        let wide = Deflated { raw, left, image, ..matrix }.wide(&mut scratch);
        let short = wide.raw.rows();
        let gram = scratch.take(short * short);
        wide.gram(gram, scratch.lend());
        Ok(Some(eigenvalue_sum(View::of(gram, short, short), self.count(), scratch)))
    }

    /// From the lower triangle of block·blockᵀ, and the `coefficient` block·far. Their difference
    /// is right to ε·‖Y‖² only, so a direction below √ε·‖Y‖ is left to the next pass.
    pub(super) fn by_gram(
        self,
        gram: &mut [T],
        coefficient: View<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<Option<T>> {
        let (rows, count) = (self.frame.rows(), self.count());
        add_gram(gram, -T::one(), coefficient, 0);
        mirror_lower(gram, rows, rows);
        remove_span_on_both_sides(self.frame, gram, scratch.lend());
        let (gram, energies) = (View::of(gram, rows, rows), scratch.take(count));
        leading_eigenpairs(gram, energies, self.out, scratch.lend())?;
        orthonormalize(self.frame.as_frame(), self.out, rows);
        if !self.ceiling {
            return Ok(None);
        } else if self.rank == self.width {
            return Ok(Some(total(energies.iter().copied())));
        }

        let size = rows / self.width * self.rank;
        let mut old = ViewMut::take(size, size, &mut scratch);
        let row = |at: usize| at / self.rank * self.width + at % self.rank;
        for [p, q] in positions([size, size]) {
            *old.at(p, q) = gram.at(row(p), row(q));
        }
        Ok(Some(eigenvalue_sum(old.view(), count, scratch)))
    }

    /// A copy of the rows that come from A.
    fn old_rows<'s>(&self, all: View<'_, T>, scratch: &mut Scratch<'s, T>) -> View<'s, T> {
        let (n, cols) = (all.rows() / self.width, all.cols());
        let mut copy = ViewMut::take(self.rank * n, cols, scratch);
        for j in 0..n {
            let rows = all.block(j * self.width..j * self.width + self.rank, 0..cols);
            copy.block(j * self.rank..(j + 1) * self.rank, 0..cols).assign(rows);
        }
        copy.into_view()
    }
}
