//! Work in the caller's memory.

mod allocation;
mod sizes;
