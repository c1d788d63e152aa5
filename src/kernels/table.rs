//! Matrices in the layout of the indexed kernels.

use super::indexed::{GROUP, padded};
use super::view::{View, ViewMut};
use crate::scalar::Scalar;
use crate::workspace::{ALIGNMENT, Scratch, product, sum};

/// A matrix whose rows are contiguous and padded with zeros.
pub(crate) struct Table<'a, T> {
    pub(crate) data: &'a mut [T],
    /// The length of a row with its padding.
    pub(crate) width: usize,
}

impl<'a, T: Scalar> Table<'a, T> {
    pub(crate) fn zeroed(rows: usize, cols: usize, scratch: &mut Scratch<'a, T>) -> Self {
        let width = padded(cols);
        let data = scratch.take_aligned(rows * width);
        data.fill(T::zero());
        Self { data, width }
    }

    /// The length of a row of `cols` values with its padding.
    pub(crate) fn padded(cols: usize) -> usize {
        padded(cols)
    }

    /// The table at the front of `memory`.
    pub(crate) fn over(memory: &'a mut [T], rows: usize, cols: usize) -> Self {
        Self { data: &mut memory[..rows * padded(cols)], width: padded(cols) }
    }

    pub(crate) fn of(matrix: View<'_, T>, scratch: &mut Scratch<'a, T>) -> Self {
        let mut table = Self::zeroed(matrix.rows(), matrix.cols(), scratch);
        table.load(matrix, 0);
        table
    }

    /// Copies `matrix` into the top rows, from column `first` on.
    pub(crate) fn load(&mut self, matrix: View<'_, T>, first: usize) {
        let [rows, cols] = matrix.shape();
        let mut transposed = ViewMut::of(self.data, self.width, rows);
        transposed.block(first..first + cols, 0..rows).assign(matrix.transposed());
    }

    /// The top left rows×cols block.
    pub(crate) fn view(&self, rows: usize, cols: usize) -> View<'_, T> {
        View::strided(self.data, [rows, cols], [self.width, 1])
    }

    /// The top rows with their padding, so that products fill whole vectors.
    pub(crate) fn padded_mut(&mut self, rows: usize) -> ViewMut<'_, T> {
        ViewMut::strided(self.data, [rows, self.width], [self.width, 1])
    }

    /// Adds the table to `matrix`, and zeroes it.
    pub(crate) fn drain_into(&mut self, matrix: &mut ViewMut<'_, T>) {
        let [rows, cols] = matrix.view().shape();
        for i in 0..rows {
            (0..cols).for_each(|c| *matrix.at(i, c) += self.data[i * self.width + c]);
        }
        self.data.fill(T::zero());
    }

    /// Row f becomes the row of `source`, a table of this width, that comes f-th in `rows`.
    pub(crate) fn gather(&mut self, source: &[T], rows: impl Iterator<Item = u32>) {
        let (to, from, groups) = (groups_mut(self.data), groups(source), self.width / GROUP);
        for (f, row) in rows.enumerate() {
            (0..groups).for_each(|g| to[f * groups + g] = from[row as usize * groups + g]);
        }
    }

    /// The adjoint of [`gather`](Self::gather).
    pub(crate) fn scatter_add(&self, target: &mut [T], rows: impl Iterator<Item = u32>) {
        let (to, from, groups) = (groups_mut(target), groups(self.data), self.width / GROUP);
        for (f, row) in rows.enumerate() {
            for g in 0..groups {
                let terms = to[row as usize * groups + g].iter_mut().zip(from[f * groups + g]);
                terms.for_each(|(to, from)| *to += from);
            }
        }
    }
}

fn groups<T>(values: &[T]) -> &[[T; GROUP]] {
    values.as_chunks().0
}

fn groups_mut<T>(values: &mut [T]) -> &mut [[T; GROUP]] {
    values.as_chunks_mut().0
}

/// Scratch for a [`Table`].
pub(crate) const fn table_len(rows: usize, cols: usize) -> usize {
    sum!(product!(rows, padded(cols)), ALIGNMENT)
}
