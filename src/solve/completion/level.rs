//! The work at one level of shrinkage: fit, grow where the weakest direction stands out from the
//! floor, and try a lower rank.

use super::fit::{Fit, wanted_width};
use super::judge::{Judge, is_poor};
use super::work::Work;
use crate::error::Result;
use crate::scalar::{Scalar, constant, square};
use crate::train::cores::CoresMut;
use crate::train::shape::Widths;

/// Steps of a fit before the rank is reconsidered, even if it has not stalled.
pub(super) const STEPS: usize = 6;
const GROWTHS: usize = 3;
/// Directions with less than this share of the squared error may be fitting noise. They are cut
/// on trial if that raises the score by no more than that share.
const SUSPECT: f64 = 0.2;

#[derive(Clone, Copy, Debug)]
enum Task<T> {
    Fit,
    Grow,
    /// A fit at a lower rank, which must beat the score of the train that is set aside.
    Trial {
        rival: T,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Level<T> {
    pub(super) floor: T,
    /// A score below this shows that the rank is high enough: the error falls with the floor.
    on_course: T,
    /// The score before the last growth.
    ungrown: T,
    /// Whether the result is a cut that gained nothing. It may be the answer, but the search goes on
    /// from the train that is set aside, whose weak directions may only be young.
    pub(super) goes_back: bool,
    task: Task<T>,
    steps: usize,
    growths: usize,
}

impl<T: Scalar> Level<T> {
    pub(super) fn new(floor: T, on_course: T) -> Self {
        Self {
            floor,
            on_course,
            ungrown: T::infinity(),
            goes_back: false,
            task: Task::Fit,
            steps: 0,
            growths: 0,
        }
    }

    /// Takes one step. Returns whether the level is done.
    pub(super) fn advance(
        &mut self,
        judge: &Judge<T>,
        work: &mut Work<'_, T>,
        seed: u32,
    ) -> Result<bool> {
        let (fit, aside, bound) = (&mut work.fit, &mut work.shelf.aside, work.bound);
        let shrinkage = judge.shrinkage(self.floor);
        if let Task::Grow = self.task {
            let has_helped = fit.grow(bound, shrinkage, seed)?;
            self.growths = if has_helped { self.growths + 1 } else { GROWTHS };
            self.begin(Task::Fit);
            return Ok(false);
        }
        let gain = fit.step(shrinkage)?;
        self.steps += 1;
        let converged = judge.is_converged(fit.errors);
        if !converged && !judge.is_stalled(gain) && self.steps < STEPS {
            return Ok(false);
        }

        // No step leads away from a train that has vanished, and only zero grows without standing out.
        if fit.spectrum().rank_above(1, shrinkage.vanished()) == 0 {
            fit.set_zero();
        }
        let score = judge.score(fit.errors);
        if let Task::Trial { rival } = self.task {
            if score > rival * judge.benefit_of_doubt() {
                fit.restore(aside.view());
            } else if score * judge.benefit_of_doubt() > rival {
                self.goes_back = true;
                return Ok(true);
            }
        } else if !converged && self.wants_growth(judge, fit, bound) {
            self.ungrown = score;
            self.begin(Task::Grow);
            return Ok(false);
        } else if cut_suspects(judge, fit, aside)? {
            self.begin(Task::Trial { rival: score });
            return Ok(false);
        }
        lower_rank(fit, aside, shrinkage.collapsed())?;
        Ok(true)
    }

    fn begin(&mut self, task: Task<T>) {
        (self.task, self.steps) = (task, 0);
    }

    fn wants_growth(&self, judge: &Judge<T>, fit: &mut Fit<'_, T>, bound: Widths<'_>) -> bool {
        let score = judge.score(fit.errors);
        let is_on_course = self.growths == 0 && score < self.on_course;
        let was_useless = !is_poor(score) && score > self.ungrown * judge.benefit_of_doubt();
        if is_on_course || was_useless || self.growths >= GROWTHS {
            return false;
        }
        let bound = fit.affordable(bound);
        let (spectrum, shrinkage) = (fit.spectrum(), judge.shrinkage(self.floor));
        (1..bound.shape.len())
            .any(|at| wanted_width(spectrum, at, bound, shrinkage) > spectrum.at(at).len())
    }
}

/// Drops the directions with no more than this energy, but for one at each bond. Returns whether
/// there were any; the train as it was is then in `aside`.
pub(super) fn lower_rank<T: Scalar>(
    fit: &mut Fit<'_, T>,
    aside: &mut CoresMut<'_, T>,
    energy: T,
) -> Result<bool> {
    if fit.spectrum().weakest(1).is_none_or(|weakest| weakest > energy) {
        return Ok(false);
    }
    aside.copy_from(fit.x.view());
    fit.truncate(aside.view(), energy).map(|()| true)
}

/// Returns whether a lower rank is now on trial.
fn cut_suspects<T: Scalar>(
    judge: &Judge<T>,
    fit: &mut Fit<'_, T>,
    aside: &mut CoresMut<'_, T>,
) -> Result<bool> {
    let (score, suspect) = (judge.score(fit.errors), constant::<T>(SUSPECT));
    if is_poor(score) || !lower_rank(fit, aside, suspect * square(score) * judge.variance())? {
        return Ok(false);
    }
    let tolerable = judge.score(fit.errors) <= (T::one() + suspect) * score;
    if !tolerable {
        fit.restore(aside.view());
    }
    Ok(tolerable)
}
