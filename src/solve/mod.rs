//! Solvers that put the projection to work, and the steps that they share.

mod completion;
mod conjugate;
mod descent;
mod iterate;
mod line_search;

pub use completion::{
    Completion, CompletionOptions, CompletionProblem, CompletionStop, Progress, Verdict, completion,
};
pub use descent::{
    Descent, DescentOptions, DescentProgress, DescentStop, Gradient, Objective, descent,
};
