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

pub use crate::order3::cone::{
    base_point, base_point_workspace, block_train, cone_vector, cone_vector_workspace,
};
pub use crate::order3::projection::{
    certify_workspace, dense_projection_workspace, projection_workspace,
    sparse_projection_workspace, train_projection_workspace, transport_workspace,
};
pub use crate::order3::tensor::{train, train_workspace, truncated_train, tt_svd_workspace};
pub use crate::solve::completion::order3::completion;
pub use crate::solve::descent::order3::descent;
pub use crate::stiefel::workspace::stiefel_workspace;
