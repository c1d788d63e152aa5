//! The twins that allocate, at order three.

mod cone;
mod solve;
#[cfg(feature = "serde")]
mod stored;
pub(super) mod tensor;

pub use tensor::OwnedTrain;
