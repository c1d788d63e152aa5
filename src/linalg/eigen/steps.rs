//! All eigenpairs of a symmetric tridiagonal matrix, by QR steps with Wilkinson's shift. It converges
//! soonest if its large entries come first.

use crate::linalg::rotations::{Rotations, STEPS, Splitting, rotation};
use crate::scalar::{Scalar, constant, larger, largest_magnitude};

/// Leaves the values in `diagonal`, largest first, and rotates `vectors` to match. Entry k of
/// `coupling` couples k and k + 1. Returns whether it converged.
pub(super) fn diagonalize<T: Scalar>(
    diagonal: &mut [T],
    coupling: &mut [T],
    mut vectors: Rotations<'_, T>,
) -> bool {
    let size = larger(largest_magnitude(diagonal), largest_magnitude(coupling));
    let mut splitting = Splitting::new(size, diagonal.len() - 1);
    for _ in 0..=STEPS * diagonal.len() {
        let pairs = splitting.next_block(coupling);
        if pairs.is_empty() {
            vectors.finish(diagonal);
            return true;
        }
        let (d, e) = (&mut diagonal[pairs.start..=pairs.end], &mut coupling[pairs.clone()]);
        step(d, e, vectors.chain(pairs.clone()));
    }
    false
}

fn step<T: Scalar>(d: &mut [T], e: &mut [T], chain: &mut [[T; 2]]) {
    let last = e.len();
    // The eigenvalue of the last 2×2 block that is nearer to its last entry.
    let (gap, end) = ((d[last - 1] - d[last]) * constant(0.5), e[last - 1]);
    let shift = d[last] - end * (end / (gap + gap.signum() * rotation(gap, end)[2]));
    let (mut x, mut bulge) = (d[0] - shift, e[0]);
    for i in 0..last {
        let [c, s, length] = rotation(x, bulge);
        chain[i] = [c, s];
        if i > 0 {
            e[i - 1] = length;
        }
        let mixed = s * (d[i + 1] - d[i]) + (c + c) * e[i];
        d[i] += s * mixed;
        d[i + 1] -= s * mixed;
        x = c * mixed - e[i];
        if i + 1 < last {
            bulge = s * e[i + 1];
            e[i + 1] *= c;
        }
    }
    e[last - 1] = x;
}
