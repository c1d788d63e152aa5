//! A few leading eigenpairs of a large stored matrix G, by Lanczos iterations, with a proof.
//!
//! An iteration can miss an eigenvalue, for one among ties. With V the vectors found, Λ their
//! values and σ just above the least of them, σ·I − (G − V·Λ·Vᵀ) is positive definite only if
//! none above σ was missed.

use super::pairs::Eigenpairs;
use super::tridiagonal::{Tridiagonal, eigenvector_len};
use crate::kernels::{
    Random, View, ViewMut, add_gram, axpy, dot, multiply, scale, symmetric_product,
};
use crate::linalg::cholesky::exceeds_identity;
use crate::linalg::gram_schmidt::{orthonormalize, orthonormalize_column};
use crate::scalar::{Scalar, constant, exponent, rescale, root};
use crate::workspace::Scratch;

/// Iterations between convergence tests.
const TEST_EVERY: usize = 8;
/// The residual of a converged pair, and the slack of the proof, in units of ε·λ₁.
const RESIDUAL: f64 = 2.0;
const SLACK: f64 = 16.0;

/// Returns whether it found the pairs. Destroys `lower`. Its iterations are limited by `scratch`.
pub(super) fn proven_eigenpairs<T: Scalar>(
    lower: &mut [T],
    n: usize,
    pairs: Eigenpairs<'_, T>,
    mut scratch: Scratch<'_, T>,
) -> bool {
    let (count, most) = (pairs.count, pairs.values.len());
    let per_iteration = n + most + 2 + eigenvector_len(1);
    let limit = (scratch.len().saturating_sub(2 * n) / per_iteration).min(n / 2);
    let largest = (0..n).fold(T::zero(), |largest, i| largest.max(lower[i * (n + 1)]));
    if limit <= most || !(largest * T::epsilon()).is_normal() {
        return false;
    }
    let exponent = exponent(largest);
    let mut basis = Basis::new(n, limit, &mut scratch);
    let ritz = scratch.take(limit * most);
    for size in 1..=limit {
        basis.extend(lower, exponent);
        if size < most || (size % TEST_EVERY != 0 && size < limit) {
            continue;
        }
        let tridiagonal = Tridiagonal::new(&basis.diagonal[..size], &basis.coupling[..size]);
        let values = &mut pairs.values[..count];
        tridiagonal.eigenvalues(values);
        let allowed = constant::<T>(RESIDUAL) * T::epsilon() * values[0];
        let converged = tridiagonal.eigenvectors(values, ritz, scratch.lend()) == count
            && (1..=count).all(|k| basis.coupling[size] * ritz[k * size - 1].abs() <= allowed);
        if !converged {
            continue;
        }
        let found = if pairs.wants_more_at(exponent) { most } else { count };
        let values = &mut pairs.values[..found];
        if found > count {
            tridiagonal.eigenvalues(values);
            tridiagonal.eigenvectors(values, ritz, scratch.lend());
        }
        let vectors = ViewMut::of(pairs.vectors, n, found);
        multiply(vectors, View::of(basis.vectors, n, size), View::of(ritz, size, found));
        rescale(values, exponent);
        return none_was_missed(
            lower,
            &values[..count],
            &pairs.vectors[..n * count],
            basis.vectors,
        );
    }
    false
}

/// An orthonormal basis of a Krylov space, in which G/2^exponent is tridiagonal.
struct Basis<'a, T> {
    n: usize,
    size: usize,
    vectors: &'a mut [T],
    diagonal: &'a mut [T],
    /// Entry k couples k − 1 and k.
    coupling: &'a mut [T],
}

impl<'a, T: Scalar> Basis<'a, T> {
    fn new(n: usize, limit: usize, scratch: &mut Scratch<'a, T>) -> Self {
        let vectors = scratch.take(n * (limit + 1));
        Random::new(1).fill(&mut vectors[..n]);
        orthonormalize(&[], &mut vectors[..n], n);
        let (diagonal, coupling) = (scratch.take(limit), scratch.take_zeroed(limit + 1));
        Self { n, size: 0, vectors, diagonal, coupling }
    }

    fn extend(&mut self, lower: &[T], exponent: i32) {
        let (n, k) = (self.n, self.size);
        let (done, rest) = self.vectors.split_at_mut((k + 1) * n);
        let (last, next) = (&done[k * n..], &mut rest[..n]);
        symmetric_product(next, lower, last);
        rescale(next, -exponent);
        self.diagonal[k] = dot(last, next);
        // After the recurrence, one pass of reorthogonalisation is enough as a rule.
        axpy(next, -self.diagonal[k], last);
        if k > 0 {
            axpy(next, -self.coupling[k], &done[(k - 1) * n..k * n]);
        }
        self.coupling[k + 1] = orthonormalize_column(&[done], next).length;
        self.size += 1;
    }
}

fn none_was_missed<T: Scalar>(
    lower: &mut [T],
    values: &[T],
    vectors: &[T],
    room: &mut [T],
) -> bool {
    let n = vectors.len() / values.len();
    let weighted = &mut room[..vectors.len()];
    weighted.copy_from_slice(vectors);
    weighted
        .chunks_exact_mut(n)
        .zip(values)
        .for_each(|(column, &value)| scale(column, root(value)));
    scale(lower, -T::one());
    add_gram(lower, T::one(), View::of(weighted, n, values.len()), 0);
    let ceiling = values[values.len() - 1] + constant::<T>(SLACK) * T::epsilon() * values[0];
    exceeds_identity(lower, n, -ceiling)
}
