//! Solvers that put the projection to work, each written once for any order, and what they share.

pub(crate) mod completion;
pub(crate) mod descent;
mod growth;
mod line_search;
mod spectrum;

pub use completion::{CompletionOptions, CompletionStop, Progress, Verdict};
pub use descent::{DescentOptions, DescentProgress, DescentStop, GradientCheck};
