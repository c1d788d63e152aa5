//! A preconditioner that is a sum of one matrix for each mode, after Kressner, Steinlechner and
//! Vandereycken (2016).
//!
//! Between orthonormal frames, H = Σ I ⊗ ⋯ ⊗ Mᵢ ⊗ ⋯ ⊗ I acts on a core as K_left ⊕ Mᵢ ⊕ K_right, and
//! on the matrix at a bond as K_left ⊕ K_right. Both are diagonal in the eigenvectors of their terms.
//! The projection onto the tangent space is the sum of those onto the cores less the sum of those onto
//! the bonds, and the inverse is put together in the same way.

use super::heading::Precondition;
use crate::cone::{Frames, gauging_len};
use crate::error::{Error, Result, ensure};
use crate::kernels::{Matrix, Order, View, ViewMut, multiply, multiply_add, positions, product_in};
use crate::linalg::{eigen_len, exceeds_identity, leading_eigenpairs};
use crate::scalar::{Scalar, exponent, larger, rescale, root_epsilon};
use crate::train::cores::{CoresMut, copy_core, cores_len};
use crate::train::shape::{Counts, Extent, MAX_ORDER, Widths, ensure_modes};
use crate::train::{Core, CoreMut, Side, ensure_matrices, multiply_mode};
use crate::workspace::{Scratch, Storage, max, product, sum};

/// The storage of a [`Preconditioner`] for this shape.
pub const fn preconditioner(shape: &[usize]) -> usize {
    let (mut len, mut mode) = (0, 0);
    while mode < shape.len() {
        len = sum!(len, product!(shape[mode], sum!(shape[mode], 1)));
        mode += 1;
    }
    len
}

/// The workspace of [`Preconditioner::new_in`].
pub const fn preconditioner_workspace(shape: &[usize]) -> usize {
    let (mut len, mut mode) = (0, 0);
    while mode < shape.len() {
        len = max(len, sum!(product!(shape[mode], shape[mode]), eigen_len(shape[mode])));
        mode += 1;
    }
    len
}

/// Scratch for a tangent vector, and for applying one to it.
pub(super) const fn preconditioning_len(widths: Widths<'_>) -> usize {
    let extent @ Extent { order, width, core, .. } = widths.extent();
    let sides = product!(2, sum!(order, 1), width, sum!(width, 1));
    let solving = sum!(sides, product!(5, width, width), product!(3, core), eigen_len(width));
    sum!(cores_len(extent), max(solving, gauging_len(extent)))
}

/// One symmetric positive definite matrix for each mode, whose sum I ⊗ ⋯ ⊗ Mᵢ ⊗ ⋯ ⊗ I approximates
/// the Hessian of an objective, as the second differences do for a Laplacian.
#[derive(Debug)]
pub struct Preconditioner<'a, T> {
    pub(super) shape: Counts,
    /// For each mode, the eigenvectors and then the eigenvalues over 2^exponent.
    storage: Storage<'a, T>,
    exponent: i32,
}

impl<'a, T: Scalar> Preconditioner<'a, T> {
    /// Diagonalises the matrices, in [`size::preconditioner`](preconditioner) scalars of `storage`
    /// and with [`size::preconditioner_workspace`](preconditioner_workspace) of `workspace`.
    ///
    /// # Errors
    /// [`Error::NotSymmetric`], [`Error::NotPositiveDefinite`] or [`Error::ModeMismatch`], which name
    /// the matrix, or [`Error::NotFinite`] or [`Error::BufferTooShort`].
    pub fn new_in(
        matrices: &[Matrix<'_, T>],
        storage: &'a mut [T],
        workspace: &mut [T],
    ) -> Result<Self> {
        Self::build(matrices, Storage::Borrowed(storage), Storage::Borrowed(workspace))
    }

    pub(crate) fn build(
        matrices: &[Matrix<'_, T>],
        mut storage: Storage<'a, T>,
        mut workspace: Storage<'_, T>,
    ) -> Result<Self> {
        ensure(
            matrices.len() <= MAX_ORDER,
            Error::UnsupportedOrder { order: matrices.len(), most: MAX_ORDER },
        )?;
        let shape = Counts::from_fn(matrices.len(), |mode| matrices[mode].rows());
        ensure_modes(&shape)?;
        ensure_matrices("preconditioner", &shape, matrices, true)?;
        storage.reserve("storage", preconditioner(&shape))?;
        workspace.reserve("workspace", preconditioner_workspace(&shape))?;
        let diagonal =
            matrices.iter().flat_map(|matrix| (0..matrix.rows()).map(|i| matrix.at(i, i)));
        let exponent = exponent(diagonal.fold(T::zero(), larger));
        for (mode, &matrix) in matrices.iter().enumerate() {
            let (n, start) = (shape[mode], preconditioner(&shape[..mode]));
            let is_twin = |other: &Matrix<'_, T>| {
                other.rows() == n
                    && positions([n, n]).all(|[i, j]| other.at(i, j) == matrix.at(i, j))
            };
            if let Some(twin) = matrices[..mode].iter().position(is_twin) {
                storage.copy_within(
                    preconditioner(&shape[..twin])..preconditioner(&shape[..=twin]),
                    start,
                );
            } else {
                diagonalize(
                    (matrix, mode),
                    exponent,
                    &mut storage[start..][..n * (n + 1)],
                    Scratch::over(&mut workspace),
                )?;
            }
        }
        Ok(Self { shape, storage, exponent })
    }

    fn of_mode(&self, mode: usize) -> Eigen<'_, T> {
        Eigen::over(&self.storage[preconditioner(&self.shape[..mode])..], self.shape[mode])
    }

    /// Writes the eigenpairs of K from `side` at every width, `stride` apart.
    fn restrict(
        &self,
        frames: Frames<'_, T>,
        side: Side,
        (pairs, stride): (&mut [T], usize),
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        let (order, carried) = (frames.order(), scratch.take_zeroed(stride));
        pairs[side.position(0, order) * stride..][..2].copy_from_slice(&[T::one(), T::zero()]);
        for step in 0..order - 1 {
            let (core, mut scratch) = (frames.of(side).core_from(side, step), scratch.lend());
            let (dims @ [left, n, right], mode) =
                (core.shape(), self.of_mode(side.position(step, order - 1)));
            let [own, rotated] = [(); 2].map(|()| copy_core(core, &mut scratch));
            let pulled = product_in(
                View::of(carried, left, left),
                View::of(own, left, n * right),
                &mut scratch,
            )
            .as_frame();
            let mut next = ViewMut::of(carried, right, right);
            multiply(
                next.lend(),
                View::of(own, left * n, right).transposed(),
                View::of(pulled, left * n, right),
            );
            multiply_mode(
                CoreMut::ordered(rotated, dims, Order::ColumnMajor),
                Matrix::of(mode.vectors.transposed()),
                core,
            );
            for (at, (weighted, &entry)) in own.iter_mut().zip(&*rotated).enumerate() {
                *weighted = entry * mode.values[at / left % n];
            }
            multiply_add(
                next.lend(),
                T::one(),
                View::of(rotated, left * n, right).transposed(),
                View::of(own, left * n, right),
            );
            let (vectors, values) =
                pairs[side.position(step + 1, order) * stride..].split_at_mut(right * right);
            leading_eigenpairs(next.view(), &mut values[..right], vectors, scratch)?;
        }
        Ok(())
    }
}

fn diagonalize<T: Scalar>(
    (matrix, mode): (Matrix<'_, T>, usize),
    exponent: i32,
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> Result<()> {
    let (n, allowed) =
        (matrix.rows(), root_epsilon::<T>() * matrix.checked_magnitude("preconditioner")?);
    let is_symmetric =
        positions([n, n]).all(|[i, j]| (matrix.at(i, j) - matrix.at(j, i)).abs() <= allowed);
    ensure(is_symmetric, Error::NotSymmetric { mode })?;
    let (copy, (vectors, values)) = (scratch.take(n * n), out.split_at_mut(n * n));
    matrix.copy_into(ViewMut::of(copy, n, n));
    vectors.copy_from_slice(copy);
    crate::scalar::normalize(vectors);
    ensure(exceeds_identity(vectors, n, T::zero()), Error::NotPositiveDefinite { mode })?;
    rescale(copy, -exponent);
    leading_eigenpairs(View::of(copy, n, n), values, vectors, scratch)
}

/// Eigenvectors, and their values.
#[derive(Clone, Copy)]
struct Eigen<'a, T> {
    vectors: View<'a, T>,
    values: &'a [T],
}

impl<'a, T: Scalar> Eigen<'a, T> {
    fn over(memory: &'a [T], n: usize) -> Self {
        Self { vectors: View::of(memory, n, n), values: &memory[n * n..][..n] }
    }
}

/// Solves with the sum of one matrix for each axis of a column-major core, in place.
fn solve<T: Scalar>(
    core: &mut [T],
    axes @ [first, mode, last]: [Eigen<'_, T>; 3],
    mut scratch: Scratch<'_, T>,
) {
    let dims @ [left, n, right] = axes.map(|axis| axis.values.len());
    let other = scratch.take(core.len());
    let mut rotate = |core: &mut [T], [first, mode, last]: [View<'_, T>; 3]| {
        multiply(ViewMut::of(other, left, n * right), first, View::of(core, left, n * right));
        let [from, to] = [Order::ColumnMajor; 2];
        multiply_mode(
            CoreMut::ordered(core, dims, to),
            Matrix::of(mode),
            Core::ordered(other, dims, from),
        );
        multiply(
            ViewMut::of(other, left * n, right),
            View::of(core, left * n, right),
            last.transposed(),
        );
        core.copy_from_slice(other);
    };
    rotate(core, axes.map(|axis| axis.vectors.transposed()));
    for ([j, b], fibre) in positions([n, right]).zip(core.chunks_exact_mut(left)) {
        for (entry, &value) in fibre.iter_mut().zip(first.values) {
            // The largest eigenvalue is 1 or more, and the small ones are known to ε of that.
            *entry /= larger(T::epsilon(), value + mode.values[j] + last.values[b]);
        }
    }
    rotate(core, axes.map(|axis| axis.vectors));
}

impl<T: Scalar> Precondition<T> for Preconditioner<'_, T> {
    fn workspace_len(&self, widths: Widths<'_>) -> usize {
        preconditioning_len(widths)
    }

    fn apply(
        &self,
        frames: Frames<'_, T>,
        tangent: &mut CoresMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> Result<()> {
        if frames.left.is_zero() {
            return Ok(());
        }
        let (order, mut memory) = (frames.order(), scratch.lend());
        let widest = (0..order).fold(1, |widest, at| widest.max(frames.rank(at)));
        let stride = widest * (widest + 1);
        let mut sides = [(); 2].map(|()| memory.take((order + 1) * stride));
        for side in Side::BOTH {
            self.restrict(frames, side, (&mut *sides[side], stride), memory.lend())?;
        }
        let at = |side: Side, at: usize| Eigen::over(&sides[side][at * stride..], frames.rank(at));
        let nothing = [T::one(), T::zero()];
        // The vector as a matrix at the bond before core i, and at the bond after it.
        let [mut before, mut after] = [(); 2].map(|()| memory.take(stride));
        for i in (0..order).rev() {
            let [left, _, right] = frames.left.dims(i);
            if i > 0 {
                multiply(
                    ViewMut::of(before, left, left),
                    tangent.view().wide(i),
                    frames.right.wide(i).transposed(),
                );
                multiply_add(
                    tangent.tall(i - 1),
                    T::one(),
                    frames.left.tall(i - 1),
                    View::of(before, left, left),
                );
            }
            solve(
                tangent.entries(i),
                [at(Side::Left, i), self.of_mode(i), at(Side::Right, i + 1)],
                memory.lend(),
            );
            if i + 1 < order {
                let axes =
                    [at(Side::Left, i + 1), Eigen::over(&nothing, 1), at(Side::Right, i + 1)];
                solve(&mut after[..right * right], axes, memory.lend());
                multiply_add(
                    tangent.tall(i),
                    -T::one(),
                    frames.left.tall(i),
                    View::of(after, right, right),
                );
            }
            core::mem::swap(&mut before, &mut after);
        }
        tangent.shift(-self.exponent);
        frames.gauge_tangent_part(tangent, scratch);
        Ok(())
    }
}
