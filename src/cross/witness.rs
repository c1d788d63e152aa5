//! Measures noise without asking any point twice, and for far less than raising the rank would cost.
//!
//! Around a point, take neighbouring heads and neighbouring tails. Elimination soon exhausts the matrix of
//! a function there if it is smooth, or is so in pieces, or has a low rank. That of noise keeps its size.
//! The point is the one with the largest value, where noise that grows with the values is loudest.

use alloc::vec::Vec;

use super::calls::{Calls, Slot};
use super::pivots::Elimination;
use crate::error::Result;
use crate::scalar::{Scalar, square};
use crate::train::shape::volume;
use crate::workspace::{append, collected, copied};

/// The rows of the first matrix.
const FIRST_SIDE: usize = 8;
/// The rows that it takes to tell noise from a train of high rank, if it leaves no sign of structure.
const SIDE_WITHOUT_STRUCTURE: usize = 128;
/// It leaves none above this share of the spread.
const LOUD: f64 = 0.1;
/// Noise keeps this share of its size through the second half of the elimination.
const FLATNESS: f64 = 0.6;
/// Only four entries are left of the first matrix, and chance may take them down to this.
const LEAST_FLATNESS: f64 = 0.02;

/// What is at stake.
#[derive(Clone, Copy)]
pub(super) struct Case {
    /// Noise below this size does not matter.
    pub(super) harmless: f64,
    pub(super) spread: f64,
    /// The entries that a closer look is worth.
    pub(super) calls: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Witness {
    pub(super) centre: Slot,
    /// The first mode of a tail.
    split: usize,
    side: usize,
    /// The most that the side can be.
    room: usize,
}

impl Witness {
    /// At the bond that has most room. `None` if the tensor is too small.
    pub(super) fn at(centre: Slot, shape: &[usize]) -> Option<Self> {
        let room_at = |split: usize| volume(&shape[..split]).min(volume(&shape[split..]));
        let balance = |split: usize| (room_at(split), split.min(shape.len() - split));
        let split = (1..shape.len()).max_by_key(|&split| balance(split))?;
        let room = room_at(split);
        (room >= FIRST_SIDE).then_some(Self { centre, split, side: FIRST_SIDE, room })
    }

    pub(super) fn has_room(&self) -> bool {
        self.room >= SIDE_WITHOUT_STRUCTURE
    }

    pub(super) fn doubled(self) -> Self {
        Self { side: (2 * self.side).min(self.room), ..self }
    }

    /// The slots of its matrix.
    pub(super) fn want<T: Scalar>(
        &self,
        shape: &[usize],
        calls: &mut Calls<usize, T>,
    ) -> Result<Vec<Slot>> {
        let (head, tail) = calls.point(self.centre).split_at(self.split);
        let heads = neighbours(head, shape, (0..head.len()).rev(), self.side)?;
        let tails = neighbours(tail, &shape[self.split..], 0..tail.len(), self.side)?;
        let mut points = Vec::new();
        for tail in tails.chunks_exact(tail.len()) {
            for head in heads.chunks_exact(head.len()) {
                append(&mut points, head.iter().chain(tail).copied())?;
            }
        }
        calls.want(&points)
    }

    /// The median size of what is left of the `values` of its matrix, halfway through an elimination and
    /// at its end. For noise that is about its standard deviation.
    pub(super) fn levels(&self, values: Vec<f64>) -> Result<[f64; 2]> {
        let (mut elimination, depth) =
            (Elimination::new(values, self.side)?, (self.side / 2).max(FIRST_SIDE - 2));
        let (even, mut levels) = (collected((0..self.side).map(|_| 1.0))?, [0.0; 2]);
        for (level, steps) in levels.iter_mut().zip([depth / 2, depth - depth / 2]) {
            for _ in 0..steps {
                let Some(pivot) = elimination.find([&even; 2], &|_| 0.0) else { break };
                elimination.eliminate(pivot)?;
            }
            *level = elimination.median()?;
        }
        Ok(levels)
    }

    /// The level of the noise in those values, or zero if there is none. `None` asks for a larger matrix.
    pub(super) fn testify(&mut self, values: Vec<f64>, case: Case) -> Result<Option<f64>> {
        let [halfway, level] = self.levels(values)?;
        if level <= case.harmless {
            return Ok(Some(0.0));
        }
        let (is_flat, is_loud) = (level >= FLATNESS * halfway, level > LOUD * case.spread);
        let needed = match (is_flat, is_loud) {
            (true, true) => SIDE_WITHOUT_STRUCTURE,
            // The smaller the matrix, the more chance moves its levels.
            (false, _) if self.side > FIRST_SIDE && level >= square(FLATNESS) * halfway => {
                4 * FIRST_SIDE
            }
            _ if level >= LEAST_FLATNESS * halfway => 2 * FIRST_SIDE,
            _ => FIRST_SIDE,
        };
        if self.side < self.room && (self.side < needed || (2 * self.side).pow(2) <= case.calls) {
            *self = self.doubled();
            return Ok(None);
        }
        // A tensor with no room for the test is soon known whole.
        Ok(Some(if is_flat && (self.side >= needed || !is_loud) { level } else { 0.0 }))
    }
}

/// The `count` indices that are the fewest steps from `centre`, with the `modes` in this order of preference.
fn neighbours(
    centre: &[usize],
    shape: &[usize],
    modes: impl Iterator<Item = usize> + Clone,
    count: usize,
) -> Result<Vec<usize>> {
    let (len, mut found) = (centre.len(), copied(centre)?);
    for number in 0..count {
        for (mode, step) in modes.clone().flat_map(|mode| [(mode, 1), (mode, -1)]) {
            if found.len() == count * len {
                return Ok(found);
            }
            let mut next = copied(&found[number * len..][..len])?;
            next[mode] = next[mode].wrapping_add_signed(step);
            if next[mode] < shape[mode] && found.chunks_exact(len).all(|old| *old != next) {
                append(&mut found, next)?;
            }
        }
    }
    Ok(found)
}
