//! Trains of any order.

mod algebra;
mod evaluation;
mod long_trains;
mod tolerances;
mod working_ranks;
