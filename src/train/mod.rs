//! Dense, sparse and train views of any order, and the algebra of trains.
//!
//! Core i lies between the widths i and i + 1, of which the first and the last are 1. Bond b, as
//! callers count it, is width b + 1.

mod combine;
mod compress;
mod contract;
mod convert;
pub(crate) mod cores;
mod decompose;
mod dense;
mod entries;
mod evaluation;
mod lookup;
mod merged_end;
mod operators;
mod overlap;
pub(crate) mod shape;
mod sparse;
mod transfer;
mod truncation;
mod view;

pub use compress::{train_workspace, truncated_train};
pub use contract::dense_workspace;
#[cfg(feature = "alloc")]
pub(crate) use decompose::Plan;
pub use decompose::tt_svd_workspace;
pub use dense::Tensor;
pub use entries::entries_workspace;
pub(crate) use evaluation::{BATCH, Chain, batch_len};
#[cfg(feature = "alloc")]
pub(crate) use evaluation::{evaluate, evaluating_len};
pub use lookup::Lookup;
pub(crate) use operators::{ensure_matrices, multiply_mode};
pub use sparse::Sparse;
#[cfg(feature = "alloc")]
pub(crate) use transfer::ensure_core_fits;
pub use transfer::train;
pub(crate) use transfer::{load, pack};
pub use truncation::Truncation;
pub use view::Train;
