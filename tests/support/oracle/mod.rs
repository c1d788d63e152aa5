//! A slow, literal statement of the mathematics in `f64`. It shares no code with the library.

mod grid;
mod matrix;
mod split;
mod tensor;

pub use matrix::Mat;
pub use split::Split;
pub use tensor::Ten;
