//! How long each buffer must be, in scalars.
//!
//! All are `const fn`s, so firmware can declare arrays with them. A size is the same for `f32` and
//! `f64`, on every CPU and at every address, and it never falls when an argument grows. A longer
//! buffer is fine, one workspace can serve every call in turn, and its old contents never matter.
//! `usize::MAX` means that the size overflows; the routine then returns
//! [`Error::SizeOverflow`](crate::Error::SizeOverflow).
//!
//! ```
//! use ttcone::size;
//!
//! const SHAPE: [usize; 3] = [5, 5, 5];
//! let workspace = [0.0_f32; size::dense_projection_workspace(SHAPE, [3, 3])];
//! assert!(size_of_val(&workspace) < 4096);
//! ```

pub use crate::completion::completion;
pub use crate::cone::{
    base_point, base_point_workspace, block_train, cone_vector, cone_vector_workspace,
    dense_projection_workspace, sparse_projection_workspace, train_projection_workspace,
    transport_workspace,
};
use crate::linalg::leading_len;
pub use crate::tensor::{train_workspace, truncated_train, tt_svd_workspace};
use crate::workspace::{max, min, product, sum};

/// The workspace of the [`stiefel`](crate::stiefel) routines, where no matrix is larger than
/// `shape` = [rows, columns].
pub const fn stiefel_workspace([rows, cols]: [usize; 2]) -> usize {
    let count = min(rows, cols);
    let leading = sum!(count, leading_len(rows, cols, count, 0));
    sum!(product!(rows, cols), max(product!(count, cols), leading))
}
