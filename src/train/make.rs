//! Trains made from a number, from vectors or from a seed.

use core::f64::consts::TAU;

use super::shape::{Counts, Widths, ensure_bonds, ensure_modes};
use super::transfer::Output;
use super::view::Train;
use crate::error::Result;
use crate::kernels::{Random, View, positions};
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
            let mut random = Random::keyed([seed as u32, (seed >> 32) as u32, i as u32]);
            let deviation = libm::sqrt(1.0 / widths.at(i) as f64);
            for b in 0..widths.at(i + 1) {
                let mut slice = core.slice(2, b);
                for [a, j] in positions([widths.at(i), shape[i]]) {
                    *slice.at(a, j) = constant(deviation * gaussian(&mut random));
                }
            }
        })
    }
}

/// By the method of Box and Muller (1958).
fn gaussian(random: &mut Random) -> f64 {
    let radius = libm::sqrt(-2.0 * libm::log(1.0 - random.fraction::<f64>()));
    radius * libm::cos(TAU * random.fraction::<f64>())
}
