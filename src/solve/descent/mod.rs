//! Minimising the caller's own function over the tensors of bounded rank.

mod memory;
mod objective;
mod options;
mod point;
mod probe;
mod progress;
mod solver;
mod state;
mod walk;

pub use memory::descent;
pub use objective::{Gradient, Objective};
pub use options::DescentOptions;
pub use progress::{DescentProgress, DescentStop};
pub use solver::Descent;
