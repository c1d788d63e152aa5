//! Runs the manual's recipes, which need crates that the library and its own tests do not.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/rust.md")]
struct Rust;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/projection.md")]
struct Projection;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/trains.md")]
struct Trains;
