//! Third-order tensors: dense, sparse and train views, TT-SVD and rounding.

mod balanced;
mod combine;
mod compress;
mod contract;
mod cut;
mod dense;
mod factor;
mod multiplier;
mod orthogonal;
mod pattern;
mod sampling;
mod scaling;
mod shape;
mod side;
mod sparse;
mod train;
mod truncation;

pub use compress::{train_workspace, truncated_train, tt_svd_workspace};
pub(crate) use cut::{Cut, is_clear_of};
pub use dense::Tensor;
pub use factor::Core;
pub(crate) use factor::CoreMut;
pub(crate) use multiplier::Multiplier;
pub(crate) use orthogonal::{OrthoTrain, ortho_train_len, transform, write_train};
pub(crate) use pattern::{Counts, Pattern, Repeats, Sorted, pattern_len, sorting_len};
pub(crate) use sampling::{Linearization, Variation, pull_back, pull_back_len};
pub(crate) use scaling::Scaling;
pub(crate) use shape::{clamp_rank, volume};
pub(crate) use side::Side;
pub use sparse::Sparse;
pub(crate) use train::{Bilinear, fill_entries};
pub use train::{Train, train};
pub(crate) use truncation::cuttable_energy;
pub use truncation::{Truncated, Truncation};
