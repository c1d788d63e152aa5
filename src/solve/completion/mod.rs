//! Rank-adaptive tensor completion: finds a train, and its rank, from samples.

mod fit;
mod memory;
mod options;
mod progress;
mod rank;
mod samples;
mod schedule;
mod solver;

pub use memory::completion;
pub use options::CompletionOptions;
pub use progress::{CompletionStop, Progress};
pub use solver::Completion;
