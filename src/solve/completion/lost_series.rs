//! Series with no sample, such as that of a dead sensor. They have no neighbours in time, so their fill
//! is far worse than that of other gaps, and only series that are held out whole can show how much.

use super::options::CompletionOptions;
use super::places::Places;
use super::time::{Member, each_series, sorted_members};
use crate::kernels::Random;
use crate::scalar::{Scalar, from_count};
use crate::workspace::Scratch;

/// Their share of all series, outside the slices that have no sample at all.
pub(super) fn lost_share<T: Scalar>(places: Places<'_>, time: &[usize], members: &[Member]) -> T {
    let modes = (0..places.shape.len()).filter(|mode| !time.contains(mode));
    let lengths = modes.map(|mode| places.shape[mode] - places.empty_slices(mode));
    let all = lengths.fold(1, usize::saturating_mul);
    from_count::<T>(all - each_series(members).count()) / from_count(all)
}

pub(super) fn is_held_whole<T: Scalar>(series: &[Member], weights: &[T]) -> bool {
    series.iter().all(|&[.., sample]| weights[sample as usize] < T::zero())
}

/// Holds out further series, until those are as common among the held-out samples as lost ones are
/// among the gaps.
pub(super) fn hold_out_series<T: Scalar>(
    places: Places<'_>,
    time: &[usize],
    options: &CompletionOptions<T>,
    weights: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let members = sorted_members(places, time, &mut scratch);
    let (lost, count) = (lost_share::<T>(places, time, members), each_series(members).count());
    if lost == T::zero() {
        return;
    }
    let most = options.validation_share * from_count(count);
    // One series alone says little of another.
    let wanted = (most * lost / places.gap_share()).max(from_count(2)).min(most).ceil();
    let held = each_series(members).filter(|series| is_held_whole(series, weights)).count();
    let further = wanted.to_usize().unwrap_or(0).saturating_sub(held);

    // The series come in the order of their fingerprints, which is as good as random.
    let first = Random::keyed([options.seed]).below(count);
    let mut fitted = weights.iter().filter(|&&weight| weight > T::zero()).count();
    for series in each_series(members).cycle().skip(first).take(further) {
        if series.len() < fitted / 2 {
            fitted -= series.len();
            for &[.., sample] in series {
                weights[sample as usize] = -weights[sample as usize].abs();
            }
        }
    }
}
