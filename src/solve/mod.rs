//! Solvers that put the projection to work.

mod completion;

pub use completion::{Completion, CompletionOptions, CompletionStop, Progress, completion};
