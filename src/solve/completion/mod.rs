//! Rank-adaptive tensor completion: finds a train, and its rank, from samples.
//!
//! `schedule` lowers the shrinkage, `level` chooses the rank for each level, `fit` changes the
//! train, `newton` finds the direction at a fixed rank, and `penalty` and `samples` give the
//! objective.

mod curvature;
mod fit;
mod hold_out;
mod judge;
mod level;
mod memory;
mod newton;
mod options;

mod penalty;
mod problem;
mod progress;
mod samples;
mod schedule;
mod solver;
mod trials;

pub use memory::completion;
pub use options::CompletionOptions;
pub use problem::CompletionProblem;
pub use progress::{CompletionStop, Progress, Verdict};
pub use solver::Completion;
