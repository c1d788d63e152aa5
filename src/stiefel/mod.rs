//! Matrices with orthonormal columns, called *frames*.
//!
//! Every `workspace` here has [`size::stiefel_workspace`](crate::size::stiefel_workspace) scalars.
//! Data of any finite scale works. After an error, no matrix has changed.
//!
//! ```
//! use ttcone::{Matrix, MatrixMut, Order, size, stiefel};
//!
//! let mut data = [3.0, 4.0, 0.0, 6.0, 8.0, 0.0];
//! let mut workspace = [0.0; size::stiefel_workspace([3, 2])];
//! let a = MatrixMut::new(&mut data, [3, 2], Order::ColumnMajor)?;
//! assert_eq!(stiefel::orthonormalize_in(a, &mut workspace)?, 1);
//! assert!(stiefel::defect(Matrix::new(&data, [3, 2], Order::ColumnMajor)?)? < 1e-15);
//! # Ok::<(), ttcone::Error>(())
//! ```

mod frames;
#[cfg(feature = "alloc")]
mod owned;
pub(crate) mod workspace;

pub use frames::{
    complete_in, defect, leading_singular_vectors_in, orthonormalize_in, project_off_in,
    project_onto_in,
};
#[cfg(feature = "alloc")]
pub use owned::{complete, leading_singular_vectors, orthonormalize, project_off, project_onto};
