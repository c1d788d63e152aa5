//! What the samples say of the result. Nothing here changes the course of a completion.

use super::blend::Blend;
use super::fit::Fit;
use super::judge::{Judge, LEAST_EVIDENCE, beats_baseline, is_determined, is_poor};
use super::loose::{Claim, Looseness, find_loose_slices};
use super::present::is_bounded;
use super::progress::{CompletionStop, Verdict};
use super::samples::Group;
use super::slices::uneven_axis;
use super::work::Work;
use crate::error::Result;
use crate::scalar::Scalar;
use crate::workspace::Scratch;

#[derive(Clone, Copy, Debug)]
pub(super) struct Findings<T> {
    /// Whether the train comes from a caller's start, which may have seen the held-out samples.
    pub(super) is_continued: bool,
    /// Whether those were too few to rule an exact fit out.
    pub(super) was_unsure: bool,
    pub(super) stop: CompletionStop,
    pub(super) verdict: Verdict,
    pub(super) uneven_axis: Option<usize>,
    pub(super) fill: Fill<T>,
    /// What holds instead if the baseline has to replace the train.
    fallback: Fill<T>,
    claim: Claim,
    is_fill_good: bool,
}

/// How the gaps are filled, and how well.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fill<T> {
    /// `None` for the train alone.
    pub(super) blend: Option<Blend<T>>,
    pub(super) validation_error: Option<T>,
}

impl<T: Scalar> Findings<T> {
    pub(super) fn new(is_continued: bool) -> Self {
        Self {
            is_continued,
            was_unsure: false,
            stop: CompletionStop::NoImprovement,
            verdict: Verdict::Undetermined,
            uneven_axis: None,
            fill: Fill::default(),
            fallback: Fill::default(),
            claim: Claim::Nothing,
            is_fill_good: false,
        }
    }

    /// Lets the held-out samples judge the best train, which it leaves in the fit.
    pub(super) fn assess(&mut self, judge: &Judge<T>, work: &mut Work<'_, T>) -> Result<()> {
        Judge::new(judge.options, work)?;
        self.fallback = choose_fill(judge, work);
        work.fit.challenge_with(work.shelf.best.view());
        let x = work.fit.x.view();
        if (1..x.order()).all(|at| x.width(at) == work.bound.at(at)) {
            self.stop = CompletionStop::RankBound;
        }
        self.was_unsure = judge.is_unsure();
        if predicts_held_out(judge, &mut work.fit) {
            self.claim = Claim::Prediction;
        }
        self.uneven_axis = find_uneven_axis(work, Claim::Prediction);
        self.fill = choose_fill(judge, work);
        self.is_fill_good = !work.presentation.time.is_empty() && self.fill.beats_baseline(judge);
        if self.is_continued && !judge.is_exact_and_determined(&work.fit) {
            self.fill.validation_error = None;
        }
        Ok(())
    }

    /// With no more samples than parameters, any values can be fitted exactly.
    pub(super) fn note_exact_fit(&mut self, judge: &Judge<T>, fit: &Fit<'_, T>) {
        let is_within = judge.meets_tolerance(fit.errors);
        self.stop =
            if is_within { CompletionStop::Converged } else { CompletionStop::NoImprovement };
        self.claim = Claim::Nothing;
        if is_determined(fit) {
            (self.claim, self.fill.blend) = (Claim::Exactness, None);
        }
    }

    /// Gives the verdict on the final train. One that is undetermined and may be wild is replaced.
    pub(super) fn conclude(&mut self, judge: &Judge<T>, work: &mut Work<'_, T>) -> Result<()> {
        if self.claim == Claim::Exactness {
            self.uneven_axis = find_uneven_axis(work, self.claim);
        } else if self.is_fill_good {
            self.claim = Claim::Prediction;
        }
        let bridged = if self.fill.blend.is_some() { work.presentation.time } else { &[] };
        let looseness = find_loose_slices(work, self.claim, bridged);
        if self.claim != Claim::Nothing && looseness == Looseness::Local {
            self.verdict = Verdict::Supported;
        } else if work.fit.samples.are_on_grid() && !is_bounded(work.presentation, &mut work.fit) {
            Judge::new(judge.options, work)?;
            self.fill = self.fallback;
            if self.stop != CompletionStop::StepLimit {
                self.stop = CompletionStop::NoImprovement;
            }
        }
        Ok(())
    }
}

/// For the train in the fit.
fn choose_fill<T: Scalar>(judge: &Judge<T>, work: &mut Work<'_, T>) -> Fill<T> {
    let (mut errors, mut blend) = (work.fit.errors, None);
    if let Some(extras) = work.extras.filter(|_| !work.presentation.time.is_empty()) {
        (blend, errors[Group::HeldOut as usize].reported) =
            (extras.choose_blend)(work.presentation, &mut work.fit);
    }
    Fill { blend, validation_error: judge.reported(errors, Group::HeldOut) }
}

impl<T: Scalar> Fill<T> {
    /// A fill along time leans on neighbours, so the train's parameters do not count against it.
    fn beats_baseline(self, judge: &Judge<T>) -> bool {
        let errors = self.validation_error.zip(judge.reported(judge.spreads, Group::HeldOut));
        judge.held_out >= LEAST_EVIDENCE
            && errors.is_some_and(|(own, baseline)| !is_poor(own / baseline))
    }
}

/// Whether the train beats the baseline, whose misfits are in `active`. Shrinkage can make up for a
/// lack of samples, but it takes many held-out ones to show that.
fn predicts_held_out<T: Scalar>(judge: &Judge<T>, fit: &mut Fit<'_, T>) -> bool {
    let score = judge.score(fit.errors);
    (is_determined(fit) || judge.vouches_for(score))
        && beats_baseline(&fit.samples, score, Scratch::over(fit.workspace))
}

fn find_uneven_axis<T: Scalar>(work: &mut Work<'_, T>, claim: Claim) -> Option<usize> {
    let has_slices = work.fit.samples.are_on_grid() && work.bound.at(1) > 0;
    if !has_slices || work.presentation.units.axis.is_some() {
        return None;
    }
    uneven_axis(&work.fit.samples, claim == Claim::Exactness, Scratch::over(work.fit.workspace))
}
