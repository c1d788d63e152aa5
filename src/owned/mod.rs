//! Conveniences that allocate the buffers and call the routine whose name ends in `_in`.
//!
//! Each fails as that routine does, or with [`Error::OutOfMemory`](crate::Error::OutOfMemory) or
//! [`Error::RankTooLarge`](crate::Error::RankTooLarge).

mod algebra;
mod cone;
mod convert;
mod decompose;
mod entries;
mod host;
mod make;
pub(crate) mod order3;
mod reduce;
mod solve;
#[cfg(feature = "serde")]
mod stored;
mod train;

pub(crate) use host::finish;
pub use host::{add, multiply};
pub use solve::check_gradient;
pub use train::OwnedTrain;
