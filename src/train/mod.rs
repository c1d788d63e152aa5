//! Dense, sparse and train views of any order, and the algebra of trains.
//!
//! Core i lies between the widths i and i + 1, of which the first and the last are 1. Bond b, as
//! callers count it, is width b + 1.

mod combine;
mod compress;
mod contract;
pub(crate) mod core_view;
pub(crate) mod cores;
mod decompose;
mod dense;
mod entries;
mod evaluation;
mod expand;
#[cfg(feature = "alloc")]
pub(crate) mod host;
mod index;
mod lookup;
mod make;
mod merged_end;
mod moments;
mod multiplier;
mod operators;
mod overlap;
pub(crate) mod pattern;
mod product;
mod reduce;
mod scaling;
pub(crate) mod shape;
mod side;
mod sparse;
mod sums;
mod transfer;
mod truncation;
mod variance;
mod view;
mod weights;

pub use compress::{train_workspace, truncated_train};
pub use core_view::Core;
pub(crate) use core_view::CoreMut;
#[cfg(feature = "alloc")]
pub(crate) use decompose::Plan;
pub use decompose::tt_svd_workspace;
pub use dense::Tensor;
pub use entries::entries_workspace;
pub(crate) use evaluation::{BATCH, Chain, batch_len};
#[cfg(feature = "alloc")]
pub(crate) use evaluation::{evaluate, evaluating_len};
pub(crate) use expand::Sandwich;
pub use expand::dense_workspace;
pub use index::Index;
pub use lookup::Lookup;
#[cfg(feature = "alloc")]
pub(crate) use operators::MatrixOf;
pub(crate) use operators::{ensure_matrices, multiply_mode};
pub use reduce::Reduced;
pub(crate) use scaling::Scaling;
pub(crate) use side::Side;
pub use sparse::Sparse;
#[cfg(feature = "alloc")]
pub(crate) use transfer::ensure_core_fits;
pub use transfer::train;
pub(crate) use transfer::{Output, load, load_under, pack};
pub use truncation::{Truncated, Truncation};
pub use variance::{Sobol, variance_workspace};
pub(crate) use view::Memory;
pub use view::Train;
#[cfg(feature = "alloc")]
pub(crate) use {index::Selection, reduce::Reduction, sums::Summation, weights::Role};
