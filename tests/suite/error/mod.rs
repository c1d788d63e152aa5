//! Bad input gets a typed error that names the cause.

mod any_order;
mod order3;
