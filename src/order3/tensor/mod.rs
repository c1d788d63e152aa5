//! Third-order tensors: dense, sparse and train views, TT-SVD and rounding.

mod balanced;
mod combine;
mod compress;
mod contract;
mod convert;
mod dense;
mod orthogonal;
mod sampling;
mod shape;
mod sparse;
mod train;
mod truncation;

pub use compress::{train_workspace, truncated_train, tt_svd_workspace};
pub use dense::Tensor;
pub(crate) use orthogonal::{OrthoTrain, ortho_train_len, transform, write_train};
pub(crate) use sampling::{Linearization, Variation, pull_back, pull_back_len};
pub(crate) use shape::clamp_rank;
pub use sparse::Sparse;
pub(crate) use train::fill_entries;
pub use train::{Train, train};
pub use truncation::Truncation;
