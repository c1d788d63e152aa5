//! Points where a train is likely to err, and which random ones seldom meet.
//!
//! The sum of many indices is nearly always near its mean, so probes miss what happens when a rare head
//! meets a rare tail. A path from an extreme of the train to the opposite corner runs through all sums
//! alike. At each bond, scouts pair the heads of that path with its tails. Others stay near the hints.

use alloc::vec::Vec;

use crate::error::Result;
use crate::kernels::Random;
use crate::scalar::square;
use crate::train::shape::{Counts, volume};
use crate::train::{Reduced, Train};
use crate::workspace::append;

/// Entries within this share of the extreme are as good as it.
const PLATEAU: f64 = 0.01;

#[derive(Default)]
pub(super) struct Scouts {
    pub(super) indices: Vec<usize>,
    /// The share of all entries that each stands for.
    pub(super) shares: Vec<f64>,
}

impl Scouts {
    /// Those of the paths, which are about a quarter as many as the train has parameters, or fewer.
    pub(super) fn on_paths(x: Train<'_, f64>) -> Result<Self> {
        let (start, shape, mut scouts) = (farther_extreme(x)?, x.shape(), Self::default());
        for (bond, &rank) in x.rank().iter().enumerate() {
            let heads = Path { start: &start[..=bond], shape: &shape[..=bond] };
            let tails = Path { start: &start[bond + 1..], shape: &shape[bond + 1..] };
            if rank >= volume(heads.shape).min(volume(tails.shape)) {
                continue;
            }
            let length = shape[bond].min(shape[bond + 1]).min(8);
            let stations = 2 + (rank as f64 * libm::sqrt(length as f64 / 4.0)) as usize;
            for (head, head_share) in heads.stations(stations) {
                for (tail, tail_share) in tails.stations(stations) {
                    append(&mut scouts.indices, head.clone().chain(tail))?;
                    append(&mut scouts.shares, [head_share * tail_share])?;
                }
            }
        }
        Ok(scouts)
    }

    /// Adds `count` around the `hints` in turn, from one step away to a quarter of each mode.
    pub(super) fn add_near(
        &mut self,
        hints: &[usize],
        shape: &[usize],
        count: usize,
        random: &mut Random,
    ) -> Result<()> {
        for hint in hints.chunks_exact(shape.len()).cycle().take(count) {
            let boldness = random.fraction::<f64>();
            let chance = libm::pow(shape.len() as f64, boldness - 1.0);
            let moved = hint.iter().zip(shape).map(|(&index, &n)| {
                let reach = libm::pow(n as f64 / 4.0, boldness).max(1.0) as usize;
                let step =
                    if random.fraction::<f64>() < chance { 1 + random.below(reach) } else { 0 };
                if random.below(2) == 0 {
                    index.saturating_sub(step)
                } else {
                    (index + step).min(n - 1)
                }
            });
            append(&mut self.indices, moved)?;
            append(&mut self.shares, [1.0])?;
        }
        Ok(())
    }
}

/// The index of the largest entry or of the smallest, whichever is farther from the mean. On a plateau
/// that would be any, so the corner to which the mean rises is preferred.
fn farther_extreme(x: Train<'_, f64>) -> Result<Counts> {
    let (mean, [high, low]) = (x.mean(None)?, [x.argmax()?, x.argmin()?]);
    let distance = |index: &[usize]| x.entries(index).map(|entries| (entries[0] - mean).abs());
    let extreme = if distance(&high)? >= distance(&low)? { high } else { low };
    let corners = trend_corners(x)?;
    for corner in corners {
        if distance(&corner)? >= (1.0 - PLATEAU) * distance(&extreme)? {
            return Ok(corner);
        }
    }
    Ok(extreme)
}

/// Two opposite corners: in each mode, one has the end whose slice has the larger mean.
fn trend_corners(x: Train<'_, f64>) -> Result<[Counts; 2]> {
    let (shape, mut corner) = (x.shape(), Counts::from_fn(x.ndim(), |_| 0));
    for (mode, index) in corner.iter_mut().enumerate() {
        let others = Counts::from_fn(shape.len() - 1, |at| at + usize::from(at >= mode));
        let Reduced::Vector(means) = x.mean_over(&others, None)? else { continue };
        *index = if means.last() > means.first() { means.len() - 1 } else { 0 };
    }
    Ok([corner, Counts::from_fn(shape.len(), |mode| shape[mode] - 1 - corner[mode])])
}

/// A staircase from an index to the end of each mode that is farther from it.
#[derive(Clone, Copy)]
struct Path<'a> {
    start: &'a [usize],
    shape: &'a [usize],
}

impl Path<'_> {
    fn distance(self, mode: usize) -> usize {
        self.start[mode].max(self.shape[mode] - 1 - self.start[mode])
    }

    /// Up to `most` indices on it, evenly spaced, with both ends. Each comes with the share of all indices
    /// whose sum is nearest to its own, by the normal law.
    fn stations(
        self,
        most: usize,
    ) -> impl Iterator<Item = (impl Iterator<Item = usize> + Clone, f64)> {
        let modes = self.shape.len();
        let length: usize = (0..modes).map(|mode| self.distance(mode)).sum();
        let steps = length.min(most - 1);
        let variance: f64 = self.shape.iter().map(|&n| (square(n as f64) - 1.0) / 12.0).sum();
        let middle =
            (0..modes).map(|mode| self.distance(mode) as f64 - (self.shape[mode] - 1) as f64 / 2.0);
        let (middle, spacing) = (middle.sum::<f64>(), length.max(1) as f64 / steps.max(1) as f64);
        (0..=steps).map(move |step| {
            let indices = (0..modes).map(move |mode| {
                // The modes take turns, as each is rounded at another fraction.
                let share = step as f64 / steps.max(1) as f64;
                let phase = (mode as f64 + 0.5) / modes as f64;
                let (start, distance) = (self.start[mode], self.distance(mode));
                let moved = (share * distance as f64 + phase) as usize;
                if start == distance { start - moved } else { start + moved }
            });
            let offset = (step as f64 * spacing - middle).abs();
            let beyond = |offset: f64| 0.5 * libm::erfc(offset / libm::sqrt(2.0 * variance));
            (indices, beyond(offset - spacing / 2.0) - beyond(offset + spacing / 2.0))
        })
    }
}
