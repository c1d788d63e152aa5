//! How a dense, sparse or train Y gives the loop its blocks.

mod dense;
mod dense_full;
mod dense_mirror;
mod dense_side;
mod sparse;
mod sparse_desk;
mod sparse_operator;
mod sparse_steps;
mod split;
mod train;

pub(crate) use dense::dense_split_len;
pub(crate) use sparse::sparse_split_len;
pub use split::{Form, Input};
pub(crate) use split::{Normal, Split, Step};
pub(crate) use train::train_split_len;
#[cfg(feature = "alloc")]
pub(crate) use {split::Splittable, train::TrainNormal};
