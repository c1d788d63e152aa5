//! The public check of a cone vector.

use super::base::BasePoint;
use super::vector::ConeVector;
use crate::error::Result;
use crate::kernels::Matrix;
use crate::linalg::{frame_defect, overlap, pairwise_norm};
use crate::scalar::{Scalar, total};
use crate::train::{Core, Side};

/// How far a cone vector is from meeting its conditions, as Frobenius norms.
///
/// Those of W1, W3, U2 and V2 are relative to the norm of the vector, so all should be near ε.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Residuals<T> {
    /// U1ᵀ·X1'.
    pub u1: T,
    /// W1ᵀ·X1'.
    pub w1: T,
    /// (U2ᴿ)ᵀ·X2'ᴿ.
    pub u2: T,
    /// V3·X3''ᵀ.
    pub v3: T,
    /// W3·X3''ᵀ.
    pub w3: T,
    /// V2ᴸ·(X2''ᴸ)ᵀ.
    pub v2: T,
    /// U1ᵀ·U1 − I.
    pub u1_defect: T,
    /// V3·V3ᵀ − I.
    pub v3_defect: T,
}

impl<T: Scalar> Residuals<T> {
    /// The largest of all eight.
    pub fn max(&self) -> T {
        let all =
            [self.u1, self.w1, self.u2, self.v3, self.w3, self.v2, self.u1_defect, self.v3_defect];
        all.into_iter().fold(T::zero(), T::max)
    }
}

impl<T: Scalar> ConeVector<'_, T> {
    /// Measures the six orthogonality conditions, and the orthonormality of U1 and V3.
    ///
    /// # Errors
    /// [`WrongBasePoint`](crate::Error::WrongBasePoint).
    pub fn residuals(&self, base: &BasePoint<'_, T>) -> Result<Residuals<T>> {
        let frames = self.frames_of(base)?;
        let norm = self.norm().max(T::min_positive_value());
        let [[u1, w1, v2, u1_defect], [v3, w3, u2, v3_defect]] = Side::BOTH.map(|side| {
            let [x, w, u] = [frames.outer(side), self.w(side), self.u(side)].map(Matrix::of);
            let middle = frames.middle_core(side).facing(side);
            [
                overlap(u, x, T::one()),
                overlap(w, x, norm),
                core_overlap(self.link(side), middle, norm),
                frame_defect(u),
            ]
        });
        Ok(Residuals { u1, w1, u2, v3, w3, v2, u1_defect, v3_defect })
    }
}

/// ‖(a/scale)ᴸ·(bᴸ)ᵀ‖.
fn core_overlap<T: Scalar>(a: Core<'_, T>, b: Core<'_, T>, scale: T) -> T {
    let [count, n2, width] = a.shape();
    pairwise_norm(count, b.shape()[0], |p, q| {
        let (a, b) = (a.slice(0, p), b.slice(0, q));
        total((0..width).flat_map(|c| (0..n2).map(move |j| a.at(j, c) / scale * b.at(j, c))))
    })
}
