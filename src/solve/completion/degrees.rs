//! When a mode takes more functions of its basis: a score test.
//!
//! The gradient of the loss in a slice that is not in use yet is a sum of one term for each sample. If the
//! slice is not needed, each entry of it is about normal, with the sum of the squares of its terms as its variance.

use super::fit::Fit;
use super::surroundings::Surroundings;
use crate::scalar::square;
use crate::train::host::{Features, Surrounded};
use crate::train::shape::Counts;
use crate::workspace::Scratch;

/// The slices beyond a mode that are tested. An even function skips every other one.
pub(super) const AHEAD: usize = 8;
/// The standard deviations by which a slice must stand out, and those more for each slice that it skips.
const SIGNIFICANCE: f64 = 3.5;
const FOR_EACH_SKIPPED: f64 = 0.5;

/// The shape with all slices that the misfits ask for.
pub(super) fn lengthened(fit: &mut Fit<'_, f64>, features: Features<'_, f64>) -> Counts {
    let (x, mut shape) = (fit.x.view(), Counts::of(fit.samples.places.shape));
    if x.is_zero() {
        return shape;
    }
    let mut scratch = Scratch::over(fit.workspace);
    fit.samples.activate(scratch.lend());
    let pulls = fit.samples.active.iter_mut().zip(&*fit.samples.sampled);
    pulls.for_each(|(weight, misfit)| *weight *= misfit);
    let around = Surroundings::of(x);
    let surrounded = Surrounded::new(features, &|side, mode| around.core(side, mode), &mut scratch);
    for (mode, length) in shape.iter_mut().enumerate() {
        let ([left, n, right], mut scratch) = (x.dims(mode), scratch.lend());
        let end = (n + AHEAD).min(features.tables[mode].len() / features.points);
        if end > n {
            let [sums, variances] = [(); 2].map(|()| scratch.take(left * (end - n) * right));
            let place = (mode, features.of(mode, end).columns(n..end));
            surrounded.pull_back(place, fit.samples.active, (sums, Some(variances)), scratch);
            let scores = |j: usize| {
                let entries = (0..left * right)
                    .map(move |at| at % left + left * (j + (end - n) * (at / left)));
                entries.map(|at| square(sums[at]) / variances[at].max(f64::MIN_POSITIVE))
            };
            let clear = (0..end - n).rposition(|j| stands_out(scores(j), j)).map_or(0, |j| j + 1);
            // Of a rough function, each slice holds too little to stand out alone.
            let is_rough = stands_out((clear..end - n).flat_map(scores), AHEAD / 2);
            *length += if is_rough { (clear + AHEAD / 2).min(end - n) } else { clear };
        }
    }
    shape
}

/// From the squared scores of its entries: whether one is too large for chance, or their sum is. A slice
/// brings all `skipped` ones with it, so it needs more evidence for each.
fn stands_out(scores: impl Iterator<Item = f64>, skipped: usize) -> bool {
    let (count, sum, most) = scores.fold((0.0, 0.0, 0.0_f64), |(count, sum, most), score| {
        (count + 1.0, sum + score, most.max(score))
    });
    let level = SIGNIFICANCE + FOR_EACH_SKIPPED * skipped as f64;
    // The bounds of Laurent and Massart (2000), and of the union, for a chance of exp(−level²/2).
    most > square(level) + 2.0 * libm::log(count)
        || sum > count + level * libm::sqrt(2.0 * count) + square(level)
}
