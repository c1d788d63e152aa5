//! The jobs of a host.

mod rearranging;
