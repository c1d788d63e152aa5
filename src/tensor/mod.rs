//! Third-order tensors: dense, sparse and train views, TT-SVD and rounding.

mod balanced;
mod compress;
mod contract;
mod core;
mod dense;
mod pattern;
mod sampling;
mod side;
mod sparse;
mod train;
mod truncation;
mod tucker;

pub use self::core::Core;
pub(crate) use self::core::CoreMut;
pub use compress::{train_workspace, truncated_train, tt_svd_workspace};
pub use dense::Tensor;
pub(crate) use dense::volume;
pub(crate) use pattern::{CHUNK, Counts, Pattern, Repeats, pattern_len, sorting_len};
pub(crate) use sampling::{sample_train, sampling_len};
pub use side::Side;
pub use sparse::Sparse;
pub use train::Train;
pub(crate) use train::{bilinear, fill_entries, train};
pub use truncation::{Truncated, Truncation};
pub(crate) use tucker::{Tucker, clamp_rank, transform, tucker_len};
