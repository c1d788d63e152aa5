//! Factorisations in caller-supplied memory.
//!
//! A *frame* is a slice that holds orthonormal columns one after the other. Routines here trust
//! their callers: shapes agree, values are finite and scaled, and scratch is long enough. `route.rs`
//! is the map of the ways to leading vectors.

mod block_lanczos;
mod cholesky;
mod cut;
mod deflated;
mod dominant;
mod eigen;
mod gram_factor;
mod gram_route;
mod gram_schmidt;
mod jacobi;
mod lanczos;
mod leading;
#[cfg(feature = "alloc")]
mod lu;
mod overlap;
#[cfg(feature = "alloc")]
pub(crate) mod quasi_newton;
mod reflectors;
mod restarts;
mod rotations;
mod route;
mod subspace;
mod svd;
mod triangle;
mod trim;

pub(crate) use block_lanczos::{BlockLanczos, block_lanczos_len, block_lanczos_room};
pub(crate) use cholesky::exceeds_identity;
pub(crate) use cut::{Cut, is_clear_of};
pub(crate) use deflated::Deflated;
pub(crate) use eigen::{eigen_len, eigenvalue_sum, leading_eigenpairs};
pub(crate) use gram_factor::{GramFactor, Purpose, gram_factor_len};
pub(crate) use gram_route::{Accuracy, KnownGram};
pub(crate) use gram_schmidt::{
    orthonormalize, project_off, project_off_fully, remove_span, remove_span_on_both_sides,
    repeat_projection,
};
pub(crate) use lanczos::{Lanczos, is_exhaustive, lanczos_len};
pub(crate) use leading::{Leading, leading_len};
pub(crate) use overlap::{frame_defect, overlap, pairwise_norm};
pub(crate) use svd::{Svd, log_determinant, svd_len};
pub(crate) use triangle::Fold;
pub(crate) use trim::{Choice, Limits};
#[cfg(feature = "alloc")]
pub(crate) use {
    cholesky::{factor_cholesky, invert_lower, inverting_len},
    cut::Split,
    gram_factor::orthonormalize_in,
    lu::solve_dense,
    trim::trimming_len,
};
