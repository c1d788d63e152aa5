//! Projecting onto the cone: Algorithm 1, its starts, its certificate and its report.

mod alternate;
mod certificate;
mod certify;
mod directions;
mod input;
mod monitor;
mod options;
mod project;
mod report;
mod search;
mod sizes;
mod transport;

pub(crate) use certificate::Certificate;
pub use certify::certify_workspace;
pub use input::{Form, Input};
pub(crate) use input::{SparseCost, write_dense};
pub(crate) use monitor::Monitor;
pub use options::Options;
pub use report::{Report, Stop, Sweep};
pub(crate) use report::{write_counts, write_magnitude, write_optional};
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
