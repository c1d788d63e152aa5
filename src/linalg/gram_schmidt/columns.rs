//! One column at a time.
//!
//! A projection that removes most of a vector leaves rounding errors along the frame, so it is
//! repeated until one pass removes little (Daniel, Gragg, Kaufman and Stewart, 1976).

use crate::kernels::{axpy, dot, scale, sum_of_squares};
use crate::scalar::{Scalar, constant, is_well_scaled, ldexp, normalize, root, square};

pub(super) const PASSES: usize = 3;

/// What was left of a vector after it was projected off some frames.
pub(crate) struct Remainder<T> {
    pub(crate) length: T,
    /// Whether that is more than rounding noise.
    pub(super) independent: bool,
}

/// Makes `column` a unit vector orthogonal to `frames`, which are orthogonal to each other.
pub(crate) fn orthonormalize_column<T: Scalar>(frames: &[&[T]], column: &mut [T]) -> Remainder<T> {
    let mut energy = sum_of_squares(column);
    let mut exponent = 0;
    if !is_well_scaled(energy) && column.iter().all(|value| value.is_finite()) {
        exponent = normalize(column);
        energy = sum_of_squares(column);
    }
    let length = reduce_to_unit(frames, column, energy);
    if length == T::zero() {
        spare_direction(frames, column);
    }
    let independent = is_more_than_noise(square(length), energy);
    Remainder { length: if exponent == 0 { length } else { ldexp(length, exponent) }, independent }
}

/// Whether the energy that is `left` of a vector is more than the rounding errors of projecting it.
#[inline(always)]
pub(super) fn is_more_than_noise<T: Scalar>(left: T, energy: T) -> bool {
    left > square(constant::<T>(16.0) * T::epsilon()) * energy
}

/// Projects and normalises. Returns the length that was left, or zero if it was all noise.
fn reduce_to_unit<T: Scalar>(frames: &[&[T]], column: &mut [T], mut energy: T) -> T {
    let noise = energy * square(T::epsilon() * constant(1.0 / 64.0));
    for _ in 0..PASSES {
        for frame in frames {
            let mut rest = *frame;
            while let Some((basis, later)) = rest.split_at_checked(column.len()) {
                axpy(column, -dot(basis, column), basis);
                rest = later;
            }
        }
        let left = sum_of_squares(column);
        if left.is_nan() || left <= noise {
            break;
        }
        if left + left > energy {
            // Next to 1, the root and its reciprocal both round towards a longer vector. Over the cores
            // of many roundings that would add up, so a unit vector is left as it is.
            if (left - T::one()).abs() <= constant::<T>(4.0) * T::epsilon() {
                return T::one();
            }
            let length = root(left);
            scale(column, length.recip());
            return length;
        }
        energy = left;
    }
    T::zero()
}

/// Starts from the coordinate axis that the frames cover least: at least 1/rows of it is left.
fn spare_direction<T: Scalar>(frames: &[&[T]], column: &mut [T]) {
    column.fill(T::zero());
    let rows = column.len();
    for frame in frames {
        for basis in frame.chunks_exact(rows) {
            column.iter_mut().zip(basis).for_each(|(cover, &entry)| *cover += square(entry));
        }
    }
    let axis = (0..rows).fold(0, |best, i| if column[i] < column[best] { i } else { best });
    column.fill(T::zero());
    column[axis] = T::one();
    reduce_to_unit(frames, column, T::one());
}
