//! Conveniences that allocate the buffers and call the routine whose name ends in `_in`.
//!
//! Each fails as that routine does, or with [`Error::OutOfMemory`](crate::Error::OutOfMemory).

pub(crate) mod any_order;
mod cone;

mod solve;
#[cfg(feature = "serde")]
mod stored;
mod tensor;

pub use tensor::OwnedTrain;
