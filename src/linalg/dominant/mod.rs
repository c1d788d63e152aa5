//! A wide matrix of noise on a large offset: one direction outweighs a flat rest, whose digits a plain
//! Gram matrix would lose. One pass finds the direction and the Gram matrix of the rest. For a host.
//!
//! With a guess u, A = u·wᵀ + R for R = (I − u·uᵀ)·A. The pass sums α = ‖w‖², b = R·w and C = R·Rᵀ, each
//! accurate to its own size. The leading vector is then u + t, where λ·t = b + C·t and λ = α + bᵀ·t.

mod guess;
mod projected;
mod sums;

pub(super) use guess::guess_dominant;
pub(super) use projected::{keeps_guess, split_off_before_projecting};
pub(super) use sums::{split_off_dominant, split_off_first_row};
