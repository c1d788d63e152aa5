//! x

#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;

mod completion;
mod cone;
mod error;
mod linalg;
#[cfg(feature = "alloc")]
mod owned;
mod scalar;
pub mod size;
pub mod stiefel;
mod tensor;
mod workspace;

pub use completion::{Completion, CompletionOptions, CompletionStop, Progress};
pub use cone::{
    BasePoint, ConeVector, Input, Options, Report, Residuals, Stop, Sweep, TangentVector,
};
pub use error::{Error, Result};
pub use linalg::{Matrix, MatrixMut, Order, SimdLevel};
#[cfg(feature = "alloc")]
pub use owned::OwnedTrain;
pub use scalar::Scalar;
pub use tensor::{Core, Sparse, Tensor, Train, Truncated, Truncation};
