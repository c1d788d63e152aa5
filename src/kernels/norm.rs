//! Norms and Householder reflectors, for data of any scale.

use super::vector::{scale, scaled_sum_of_squares, sum_of_squares};
use crate::scalar::{
    Scalar, constant, largest_magnitude, ldexp, normalize, root, scaling_exponent, square,
};

/// The Euclidean norm.
pub(crate) fn norm<T: Scalar>(values: &[T]) -> T {
    // faer's norm overflows from half the largest number on, and loses subnormal entries.
    #[cfg(feature = "faer")]
    if let Some(norm) = super::faer::norm(values).filter(|&norm| has_all_digits(norm)) {
        return norm;
    }
    let energy = sum_of_squares(values);
    if has_all_digits(energy) {
        return root(energy);
    }
    let exponent = scaling_exponent(largest_magnitude(values));
    ldexp(root(scaled_sum_of_squares(ldexp(T::one(), -exponent), values)), exponent)
}

/// Whether a sum is finite, and large enough that terms which underflowed do not matter.
fn has_all_digits<T: Scalar>(sum: T) -> bool {
    (sum * square(T::epsilon())).is_normal()
}

/// Finds H = I − τ·v·vᵀ, v = (1, tail), that maps (head, tail) to a multiple of e₀. Leaves that
/// multiple in `head` and returns τ. The squares of the entries must not overflow.
pub(crate) fn reflector<T: Scalar>(head: &mut T, tail: &mut [T]) -> T {
    let (mut energy, mut exponent) = (sum_of_squares(tail), 0);
    if !has_all_digits(energy) {
        if largest_magnitude(tail) <= T::epsilon() * constant(1.0 / 64.0) * head.abs() {
            return T::zero();
        }
        // H does not depend on the scale, but its rounding errors do.
        exponent = normalize(tail);
        (*head, energy) = (ldexp(*head, -exponent), sum_of_squares(tail));
    }
    let tau = well_scaled_reflector(head, tail, energy);
    *head = ldexp(*head, exponent);
    tau
}

fn well_scaled_reflector<T: Scalar>(head: &mut T, tail: &mut [T], tail_energy: T) -> T {
    #[cfg(feature = "faer")]
    if let Some(tau) = super::faer::reflector(head, tail) {
        return tau;
    }
    let length = root(square(*head) + tail_energy);
    let image = if *head < T::zero() { length } else { -length };
    let pivot = *head - image;
    scale(tail, pivot.recip());
    *head = image;
    -pivot / image
}
