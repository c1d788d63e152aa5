//! Using each series' own neighbours in time.
//!
//! With F the train and L the Laplacian of the time axis, the fill Z keeps the samples and minimises
//! (Z − α·F)ᵀ·L·(Z − α·F) + κ·‖Z − F‖² over the gaps: one tridiagonal solve for each series.
//! α = κ = 0 is linear interpolation, and a large κ is the train. Hidden samples choose between them.

use super::fit::Fit;
use super::lost_runs::LostRuns;
use super::lost_series::{is_held_whole, lost_share};
use super::present::Presentation;
use super::samples::{Group, Samples};
use super::time::{Hidden, Member, set_step, sorted_members, walk};
use crate::error::{Error, Result, ensure};
use crate::scalar::{Scalar, constant, ensure_tolerance, from_count, square};
use crate::train::cores::Cores;
use crate::workspace::Scratch;

/// The choices: α in quarters, and κ as these. The train alone comes last.
const QUARTERS: usize = 5;
const STIFFNESSES: [f64; 5] = [0.0, 0.003, 0.03, 0.3, 3.0];
const CHOICES: usize = QUARTERS * STIFFNESSES.len() + 1;

/// How a fill follows each series' own neighbours in time, beside the train. With the samples and the
/// train, it is all that the fill depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blend<T> {
    /// How much of the train's changes the fill takes on between two samples, from 0 to 1.
    pub share: T,
    /// How hard it is pulled towards the train. With both at zero, it is linear interpolation.
    pub stiffness: T,
    /// Whether samples that are far from the train count as gaps.
    pub robust: bool,
}

/// Mean squared errors, in the units of the fit and in the caller's.
#[derive(Clone, Copy, Default)]
struct Loss<T> {
    own: T,
    reported: T,
}

/// A kind of gap.
#[derive(Clone, Copy)]
enum Gap {
    Slices(LostRuns),
    Series,
    Other,
}

impl Gap {
    fn hidden(self) -> Hidden {
        if let Self::Slices(runs) = self { Hidden::Slices(runs) } else { Hidden::HeldOut }
    }

    fn is_rehearsed_in<T: Scalar>(self, series: &[Member], weights: &[T]) -> bool {
        match self {
            Self::Slices(_) => true,
            Self::Series => is_held_whole(series, weights),
            Self::Other => !is_held_whole(series, weights),
        }
    }
}

impl<T: Scalar> Blend<T> {
    /// One that was stored as its fields.
    ///
    /// # Errors
    /// One that names a number which is out of its range.
    pub fn new(share: T, stiffness: T, robust: bool) -> Result<Self> {
        ensure(share >= T::zero() && share <= T::one(), Error::InvalidFraction { name: "share" })?;
        ensure_tolerance("stiffness", stiffness).map(|()| Self { share, stiffness, robust })
    }

    fn numbered(number: usize) -> Option<[T; 2]> {
        let share = from_count::<T>(number % QUARTERS) * constant(0.25);
        STIFFNESSES.get(number / QUARTERS).map(|&stiffness| [share, constant(stiffness)])
    }

    /// The one that fills the gaps best, and its sum of squares in the caller's terms, over as many
    /// entries as are held out. With none held out, it is linear interpolation.
    pub(super) fn choose(
        presentation: Presentation<'_, T>,
        fit: &mut Fit<'_, T>,
    ) -> (Option<Self>, T) {
        let losses = expected_losses(presentation, fit);
        let best =
            (0..CHOICES).fold(
                0,
                |best, number| if losses[number].own < losses[best].own { number } else { best },
            );
        let robust = fit.samples.robust;
        let blend =
            Self::numbered(best).map(|[share, stiffness]| Self { share, stiffness, robust });
        let held_out =
            fit.samples.weights.iter().map(|&weight| Group::HeldOut.weight(weight, false));
        (blend, losses[best].reported * held_out.sum())
    }

    /// Calls `write` with the index and the fill of each entry in a series that has samples.
    pub(super) fn fill(
        self,
        presentation: Presentation<'_, T>,
        x: Cores<'_, T>,
        samples: &Samples<'_, T>,
        scratch: Scratch<'_, T>,
        write: &mut dyn FnMut(&[u32], T),
    ) {
        walk(presentation, x, samples, Hidden::HeldOut, scratch, &mut |series, index, _| {
            series.solve(Some([self.share, self.stiffness]));
            for (step, &value) in series.filled.iter().enumerate() {
                set_step(samples.places.shape, presentation.time, step, index);
                write(index, value);
            }
        });
    }
}

/// That of each choice over all gaps. Each kind of gap is rehearsed, and counts by its entries.
fn expected_losses<T: Scalar>(
    presentation: Presentation<'_, T>,
    fit: &mut Fit<'_, T>,
) -> [Loss<T>; CHOICES] {
    let (places, mut expected) = (fit.samples.places, [Loss::<T>::default(); CHOICES]);
    if fit.samples.count(Group::HeldOut) == 0 {
        return expected;
    }
    let members = sorted_members(places, presentation.time, &mut Scratch::over(fit.workspace));
    let lost = lost_share::<T>(places, presentation.time, members);
    // The share of the entries in no run so far, and that of the gaps which have been rehearsed.
    let (mut rest, mut rehearsed) = (T::one(), T::zero());
    let mut add = |gap: Gap, share: T| {
        let Some(losses) = rehearse(presentation, fit, gap) else { return };
        rehearsed += share;
        for (mean, loss) in expected.iter_mut().zip(losses) {
            mean.own += (loss.own - mean.own) * (share / rehearsed);
            mean.reported += (loss.reported - mean.reported) * (share / rehearsed);
        }
    };
    for &axis in presentation.time {
        let slice_share = rest / from_count(places.shape[axis]);
        for runs in LostRuns::of(axis).into_iter().filter(|runs| runs.len(places) > 0) {
            let share = slice_share * from_count(runs.len(places));
            add(Gap::Slices(runs), share);
            rest -= share;
        }
    }
    // With no other gaps, the held-out samples still break ties.
    let least = square(T::epsilon());
    add(Gap::Series, (rest * lost).max(least));
    add(Gap::Other, (rest * (places.gap_share::<T>() - lost)).max(least));
    expected
}

/// The loss of each choice on the samples that stand for such gaps, if there are any.
fn rehearse<T: Scalar>(
    presentation: Presentation<'_, T>,
    fit: &mut Fit<'_, T>,
    gap: Gap,
) -> Option<[Loss<T>; CHOICES]> {
    let (samples, mut scratch) = (&fit.samples, Scratch::over(fit.workspace));
    let hidden = gap.hidden();
    let limit = samples.outlier_size(Group::HeldOut, scratch.lend());
    let (mut losses, mut mass) = ([Loss::<T>::default(); CHOICES], T::zero());
    walk(presentation, fit.x.view(), samples, hidden, scratch, &mut |series, _, members| {
        let has_hidden = members.iter().any(|&member| series.hides(hidden, samples, member));
        if !(has_hidden && gap.is_rehearsed_in(members, samples.weights)) {
            return;
        }
        for (number, loss) in losses.iter_mut().enumerate() {
            series.solve(Blend::numbered(number));
            for &[.., step, sample] in
                members.iter().filter(|&&member| series.hides(hidden, samples, member))
            {
                let sample = sample as usize;
                let (weight, unit) = (samples.weights[sample].abs(), samples.unit(sample));
                let mut misfit =
                    (series.filled[step as usize] / unit - samples.values[sample]).abs();
                // A fill may be far off where the train is not, so only the train tells an outlier.
                if samples.sampled[sample].abs() > limit {
                    misfit = misfit.min(limit);
                }
                loss.own += weight * square(misfit);
                loss.reported += weight * square(misfit * unit);
                mass += if number == 0 { weight } else { T::zero() };
            }
        }
    });
    let mean = |sum: Loss<T>| Loss { own: sum.own / mass, reported: sum.reported / mass };
    (mass > T::zero()).then(|| losses.map(mean))
}
