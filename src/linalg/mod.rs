//! Dense linear algebra in caller-supplied memory, and the only door to faer and pulp.
//!
//! A *frame* is a slice that holds orthonormal columns one after the other. Routines here trust
//! their callers: shapes agree, values are finite and scaled, and scratch is long enough.

mod backend;
mod contraction;
mod deflated;
mod eigen;
mod fibre_kernel;
mod gram;
mod gram_kernel;
mod gram_schmidt;
mod indexed;
mod inner_kernel;
mod jacobi;
#[cfg(test)]
mod kernel_tests;
mod lanczos;
mod leading;
mod matrix;
mod outer_kernel;
mod overlap;
mod product;
mod random;
mod scalar_kernel;
mod simd;
mod svd;
mod table;
mod transpose;
mod tridiagonal;
mod tridiagonalize;
mod vector;

pub use backend::Backend;
pub(crate) use backend::{as_indices, as_indices_mut, norm};
pub(crate) use contraction::{Job, contract};
pub(crate) use deflated::Deflated;
pub(crate) use eigen::eigenvalue_sum;
pub(crate) use gram::{add_gram, add_long_gram, exceeds_identity, mirror_lower};
pub(crate) use gram_schmidt::{orthonormalize, project_off, project_off_fully};
pub(crate) use indexed::Runs;
pub(crate) use lanczos::{Lanczos, is_exhaustive, lanczos_len};
pub(crate) use leading::{Accuracy, KnownGram, leading_len, leading_vectors};
pub(crate) use matrix::blocks;
pub use matrix::{Matrix, MatrixMut, Order};
pub(crate) use overlap::{overlap, pairwise_norm};
pub(crate) use product::{multiply, multiply_add};
pub(crate) use random::Random;
pub use simd::SimdLevel;
pub(crate) use svd::{Svd, svd_len};
pub(crate) use table::{Table, table_len};
pub(crate) use vector::{axpy, dot, scale, scaled_sum_of_squares, sum_of_squares};
