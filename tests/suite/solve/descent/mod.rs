//! Descent.

mod equations;
mod objectives;
mod ordinary_objectives;
