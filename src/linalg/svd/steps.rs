//! The singular values and right vectors of an upper bidiagonal matrix, by the QR steps of Golub and
//! Kahan (1965). It converges soonest if its large entries come first.

use crate::error::{Error, Result};
use crate::linalg::rotations::{Rotations, STEPS, Splitting, rotation};
use crate::scalar::{Scalar, larger, largest_magnitude};

/// Leaves the values in `diagonal`, largest first, and rotates `vectors` to match. Entry k of `upper`
/// couples k and k + 1.
pub(super) fn diagonalize<T: Scalar>(
    diagonal: &mut [T],
    upper: &mut [T],
    mut vectors: Rotations<'_, T>,
) -> Result<()> {
    let size = larger(largest_magnitude(diagonal), largest_magnitude(upper));
    let mut splitting = Splitting::new(size, diagonal.len() - 1);
    for _ in 0..=STEPS * diagonal.len() {
        let pairs = splitting.next_block(upper);
        if pairs.is_empty() {
            diagonal.iter_mut().for_each(|value| *value = value.abs());
            vectors.finish(diagonal);
            return Ok(());
        }
        let (d, e) = (&mut diagonal[pairs.start..=pairs.end], &mut upper[pairs.clone()]);
        let chain = vectors.chain(pairs.clone());
        if let Some(vanishing) = d.iter_mut().find(|entry| entry.abs() <= splitting.small) {
            *vanishing = T::zero();
            unshifted_step(d, e, chain);
        } else {
            shifted_step(d, e, chain);
        }
    }
    Err(Error::NoConvergence)
}

fn shifted_step<T: Scalar>(d: &mut [T], e: &mut [T], chain: &mut [[T; 2]]) {
    let last = e.len();
    // The smaller singular value of the last 2×2 block.
    let (f, g, h) = (d[last - 1].abs(), e[last - 1], d[last].abs());
    let shift = (f + f) * h / (rotation(f + h, g)[2] + rotation(f - h, g)[2]);
    let mut x = (d[0].abs() - shift) * (d[0].signum() + shift / d[0]);
    let mut bulge = e[0];
    for i in 0..last {
        let [c, s, length] = rotation(x, bulge);
        chain[i] = [c, s];
        if i > 0 {
            e[i - 1] = length;
        }
        let (upper, lower) = (c * e[i] - s * d[i], c * d[i + 1]);
        let [c, s, length] = rotation(c * d[i] + s * e[i], s * d[i + 1]);
        d[i] = length;
        d[i + 1] = c * lower - s * upper;
        x = c * upper + s * lower;
        if i + 1 < last {
            bulge = s * e[i + 1];
            e[i + 1] *= c;
        }
    }
    e[last - 1] = x;
}

/// Moves a zero on the diagonal to the end, where it splits off (Demmel and Kahan, 1990).
fn unshifted_step<T: Scalar>(d: &mut [T], e: &mut [T], chain: &mut [[T; 2]]) {
    let last = e.len();
    let (mut cosine, mut left_cosine, mut left_sine) = (T::one(), T::one(), T::zero());
    for i in 0..last {
        let [c, s, length] = rotation(d[i] * cosine, e[i]);
        chain[i] = [c, s];
        cosine = c;
        if i > 0 {
            e[i - 1] = left_sine * length;
        }
        [left_cosine, left_sine, d[i]] = rotation(left_cosine * length, d[i + 1] * s);
    }
    let end = d[last] * cosine;
    d[last] = end * left_cosine;
    e[last - 1] = end * left_sine;
}
