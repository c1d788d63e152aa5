//! The order of the axes inside a table.
//!
//! The singular values at a bond depend only on which modes lie on each side. They are estimated once
//! for each such set, from a sample of its unfolding, and orders are then compared at little cost.

use alloc::vec::Vec;
use core::cmp::Ordering;

use super::ladder::{Aim, Rung, Tails, climb};
use super::target::{Mode, Target};
use crate::error::{Interrupt, Result};
use crate::kernels::{Random, View};
use crate::workspace::{append, collected, copied, gathered};

/// The sample of an unfolding has at most so many rows, and so many entries.
const SAMPLED_ROWS: usize = 128;
const SAMPLED_ENTRIES: usize = 1 << 16;
/// The search ends after so many sampled entries, which serve all sets of ten modes, or so many orders.
const MOST_ENTRIES: usize = 512 * SAMPLED_ENTRIES;
const MOST_ORDERS: usize = 4000;
const STARTS: usize = 8;

/// An order of the modes, as their numbers, and how far a climb gets in it.
pub(super) struct Ranked {
    pub(super) order: Vec<usize>,
    pub(super) rung: Rung,
}

pub(super) struct Orders<'a> {
    target: &'a Target,
    /// Sorted by their sets, as bits. A mode has two nodes at least, so there are fewer than 64.
    known: Vec<(u64, Tails)>,
    random: Random,
    interrupt: Interrupt,
}

impl<'a> Orders<'a> {
    pub(super) fn new(target: &'a Target, interrupt: Interrupt) -> Self {
        Self { target, known: Vec::new(), random: Random::new(0), interrupt }
    }

    /// Up to `count` orders, the best first, by a local search from the caller's and from random ones.
    /// The tail of the `aim` is relative to the square of half the range.
    pub(super) fn best(&mut self, aim: Aim, count: usize) -> Result<Vec<Ranked>> {
        let mut order = collected(0..self.target.modes.len())?;
        let mut seen = Vec::new();
        for _ in 0..STARTS {
            self.descend(&order, aim, &mut seen)?;
            if self.is_spent(&seen) {
                break;
            }
            (1..order.len()).for_each(|i| order.swap(i, self.random.below(i + 1)));
        }
        seen.sort_unstable_by(|a, b| compare(&a.rung, &b.rung, aim).then(a.order.cmp(&b.order)));
        seen.truncate(count);
        Ok(seen)
    }

    fn is_spent(&self, seen: &[Ranked]) -> bool {
        let sampled = self.known.len() * self.target.values.len().min(SAMPLED_ENTRIES);
        sampled >= MOST_ENTRIES || seen.len() >= MOST_ORDERS
    }

    /// Moves one mode or turns a stretch round, for as long as that gains.
    fn descend(&mut self, start: &[usize], aim: Aim, seen: &mut Vec<Ranked>) -> Result<()> {
        const MOVES: [fn(&mut [usize]); 3] =
            [|part| part.rotate_left(1), |part| part.rotate_right(1), <[usize]>::reverse];
        let (mut best, mut has_gained) = (self.visit(copied(start)?, aim, seen)?, true);
        while core::mem::take(&mut has_gained) {
            let lengths = 2..=start.len();
            let stretches =
                lengths.flat_map(|len| (0..=start.len() - len).map(move |at| at..at + len));
            for (stretch, change) in
                stretches.flat_map(|own| MOVES.map(|change| (own.clone(), change)))
            {
                if self.is_spent(seen) {
                    return Ok(());
                }
                let mut order = copied(&seen[best].order)?;
                change(&mut order[stretch]);
                let other = self.visit(order, aim, seen)?;
                if compare(&seen[other].rung, &seen[best].rung, aim).is_lt() {
                    (best, has_gained) = (other, true);
                }
            }
        }
        Ok(())
    }

    /// The position of an order in `seen`, where it and its mirror image count as one.
    fn visit(&mut self, mut order: Vec<usize>, aim: Aim, seen: &mut Vec<Ranked>) -> Result<usize> {
        if order.first() > order.last() {
            order.reverse();
        }
        if let Some(position) = seen.iter().position(|known| known.order == order) {
            return Ok(position);
        }
        let rung = self.climb(&order, aim)?;
        append(seen, [Ranked { order, rung }]).map(|()| seen.len() - 1)
    }

    pub(super) fn climb(&mut self, order: &[usize], aim: Aim) -> Result<Rung> {
        self.interrupt.check()?;
        let bits = |modes: &[usize]| modes.iter().map(|mode| 1 << mode).sum::<u64>();
        let sets =
            collected((1..order.len()).map(|at| bits(&order[..at]).min(bits(&order[at..]))))?;
        for &set in &sets {
            if let Err(position) = self.known.binary_search_by_key(&set, |known| known.0) {
                let tails = self.estimate(set)?;
                append(&mut self.known, [(set, tails)])?;
                self.known[position..].rotate_right(1);
            }
        }
        let tails_of =
            |set: &u64| &self.known[self.known.partition_point(|known| known.0 < *set)].1;
        let shape = collected(order.iter().map(|&mode| self.target.modes[mode].length))?;
        climb(&shape, &collected(sets.iter().map(tails_of))?, &|_| 1.0, aim)
    }

    fn estimate(&mut self, set: u64) -> Result<Tails> {
        let target = self.target;
        let mut sides = gathered([set, !set].map(|side| {
            let modes = target.modes.iter().enumerate();
            collected(modes.filter(|(number, _)| side >> number & 1 == 1).map(|(_, &mode)| mode))
        }))?;
        sides.sort_unstable_by_key(|modes| nodes_of(modes));
        let rows = self.sample(&sides[0], SAMPLED_ROWS)?;
        let columns = self.sample(&sides[1], SAMPLED_ENTRIES / rows.len())?;
        let (middle, unit) = (target.range[0] + target.half_range(), target.half_range());
        let entries = collected(columns.iter().flat_map(|column| {
            rows.iter().map(move |row| (target.values[row + column] - middle) / unit)
        }))?;
        Tails::of_matrix(View::of(&entries, rows.len(), columns.len()))
    }

    /// The positions of all nodes of these modes, or of `most` random ones.
    fn sample(&mut self, modes: &[Mode], most: usize) -> Result<Vec<usize>> {
        if nodes_of(modes) <= most {
            return Target::positions(modes);
        }
        collected(
            (0..most).map(|_| {
                modes.iter().map(|mode| mode.stride * self.random.below(mode.length)).sum()
            }),
        )
    }
}

fn nodes_of(modes: &[Mode]) -> usize {
    modes.iter().map(|mode| mode.length).product()
}

/// The better rung is the lesser: it misses the aim's tail by less, or else it is smaller.
fn compare(a: &Rung, b: &Rung, aim: Aim) -> Ordering {
    let miss =
        |rung: &Rung| if rung.entries > aim.entries { f64::MAX } else { rung.tail.max(aim.tail) };
    miss(a).total_cmp(&miss(b)).then(a.entries.cmp(&b.entries)).then(a.tail.total_cmp(&b.tail))
}
