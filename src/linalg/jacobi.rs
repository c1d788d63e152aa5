//! One-sided Jacobi: rotates the columns of a matrix until they are orthogonal.

use crate::error::{Error, Result};
use crate::kernels::{dot, sum_of_squares};
use crate::scalar::{Scalar, constant, from_count, normalize, rescale, root, square};

const SWEEPS: usize = 60;

/// Leaves the left singular vectors, not normalised, in `a` and the singular values in `values`,
/// largest first.
pub(super) fn orthogonalize_columns<T: Scalar>(a: &mut [T], values: &mut [T]) -> Result<()> {
    let cols = values.len();
    let n = a.len() / cols.max(1);
    let exponent = normalize(a);
    let tolerance = T::epsilon() * (root(from_count::<T>(n)) + T::one());
    // Columns far below the rounding error of the largest need not converge, and might underflow.
    let negligible = square(T::epsilon() * constant(1.0 / 256.0));
    for _ in 0..SWEEPS {
        for (k, energy) in values.iter_mut().enumerate() {
            *energy = sum_of_squares(&a[k * n..][..n]);
        }
        let mut converged = true;
        for p in 0..cols {
            // Largest first (de Rijk): it speeds convergence up, and sorts the result.
            let largest =
                (p..cols).fold(p, |best, q| if values[q] > values[best] { q } else { best });
            let (done, later) = a.split_at_mut((p + 1) * n);
            let x = &mut done[p * n..];
            if largest != p {
                x.swap_with_slice(&mut later[(largest - p - 1) * n..][..n]);
                values.swap(p, largest);
            }
            for q in p + 1..cols {
                if values[p].min(values[q]) <= negligible {
                    continue;
                }
                let y = &mut later[(q - p - 1) * n..][..n];
                let overlap = dot(x, y);
                if square(overlap / tolerance) > values[p] * values[q] {
                    converged = false;
                    rotate(x, y, (values[q] - values[p]) / (overlap + overlap));
                    (values[p], values[q]) = (sum_of_squares(x), sum_of_squares(y));
                }
            }
        }
        if converged {
            values.iter_mut().for_each(|value| *value = root(*value));
            rescale(values, exponent);
            return Ok(());
        }
    }
    Err(Error::NoConvergence)
}

/// The rotation by the smaller angle θ with cot 2θ = `cotangent`.
fn rotate<T: Scalar>(x: &mut [T], y: &mut [T], cotangent: T) {
    let size = cotangent.abs();
    let cosecant =
        if size * T::epsilon() > T::one() { size } else { root(T::one() + square(size)) };
    let tangent = cotangent.signum() / (size + cosecant);
    let cosine = root(T::one() + square(tangent)).recip();
    let sine = cosine * tangent;
    // cos θ = 1 − sin θ·tan(θ/2) keeps many small rotations from inflating the norms.
    let half_tangent = sine / (T::one() + cosine);
    for (x, y) in x.iter_mut().zip(y) {
        (*x, *y) = (*x - sine * (*y + half_tangent * *x), *y + sine * (*x - half_tangent * *y));
    }
}
