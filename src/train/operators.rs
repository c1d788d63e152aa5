//! Operators that are made of one matrix for each mode.

use super::core_view::{Core, CoreMut};
use super::transfer::Output;
use super::view::Train;
use crate::error::{Error, Result, ensure, ensure_len};
use crate::kernels::{IS_HOST, Matrix, Stack, multiply, multiply_stack, positions};
use crate::scalar::{Scalar, total};

/// The entries of a matrix that stays in the first-level cache while slice after slice meets it.
const SMALL_MATRIX: usize = 4096;
/// With fewer rows in a slice than this, those of the matrix may fill a vector better.
const FULL_VECTOR: usize = 8;

/// Checks that there is one finite matrix for each mode, which acts on vectors of its length.
pub(crate) fn ensure_matrices<T: Scalar>(
    name: &'static str,
    shape: &[usize],
    matrices: &[Matrix<'_, T>],
    square: bool,
) -> Result<()> {
    ensure_len(name, shape.len(), matrices.len())?;
    for (mode, (&matrix, &expected)) in matrices.iter().zip(shape).enumerate() {
        ensure_matrix(name, [mode, expected], matrix, square)?;
    }
    Ok(())
}

/// The same for the `matrix` of one mode, given by its number and its length.
#[inline(always)]
fn ensure_matrix<T: Scalar>(
    name: &'static str,
    [mode, expected]: [usize; 2],
    matrix: Matrix<'_, T>,
    square: bool,
) -> Result<()> {
    let [rows, given] = matrix.shape();
    ensure(given == expected, Error::ModeMismatch { mode, expected, given })?;
    ensure(!square || rows == expected, Error::ModeMismatch { mode, expected, given: rows })?;
    ensure(rows > 0, Error::EmptyMode { mode })?;
    ensure(rows < u32::MAX as usize, Error::SizeOverflow)?;
    matrix.ensure_finite(name)
}

/// The matrix of each mode, or `None` for a mode that is left alone.
pub(crate) type MatrixOf<'a, 'm, T> = &'a dyn Fn(usize) -> Option<Matrix<'m, T>>;

/// out(a, :, b) = matrix·core(a, :, b).
pub(crate) fn multiply_mode<T: Scalar>(
    mut out: CoreMut<'_, T>,
    matrix: Matrix<'_, T>,
    core: Core<'_, T>,
) {
    let [left, n, right] = core.shape();
    if IS_HOST
        && let Some(matrix) = matrix.view()
        && left >= matrix.rows().clamp(2, FULL_VECTOR)
        && right > 0
        && matrix.rows() * n <= SMALL_MATRIX
        && [core.strides()[0], out.strides()[0]] == [1; 2]
    {
        let stack = Stack { count: right, a_step: core.strides()[2], c_step: out.strides()[2] };
        return multiply_stack(out.slice(2, 0), core.slice(2, 0), matrix.transposed(), stack);
    }
    // The matrix is read once for each index of the narrower side.
    for at in 0..left.min(right) {
        let (mut target, fibres) = if left < right {
            (out.slice(0, at), core.slice(0, at))
        } else {
            (out.slice(2, at).transposed(), core.slice(2, at).transposed())
        };
        if let Some(matrix) = matrix.view() {
            multiply(target, matrix, fibres);
            continue;
        }
        for [i, c] in positions(target.view().shape()) {
            *target.at(i, c) = total((0..n).map(|j| matrix.at(i, j) * fibres.at(j, c)));
        }
    }
}

/// These fail with an error that names a matrix of the wrong shape, or with
/// [`NotFinite`](Error::NotFinite), [`BufferTooShort`](Error::BufferTooShort) or
/// [`Overflow`](Error::Overflow).
impl<T: Scalar> Train<'_, T> {
    /// (M₁ ⊗ ⋯ ⊗ M_d)·X: each matrix acts on its mode, whose length becomes its number of rows.
    ///
    /// `out` has [`size::train`](crate::nd::size::train) scalars for the new shape.
    pub fn apply_in<'o>(
        &self,
        matrices: &[Matrix<'_, T>],
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        self.write_applied(matrices.len(), &|mode| Some(matrices[mode]), out)
    }

    /// [`apply_in`](Self::apply_in), where `None` leaves a mode alone.
    pub fn apply_some_in<'o>(
        &self,
        matrices: &[Option<Matrix<'_, T>>],
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        self.write_applied(matrices.len(), &|mode| matrices[mode], out)
    }

    /// Checks so many matrices, and gives the length of each mode after they have acted.
    pub(crate) fn lengths_after(
        &self,
        count: usize,
        matrix_of: MatrixOf<'_, '_, T>,
    ) -> Result<impl Fn(usize) -> usize> {
        ensure_len("matrices", self.shape.len(), count)?;
        for (mode, &length) in self.shape.iter().enumerate() {
            if let Some(matrix) = matrix_of(mode) {
                ensure_matrix("matrices", [mode, length], matrix, false)?;
            }
        }
        Ok(move |mode: usize| matrix_of(mode).map_or(self.shape[mode], |matrix| matrix.rows()))
    }

    fn write_applied<'o>(
        &self,
        count: usize,
        matrix_of: MatrixOf<'_, '_, T>,
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        let length = self.lengths_after(count, matrix_of)?;
        let output = Output::new(count, &length, &|at| self.rank[at - 1], out)?;
        let mut cores = self.cores();
        output.overwrite(|i, mut target| match (cores.next(), matrix_of(i)) {
            (Some(core), Some(matrix)) => multiply_mode(target, matrix, core),
            (Some(core), None) => target.assign_scaled(T::one(), core),
            (None, _) => {}
        })
    }

    /// Σᵢ (I ⊗ ⋯ ⊗ Mᵢ ⊗ ⋯ ⊗ I)·X, for square matrices, as a Laplacian is.
    ///
    /// `out` has [`size::train`](crate::nd::size::train) scalars for twice the width.
    pub fn apply_sum_in<'o>(
        &self,
        matrices: &[Matrix<'_, T>],
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        ensure_matrices("matrices", self.shape, matrices, true)?;
        let (order, mut cores) = (self.shape.len(), self.cores());
        let output = Output::new(order, &|i| self.shape[i], &|at| 2 * self.rank[at - 1], out)?;
        // Each core becomes [X, M·X; 0, X]: the second block has met its matrix, the first not yet.
        output.fill(|i, mut target| {
            let Some(core) = cores.next() else { return };
            let [left, _, right] = core.shape();
            let met = if i + 1 == order { 0..1 } else { right..2 * right };
            multiply_mode(target.block(0..left, met.clone()), matrices[i], core);
            if i + 1 < order {
                target.block(0..left, 0..right).assign_scaled(T::one(), core);
            }
            if i > 0 {
                target.block(left..2 * left, met).assign_scaled(T::one(), core);
            }
        })
    }
}
