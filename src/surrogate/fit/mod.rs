//! A surrogate from scattered measurements.
//!
//! The completion fits a train of low rank to them, and finds its degrees. Few rows of a function that is
//! smooth but not of low rank are better served by a linear fit under a prior on the degrees. So that is made
//! too, and the held-out rows decide how much of each the result has.
//!
//! | Job | Files |
//! |---|---|
//! | The public face | `solver`, `problem`, `progress` |
//! | The rows, and the basis that suits them | `rows`, `basis` |
//! | The linear fit | `prior`, `ridge` |
//! | The result | `mixture`, `outcome` |

mod basis;
mod mixture;
mod outcome;
mod prior;
mod problem;
mod progress;
mod ridge;
mod rows;
mod solver;

pub use problem::FitProblem;
pub use progress::FitProgress;
pub use solver::Fit;
