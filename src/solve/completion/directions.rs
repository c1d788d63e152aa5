//! New directions for a growth: a rough projection of the misfit onto the tangent cone.
//!
//! These are the refining passes of the projection, with one step of power iteration in place of each
//! SVD. One pull-back then serves all bonds, and nothing is kept for each sample. The fit refines the
//! directions anyway.

use super::sampler::Sampler;
use super::samples::Samples;
use super::surroundings::Surroundings;
use crate::cone::projection::{extended_frames, finish_coefficient};
use crate::cone::{Frames, gauging_len};
use crate::kernels::{Random, View, ViewMut, multiply};
use crate::linalg::orthonormalize;
use crate::scalar::Scalar;
use crate::train::Side;
use crate::train::cores::{Cores, CoresMut, copy_core, cores_len};
use crate::train::shape::Extent;
use crate::workspace::{Scratch, max, product, sum};

/// Passes from alternate sides. The last is from the left.
const PASSES: usize = 3;

/// Scratch for [`new_rank_part`], given that of the sampling.
pub(super) const fn directions_len(extent: Extent, sampling: usize) -> usize {
    let turning = sum!(product!(extent.width, extent.width), product!(2, extent.core));
    sum!(product!(2, cores_len(extent)), max(sampling, max(turning, gauging_len(extent))))
}

/// Fills `vector`, which is laid out for the widths to grow to, with terms of new rank that follow
/// what `samples` holds.
pub(super) fn new_rank_part<T: Scalar>(
    frames: Frames<'_, T>,
    samples: &Samples<'_, T>,
    seed: u32,
    vector: &mut CoresMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) {
    let mut random = Random::new(seed);
    let mut chains = Side::BOTH.map(|side| {
        let mut chain = extended_frames(frames, side, &|at| vector.view().width(at), &mut scratch);
        for i in 0..frames.order() - 1 {
            let (frame, directions, rows) = split(frames, (side, i), &mut chain);
            random.fill(directions);
            orthonormalize(frame, directions, rows);
        }
        chain
    });
    for remaining in (0..=PASSES).rev() {
        let mut memory = scratch.lend();
        let around = Surroundings::between([chains[0].view(), chains[1].view()]);
        Sampler::new(samples, around, &mut memory).pull_back(samples.sampled, vector, memory);
        if remaining > 0 {
            let side = if remaining % 2 == 1 { Side::Left } else { Side::Right };
            turn(frames, side, vector.view(), &mut chains[side], scratch.lend());
        }
    }
    for i in 0..frames.order() {
        finish_coefficient(frames, (Side::Left, i), vector, scratch.lend());
        let start = vector.view().tall(i).rows() * frames.rank(i + 1);
        vector.entries(i)[start..].copy_from_slice(&chains[Side::Left].view().entries(i)[start..]);
    }
    frames.drop_tangent_part(vector);
}

/// The frame and the directions in a core of a chain, and their rows.
fn split<'c, T: Scalar>(
    frames: Frames<'_, T>,
    (side, i): (Side, usize),
    chain: &'c mut CoresMut<'_, T>,
) -> (&'c [T], &'c mut [T], usize) {
    let rows = chain.view().tall(i).rows();
    let (frame, directions) = chain.entries(i).split_at_mut(rows * frames.rank_from(side, i + 1));
    (frame, directions, rows)
}

/// Takes the directions of `side` from the cores Lᵀ·Y·Rᵀ that were `pulled` back.
fn turn<T: Scalar>(
    frames: Frames<'_, T>,
    side: Side,
    pulled: Cores<'_, T>,
    chain: &mut CoresMut<'_, T>,
    mut scratch: Scratch<'_, T>,
) {
    let widest = pulled.widest();
    // The new frame times the old one, which the cores were pulled back with.
    let overlap = scratch.take(widest * widest);
    overlap[0] = T::one();
    for i in 0..frames.order() - 1 {
        let ([left, n, right], mut scratch) = (chain.view().dims(i), scratch.lend());
        let (turned, old) = (View::of(overlap, left, left), scratch.take(left * n * right));
        multiply(ViewMut::of(old, left, n * right), turned, chain.view().wide(i));
        let rank = frames.rank_from(side, i + 1);
        let guess = copy_core(pulled.core_from(side, i).block(0..left, rank..right), &mut scratch);
        let (frame, directions, rows) = split(frames, (side, i), chain);
        let cols = n * (right - rank);
        multiply(ViewMut::of(directions, left, cols), turned, View::of(guess, left, cols));
        orthonormalize(frame, directions, rows);
        multiply(
            ViewMut::of(overlap, right, right),
            chain.view().tall(i).transposed(),
            View::of(old, rows, right),
        );
    }
}
