//! Choosing the samples by which a fit is judged.
//!
//! They must be as hard to predict as the gaps are. Where gaps come in runs along a mode, a sample
//! can be held out only if a shifted copy of the gaps covers it, and the lot is drawn for whole cells
//! that are several runs long. Where they do not, that leaves one lot for each index.

use super::judge::LEAST_EVIDENCE;
use super::options::CompletionOptions;
use super::places::{Places, fingerprint, lot};
use crate::kernels::{Random, as_indices_mut};
use crate::scalar::{Scalar, constant, from_count};
use crate::workspace::{Scratch, product, sum};

/// Gaps run along a mode if neighbours there are this strongly correlated in being seen.
const RUNNING: f64 = 0.5;
/// A cell is this many runs long, so that few are cut in two.
const RUNS_IN_CELL: f64 = 4.0;
/// Limits on the work: the samples whose neighbours are looked up, those neighbours in all modes
/// together, and the copies of rare gaps.
const PROBES: usize = 2048;
const NEIGHBOURS: usize = 12 * PROBES;
const MOST_COPIES: usize = 16;

pub(super) const fn holding_out_len(order: usize, samples: usize) -> usize {
    sum!(product!(3, samples), product!(3, order))
}

/// Negates the weights of the held-out samples.
pub(super) fn hold_out<T: Scalar>(
    places: Places<'_>,
    options: &CompletionOptions<T>,
    weights: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let (share, seed, order) = (options.validation_share, options.seed, places.shape.len());
    if share == T::zero() {
        return;
    }
    let [cells, moved] = [(); 2].map(|()| as_indices_mut(scratch.take(order)));
    let gaps = Gaps::new(places, &mut scratch);
    gaps.find_cells(cells, moved, scratch.lend());
    // Whole fibres need no copy of the gaps: the cells have their shape.
    let has_partial_runs = cells
        .iter()
        .zip(places.shape)
        .any(|(&cell, &n)| cell > 1 && (cell as usize) < n * RUNS_IN_CELL as usize);
    let copies = (share / gaps.share).ceil().to_usize().unwrap_or(1).clamp(1, MOST_COPIES);
    let covered = T::one() - (T::one() - gaps.share).powi(copies as i32);

    for in_runs in [true, false] {
        let is_shifted = in_runs && has_partial_runs;
        let (chance, mut held) = (if is_shifted { share / covered } else { share }, 0);
        places.for_each(scratch.lend(), &mut |sample, index| {
            let cell =
                index.iter().zip(&*cells).map(|(&i, &cell)| if in_runs { i / cell } else { i });
            let is_held = lot::<T>(cell, seed) < chance
                && (!is_shifted
                    || (0..copies).any(|copy| gaps.covers(index, [seed, copy as u32], moved)));
            weights[sample] = if is_held { -weights[sample].abs() } else { weights[sample].abs() };
            held += usize::from(is_held);
        });
        let is_balanced = held >= LEAST_EVIDENCE
            && from_count::<T>(held) < share.sqrt() * from_count(weights.len());
        if is_balanced || (!in_runs && held < weights.len()) {
            return;
        }
    }
    // Among very few samples, chance may leave nothing to fit.
    weights.iter_mut().for_each(|weight| *weight = weight.abs());
}

/// The entries with no sample, outside the slices that have none at all.
struct Gaps<'a, T> {
    places: Places<'a>,
    /// The fingerprints of the samples, sorted.
    seen: &'a [[u32; 3]],
    share: T,
}

impl<'a, T: Scalar> Gaps<'a, T> {
    fn new<'s: 'a>(places: Places<'a>, scratch: &mut Scratch<'s, T>) -> Self {
        let seen = as_indices_mut(scratch.take(3 * places.count())).as_chunks_mut().0;
        places.for_each(scratch.lend(), &mut |sample, index| seen[sample] = key(index));
        seen.sort_unstable();
        Self { places, seen, share: places.gap_share() }
    }

    fn is_seen(&self, index: &[u32]) -> bool {
        self.seen.binary_search(&key(index)).is_ok()
    }

    /// Writes the length of a cell along each mode: 1 unless gaps run along it.
    fn find_cells(&self, cells: &mut [u32], index: &mut [u32], mut scratch: Scratch<'_, T>) {
        let (count, probes) = (self.seen.len(), PROBES.min(NEIGHBOURS / cells.len()));
        // For each mode, the neighbours that could be seen, and those of them that are not.
        let (pairs, ends) = (as_indices_mut(scratch.take_zeroed(cells.len())), cells);
        ends.fill(0);
        let mut random = Random::new(0);
        for probe in 0..count.min(probes) {
            self.places.spell(if count <= probes { probe } else { random.below(count) }, index);
            for (mode, &n) in self.places.shape.iter().enumerate() {
                let own = index[mode];
                index[mode] = ((own as usize + 1) % n) as u32;
                if n > 1 && self.places.sampled(mode)(index[mode] as usize) {
                    pairs[mode] += 1;
                    ends[mode] += u32::from(!self.is_seen(index));
                }
                index[mode] = own;
            }
        }
        for (cell, &pairs) in ends.iter_mut().zip(&*pairs) {
            // 1 less the correlation, which is also about 1 over the length of a run.
            let turnover =
                from_count::<T>(*cell as usize) / (from_count::<T>(pairs as usize) * self.share);
            let is_running = turnover < constant(1.0 - RUNNING);
            let length = (constant::<T>(RUNS_IN_CELL) / turnover).to_u32().unwrap_or(u32::MAX);
            *cell = if is_running { length } else { 1 };
        }
    }

    /// Whether the copy of the gaps with these `keys` covers an index.
    fn covers(&self, index: &[u32], keys: [u32; 2], moved: &mut [u32]) -> bool {
        let mut random = Random::keyed(keys);
        for ((moved, &i), &n) in moved.iter_mut().zip(index).zip(self.places.shape) {
            let (shift, room) = (random.below(n), n - i as usize);
            *moved = shift.checked_sub(room).unwrap_or_else(|| i as usize + shift) as u32;
        }
        !self.is_seen(moved)
            && (0..moved.len()).all(|mode| self.places.sampled(mode)(moved[mode] as usize))
    }
}

/// Of the type that the samples are sorted in, so that a firmware holds one sorting routine.
fn key(index: &[u32]) -> [u32; 3] {
    let [high, low] = fingerprint(index.iter().copied());
    [high, low, 0]
}
