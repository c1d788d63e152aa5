//! The jobs of a host.

mod extremes;
mod rearranging;
mod sketches;
