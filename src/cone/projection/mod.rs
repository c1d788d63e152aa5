//! The projection onto the cone at any order. `docs/any-order.md` has the method.
//!
//! `search` runs the passes, each written once for "a side". It asks a form of Y for its `blocks`,
//! and `directions` turns a block into new directions.

mod blocks;
mod certificate;
mod dense;
mod dense_contraction;
mod directions;
mod guarantee;
mod input;
mod monitor;
mod options;
mod passes;
mod project;
mod report;
mod search;
mod sparse;
mod sparse_cost;
mod sparse_groups;
mod sparse_order;
mod sparse_route;
mod train;
mod zero;

pub(crate) use certificate::Certificate;
#[cfg(feature = "alloc")]
pub(crate) use input::AnyForm;
pub use input::{Form, Gradient, Input};
pub(crate) use monitor::Monitor;
pub use options::Options;
pub(crate) use passes::{extended_frames, finish_coefficient};
#[cfg(feature = "alloc")]
pub(crate) use project::fastest_len;
pub use project::projection_workspace;
pub(crate) use project::{project, projecting_len};
pub use report::{Report, Stop, Sweep};
pub(crate) use report::{write_counts, write_magnitude, write_optional};
#[cfg(feature = "alloc")]
pub(crate) use sparse_cost::{SparseCost, write_dense};
