//! Minimising the caller's own function over the tensors of bounded rank, at any order.
//!
//! `solver` (any order) and `order3` are the public faces of one `engine`. A `walk` takes its
//! steps, with a `heading` and a `search` for each, and `reduction` tries lower ranks. A `point` holds what is known
//! at a train, from the `function`.

pub(crate) mod check;
mod engine;
mod function;
mod heading;
mod options;
pub(crate) mod order3;
mod paper_route;
mod point;
pub(crate) mod preconditioner;
mod progress;
mod reduction;
mod search;
pub(crate) mod solver;
mod state;
mod walk;

pub use check::GradientCheck;
pub use options::DescentOptions;
pub use progress::{DescentProgress, DescentStop};
