//! Conveniences that allocate the buffers and call the routine whose name ends in `_in`.
//!
//! Each fails as that routine does, or with [`Error::OutOfMemory`](crate::Error::OutOfMemory).

mod cone;
mod decompose;
mod entries;
pub(crate) mod order3;
mod solve;
#[cfg(feature = "serde")]
mod stored;
mod train;

pub use solve::check_gradient;
pub use train::OwnedTrain;
