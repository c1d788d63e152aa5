//! The tangent cone at any order: base points, vectors and the retraction.
//!
//! A vector is stored as cores `[W U; V Z]` with the widths of the bound. The first r columns of a
//! core, `[W; V]`, grow with the vector. The others, `[U; Z]`, are orthonormal and orthogonal to X′.

mod base;
mod frames;
mod gauge;
pub(crate) mod projection;
mod retract;
mod transport;
mod vector;

pub use base::{BasePoint, base_point, base_point_workspace};
pub(crate) use frames::Frames;
pub(crate) use gauge::gauging_len;
pub use retract::{block_train, cone_vector_workspace};
pub(crate) use transport::carrying_len;
pub use vector::{ConeVector, cone_vector};
