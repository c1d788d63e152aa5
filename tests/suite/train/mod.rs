//! Trains of any order.

mod algebra;
mod elementwise;
mod evaluation;
mod host;
mod long_trains;
mod reductions;
mod tolerances;
mod variance;
mod working_ranks;
