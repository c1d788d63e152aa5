//! Trains made from a number, from vectors or from a seed.

use core::iter::repeat_with;

use super::shape::{Counts, Widths, ensure_bonds, ensure_modes};
use super::transfer::Output;
use super::view::Train;
use crate::error::Result;
use crate::kernels::{Random, View};
use crate::scalar::{Scalar, constant, ensure_finite};

/// These write to [`size::train`](crate::nd::size::train) scalars of `out`. They fail with an error that
/// names the shape, or with [`NotFinite`](crate::Error::NotFinite) or
/// [`BufferTooShort`](crate::Error::BufferTooShort).
impl<'o, T: Scalar> Train<'o, T> {
    /// The tensor whose entries all have this `value`. Its rank is 1, or 0 if the value is zero.
    pub fn constant_in(shape: &[usize], value: T, out: &'o mut [T]) -> Result<Self> {
        Train::zero(shape)?.add_constant_in(value, out)
    }

    /// The outer product of one vector for each mode, which has rank 1.
    pub fn outer_in(vectors: &[&[T]], out: &'o mut [T]) -> Result<Self> {
        let shape = Counts::of_lengths(vectors)?;
        for vector in vectors {
            ensure_finite("a vector", vector)?;
        }
        Output::new(shape.len(), &|i| shape[i], &|_| 1, out)?.overwrite(|i, mut core| {
            core.slice(2, 0).assign(View::of(vectors[i], 1, shape[i]));
        })
    }

    /// Gaussian cores of the width `rank`, given for each bond or once for all, and scaled so that an
    /// entry has variance 1. A seed gives the same train on every target, and in both types.
    pub fn random_in(shape: &[usize], rank: &[usize], seed: u64, out: &'o mut [T]) -> Result<Self> {
        ensure_modes(shape)?;
        ensure_bonds("rank", shape, rank)?;
        let widths = Widths::given(shape, if rank.contains(&0) { &[0] } else { rank });
        let output = Output::new(shape.len(), &|i| shape[i], &|at| widths.at(at), out)?;
        output.overwrite(|i, mut core| {
            let random = Random::keyed([seed as u32, (seed >> 32) as u32, i as u32]);
            let deviation = libm::sqrt(1.0 / widths.at(i) as f64);
            for (entry, gaussian) in core.entries().iter_mut().zip(gaussians(random)) {
                *entry = constant(deviation * gaussian);
            }
        })
    }
}

/// Standard Gaussian numbers, two at a time by the polar method (Marsaglia and Bray, 1964).
fn gaussians(mut random: Random) -> impl Iterator<Item = f64> {
    let points = repeat_with(move || [random.signed::<f64>(), random.signed()]);
    points.flat_map(|[x, y]| {
        let energy = x * x + y * y;
        let is_inside = energy > 0.0 && energy < 1.0;
        let factor = libm::sqrt(-2.0 * libm::log(energy.min(1.0)) / energy);
        [x * factor, y * factor].into_iter().filter(move |_| is_inside)
    })
}
