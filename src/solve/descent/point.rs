//! A train at which the objective is known, with the projection of its negative gradient.

use super::function::{Function, Halt, Outcome, Target};
use crate::cone::Frames;
use crate::error::Error;
use crate::scalar::{
    Scalar, ensure_finite, from_count, larger, ldexp, representable, root, scaling_exponent,
};
use crate::solve::growth::grown;
use crate::train::cores::{Cores, CoresMut};
use crate::train::shape::Widths;
use crate::train::{Side, Train, pack};
use crate::workspace::{Scratch, Storage};

/// What is known at a point, besides what its cores hold.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Survey<T> {
    pub(super) value: T,
    /// ‖X‖.
    pub(super) size: T,
    /// The norms of the projection and of its two parts, and the bound on the exact one.
    pub(super) slope: T,
    pub(super) tangent_slope: T,
    pub(super) new_rank_slope: T,
    pub(super) slope_bound: T,
}

pub(super) struct Point<'a, T> {
    pub(super) left: CoresMut<'a, T>,
    pub(super) right: CoresMut<'a, T>,
    /// The projection of −∇f, with cores of order 1.
    pub(super) downhill: CoresMut<'a, T>,
    pub(super) survey: Survey<T>,
}

impl<T: Scalar> Point<'_, T> {
    pub(super) fn frames(&self) -> Frames<'_, T> {
        Frames { left: self.left.view(), right: self.right.view() }
    }

    /// Finds the right form, once the left one holds a rounded train.
    pub(super) fn complete_frames(&mut self, scratch: Scratch<'_, T>) {
        self.right.copy_from(self.left.view());
        self.right.centre_on(0, scratch);
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evaluations {
    pub(super) values: usize,
    pub(super) gradients: usize,
}

/// Room for a train as the caller sees it.
pub(super) struct Shown<'a, T> {
    pub(super) rank: &'a mut [usize],
    pub(super) cores: &'a mut [T],
}

impl<T: Scalar> Shown<'_, T> {
    pub(super) fn set<'s>(
        &'s mut self,
        shape: &'s [usize],
        x: Cores<'_, T>,
    ) -> Result<Train<'s, T>, Error> {
        pack(x, Side::Left, x.order() / 2, self.cores)?;
        x.write_rank(self.rank);
        Ok(Train::of(shape, self.rank, self.cores))
    }
}

/// The objective, with the checks and the count of what it returns.
pub(super) struct Surveyor<'a, 'w, T> {
    pub(super) function: &'a mut dyn Function<T>,
    pub(super) counts: &'a mut Evaluations,
    pub(super) bound: Widths<'a>,
    /// Whether to project with the whole bound, and not with what one growth would reach.
    pub(super) uses_whole_bound: bool,
    pub(super) reached: &'a mut [usize],
    pub(super) shown: Shown<'a, T>,
    pub(super) bridge: &'a mut [T],
    pub(super) workspace: &'a mut Storage<'w, T>,
}

impl<T: Scalar> Surveyor<'_, '_, T> {
    pub(super) fn scratch(&mut self) -> Scratch<'_, T> {
        Scratch::over(self.workspace)
    }

    /// Fills in a point whose left form is set.
    pub(super) fn survey(&mut self, point: &mut Point<'_, T>) -> Outcome<()> {
        self.evaluate(point)?;
        self.differentiate(point)
    }

    /// Finds only its value.
    pub(super) fn evaluate(&mut self, point: &mut Point<'_, T>) -> Outcome<()> {
        let left = point.left.view();
        let x = self.shown.set(self.bound.shape, left)?;
        let norm = Frames { left, right: left }.norm();
        point.survey.size = representable(ldexp(norm, left.exponent()))?;
        self.counts.values += 1;
        point.survey.value = self.function.value(x)?;
        Ok(ensure_finite("value", &[point.survey.value])?)
    }

    /// Finds the rest, for the point that was evaluated last.
    pub(super) fn differentiate(&mut self, point: &mut Point<'_, T>) -> Outcome<()> {
        point.complete_frames(self.scratch());
        let Point { left, right, downhill, survey } = point;
        let (frames, whole) = (Frames { left: left.view(), right: right.view() }, self.bound);
        let x = Train::of(whole.shape, self.shown.rank, self.shown.cores);
        for (bond, reached) in self.reached.iter_mut().enumerate() {
            let wanted = if self.uses_whole_bound { usize::MAX } else { grown(x.rank()[bond]) };
            *reached = whole.at(bond + 1).min(wanted);
        }
        let bound = Widths::within(whole.shape, self.reached);
        self.counts.gradients += 1;
        let target =
            Target { frames, bound, out: downhill, bridge: self.bridge, workspace: self.workspace };
        let report = self.function.project_gradient(x, target).map_err(|halt| match halt {
            Halt::Library(Error::NotFinite { index, .. }) => {
                Error::NotFinite { name: "gradient", index }.into()
            }
            halt => halt,
        })?;
        let exponent = scaling_exponent(ldexp(report.norm, -downhill.view().exponent()));
        frames.scale(downhill, -ldexp(T::one(), -exponent));
        downhill.shift(exponent);

        // s directions hold at most s/s′ times the energy of the best s′, and no part is above ‖∇f‖.
        let spare =
            |bound: Widths<'_>, at: usize| from_count::<T>((bound.at(at) - frames.rank(at)).max(1));
        let factor = (1..frames.order())
            .fold(T::one(), |most, at| larger(most, spare(whole, at) / spare(bound, at)));
        let widened = (root(factor) * report.upper_bound).min(report.norm / report.cosine);
        *survey = Survey {
            slope: report.norm,
            tangent_slope: report.tangent_norm,
            new_rank_slope: report.new_rank_norm,
            slope_bound: larger(report.upper_bound, widened),
            ..*survey
        };
        Ok(())
    }
}

/// The error that makes a trial point unfit, if its survey ended with one.
pub(super) fn unfitness(outcome: Outcome<()>) -> Outcome<Option<Error>> {
    match outcome {
        Err(Halt::Library(error @ (Error::NotFinite { .. } | Error::Overflow))) => Ok(Some(error)),
        outcome => outcome.map(|()| None),
    }
}
