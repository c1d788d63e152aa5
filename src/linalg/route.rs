//! The routes to the leading singular vectors of a matrix whose shorter side is n.
//!
//! For a known count of vectors, in `leading.rs`:
//!
//! | Route | Serves | Benchmark row that needs it |
//! |---|---|---|
//! | Gram matrix, then repeated squaring | up to two vectors, n up to 16 | `paper`, `small` |
//! | Gram matrix, then Lanczos with a proof | few vectors, n from 256 | `matrix`, `tall`, `thin` |
//! | Gram matrix, tridiagonal, then rotations | a large part of all vectors | `ranks`, rounding to half |
//! | Gram matrix, tridiagonal, then inverse iteration | all else, and where those fail | `medium` |
//! | Subspace iteration from a random start | a caller's `sketch`, n well above the vectors | `sketch` |
//!
//! Where a Gram matrix has too few digits for the weaker vectors, `gram_route.rs` repairs them by
//! subspace iteration (`reciprocal`) or by a second Gram matrix (`train`). `dominant/` spares the
//! second one for noise on an offset (the sweep's `offset` rows). The last resort, and the only one in
//! firmware, is the SVD in `svd/`.
//!
//! For as many vectors as a cut's budget asks for, `cut.rs` tries those above for a few, and then `trim.rs`:
//!
//! | Route | Serves | Benchmark row that needs it |
//! |---|---|---|
//! | Gram matrix, then all its eigenvalues | a cut that drops √ε of the energy | rounding to half, `tt_svd` of noise |
//! | A triangle whose inverse proves that all stays | a bond that is as narrow as it may be | rounding x + x |
//! | The SVD of that triangle | all else | rounding a graded train |
//!
//! The triangle is a Cholesky factor where the rows are far from dependent (`gram_factor.rs`), and else
//! comes from reflectors (`triangle.rs`).
//!
//! A matrix that is known only by its action has Lanczos, in the one loop of `restarts.rs`: by blocks
//! for a loose tolerance, and else vector by vector.

use crate::kernels::{FAVOURS_SPEED, IS_HOST};

/// The vectors that a sketch carries beyond those wanted.
pub(super) const SKETCH_SPARE: usize = 4;
/// The largest matrix that is squared.
pub(super) const SQUARING_ORDER: usize = 16;

/// From this order on, rotations pay only for more than half of the vectors, and else a quarter.
pub(super) const LARGE_ORDER: usize = 192;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    Squaring,
    ProvenLanczos,
    Rotations,
    Tridiagonal,
    Sketch,
}

/// The fastest route to `count` vectors.
#[inline(always)]
pub(super) fn route(n: usize, count: usize, may_sketch: bool) -> Route {
    if may_sketch && n >= 4 * (count + SKETCH_SPARE) {
        Route::Sketch
    } else if IS_HOST && n <= SQUARING_ORDER && count <= 2 {
        // It pays only with its loops unrolled, which a firmware built for size does not get.
        Route::Squaring
    } else if FAVOURS_SPEED && n >= 256 && n >= 20 * count {
        Route::ProvenLanczos
    } else if IS_HOST && n > 8 && (2 * count > n || (n < LARGE_ORDER && 4 * count > n)) {
        Route::Rotations
    } else {
        Route::Tridiagonal
    }
}
