//! Projecting onto the cone: Algorithm 1, its starts, and the bounds behind its certificate.

mod alternate;
mod bounds;
mod certify;
mod directions;
mod input;
mod project;
mod search;
mod sizes;
mod transport;

pub use certify::certify_workspace;
pub use input::{Form, Input};
pub(crate) use sizes::workspace_for;
pub use sizes::{
    dense_projection_workspace, projection_workspace, sparse_projection_workspace,
    train_projection_workspace,
};
pub use transport::transport_workspace;
#[cfg(feature = "alloc")]
pub(crate) use {
    input::{Split, Splittable, TrainNormal},
    project::always_proceeding,
};
