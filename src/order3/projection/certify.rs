//! A certificate for any cone vector.
//!
//! Besides β(λ), small tensors have a joint bound. With P_U = U1·U1ᵀ and P_V = V3ᵀ·V3 in the
//! complements of the frames, η = trace((P_U ⊗ P_V)·H), where
//!
//! ```text
//! H[(i,k),(l,m)] = ½·Σⱼ (D[i,j,k]·D[l,j,m] + D[i,j,m]·D[l,j,k])
//!                + (Cᴸ·Cᴸᵀ)[i,l]·δ[k,m]/s2 + δ[i,l]·(Eᴿᵀ·Eᴿ)[k,m]/s1
//! ```
//!
//! P_U ⊗ P_V projects onto s1·s2 dimensions, so η is at most the sum of that many eigenvalues of H.

use super::input::{Form, Input};
use super::sizes::projection_workspace;
use crate::cone::projection::{Options, Stop};
use crate::error::{Result, ensure_shape};
use crate::kernels::{ViewMut, multiply_add, positions};
use crate::linalg::{eigen_len, eigenvalue_sum};
use crate::order3::cone::{BasePoint, ConeVector, cone_vector};
use crate::scalar::{Scalar, constant, from_count, root, square, total};
use crate::train::Side;
use crate::workspace::{Scratch, claim, max, min, sum};

/// The largest shape that gets the joint bound. Beyond it, the bound gains little over β.
const SMALL: [usize; 3] = [16, 256, 16];

/// The workspace of [`BasePoint::certify_in`], for a vector with this bound and a Y of this form.
pub const fn certify_workspace(shape: [usize; 3], bound: [usize; 2], form: Form) -> usize {
    let plain = sum!(cone_vector(shape, bound), projection_workspace(shape, bound, form));
    let small @ [n1, _, n3] =
        [min(shape[0], SMALL[0]), min(shape[1], SMALL[1]), min(shape[2], SMALL[2])];
    let (blocks, order) = (cone_vector(small, [n1, n3]), n1 * n3);
    let solving = sum!(order * order, eigen_len(order));
    max(plain, sum!(blocks, max(projection_workspace(small, [n1, n3], form), solving)))
}

impl<T: Scalar> BasePoint<'_, T> {
    /// A lower bound on ⟨Y, G⟩/(‖G‖·‖Ŷ‖), proven up to rounding, where Ŷ is the exact projection of
    /// `y` for the bound of G = `vector`. If G is a projection of `y`, that is ‖G‖/‖Ŷ‖.
    ///
    /// G may be any vector at this base point. The result is 0 if G is zero or points away from
    /// `y`, and 1 if Ŷ is zero. It costs about as much as a projection with
    /// [`tight_certificate`](Options::tight_certificate), and up to 16×256×16 it is tighter still.
    /// `workspace` has [`size::certify_workspace`](certify_workspace) scalars.
    ///
    /// # Errors
    /// [`WrongBasePoint`](crate::Error::WrongBasePoint), or as [`project_in`](Self::project_in).
    pub fn certify_in(
        &self,
        y: impl Input<T>,
        vector: &ConeVector<'_, T>,
        workspace: &mut [T],
    ) -> Result<T> {
        vector.frames_of(self)?;
        let (shape, bound) = (self.shape(), vector.bound());
        ensure_shape(shape, y.input_shape())?;
        let workspace = claim("workspace", workspace, certify_workspace(shape, bound, y.form()))?;
        let (out, rest) = workspace.split_at_mut(cone_vector(shape, bound));
        let options = Options::new()
            .max_sweeps(1)
            .tight_certificate(true)
            .warm_start(vector.u1(), vector.v3());
        let (_, report) = self.project_in(y, bound, &options, out, rest)?;
        let (ceiling, length) = (report.upper_bound, vector.norm());
        if ceiling == T::zero() {
            return Ok(T::one());
        } else if length == T::zero() {
            return Ok(T::zero());
        }

        // G lies in the subspace that its directions span, so Y may be projected onto that first.
        let along = self.project_along_in(y, vector.u1(), vector.v3(), out, rest)?;
        let terms = vector.blocks.linear_parts().into_iter().flatten();
        let mut share =
            total(terms.map(|at| along.data()[at] / ceiling * (vector.data()[at] / length)));

        let spare = Side::BOTH.map(|side| vector.blocks.spare(side));
        if report.stop != Stop::Exact
            && !spare.contains(&0)
            && (0..3).all(|mode| shape[mode] <= SMALL[mode])
        {
            let whole = [shape[0], shape[2]];
            let (out, rest) = workspace.split_at_mut(cone_vector(shape, whole));
            let (mut blocks, _) = self.project_in(y, whole, &Options::new(), out, rest)?;
            let middle = blocks.blocks.middle();
            blocks.data_mut()[middle].iter_mut().for_each(|entry| *entry /= ceiling);
            let joint = square(report.tangent_norm / ceiling)
                + joint_bound(&blocks, spare, Scratch::over(rest));
            share /= root(joint.min(T::one()));
        }
        Ok(share.max(T::zero()).min(T::one()))
    }
}

/// `blocks` has every direction there is, so that its V2, Z2 and U2 are C, D and E.
fn joint_bound<T: Scalar>(
    blocks: &ConeVector<'_, T>,
    spare: [usize; 2],
    mut scratch: Scratch<'_, T>,
) -> T {
    let (d, [m1, n2, m3]) = (blocks.z2(), blocks.z2().shape());
    let order = m1 * m3;
    let mut h = ViewMut::of(scratch.take_zeroed(order * order), order, order);
    let half = constant::<T>(0.5);
    for [k, m] in positions([m3, m3]) {
        let mut block = h.block(k * m1..(k + 1) * m1, m * m1..(m + 1) * m1);
        multiply_add(block.lend(), half, d.slice(2, k), d.slice(2, m).transposed());
        multiply_add(block.lend(), half, d.slice(2, m), d.slice(2, k).transposed());
        let e = blocks.u2();
        let terms = positions([e.shape()[0], n2])
            .map(|[a, j]| e.slice(2, k).at(a, j) * e.slice(2, m).at(a, j));
        let overlap = total(terms) / from_count(spare[0]);
        (0..m1).for_each(|i| *block.at(i, i) += overlap);
        if k == m {
            let c = blocks.v2();
            for b in 0..c.shape()[2] {
                multiply_add(
                    block.lend(),
                    from_count::<T>(spare[1]).recip(),
                    c.slice(2, b),
                    c.slice(2, b).transposed(),
                );
            }
        }
    }
    eigenvalue_sum(h.view(), spare[0] * spare[1], scratch)
}
