//! From values on a grid to a table. It works in `f64`, whatever it is given.
//!
//! | Job | Where |
//! |---|---|
//! | What the caller asks for, and the answer | `request`, `answer`, `assembly` |
//! | The axes, and the values of one output | `grid`, `target` |
//! | Which ranks are worth their bytes, in which order of the axes | `ladder`, `orders` |
//! | Trains in one order, and their fit for the worst error | `plan`, `minimax` |
//! | Storing a train, and the bound on its error | `rounding` |
//! | The best train of one output, and the bytes of each of several | `search`, `shares` |

mod answer;
mod assembly;
mod grid;
mod ladder;
mod minimax;
mod orders;
mod plan;
mod request;
mod rounding;
mod search;
mod shares;
mod target;

pub use answer::table;
pub use request::{TableOptions, TableOutput};
