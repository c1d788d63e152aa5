//! The work at one level of shrinkage: fit, grow where the weakest direction stands out from the
//! floor, and try a lower rank.

use super::fit::Fit;
use super::judge::{Judge, is_poor};
use crate::error::Result;
use crate::scalar::{Scalar, constant, square};
use crate::solve::iterate::{Iterate, grown_rank};
use crate::tensor::Side;

/// Steps of a fit before the rank is reconsidered, even if it has not stalled.
const STEPS: usize = 6;
const GROWTHS: usize = 3;
/// A side grows if its least σ² is above this share of the floor, and loses what is below the next.
const GROW_ABOVE: f64 = 0.12;
const DROP_BELOW: f64 = 0.012;
/// While a level lowers the score by this factor, the rank is high enough.
const FAST: f64 = 0.4;
/// Directions with less than this share of the squared error may be fitting noise. They are cut
/// on trial if that raises the score by no more than the factor below.
const SUSPECT: f64 = 0.2;
const TOLERABLE: f64 = 1.2;
/// A growth is undone if it raises the score by this factor, and by this many times the doubt.
const HARM: f64 = 1.025;
const DOUBTS: i32 = 8;

#[derive(Clone, Copy, Debug)]
enum Task<T> {
    Fit,
    Grow([usize; 2]),
    /// A fit at a lower rank, which must beat the score of the train that is set aside.
    Trial {
        rival: T,
    },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Level<T> {
    pub(super) level: T,
    /// The score at the end of the level before.
    before: T,
    /// The score before the last growth.
    ungrown: T,
    task: Task<T>,
    steps: usize,
    growths: usize,
}

impl<T: Scalar> Level<T> {
    pub(super) fn new(level: T, before: T) -> Self {
        Self { level, before, ungrown: T::infinity(), task: Task::Fit, steps: 0, growths: 0 }
    }

    /// Takes one step. Returns whether the level is done.
    pub(super) fn advance(
        &mut self,
        judge: &Judge<T>,
        fit: &mut Fit<'_, T>,
        aside: &mut Iterate<'_, T>,
    ) -> Result<bool> {
        let shrinkage = judge.shrinkage(self.level);
        if let Task::Grow(rank) = self.task {
            aside.copy_from(&fit.x);
            self.growths = if fit.grow(rank, shrinkage)? { self.growths + 1 } else { GROWTHS };
            self.begin(Task::Fit);
            return Ok(false);
        }
        let gain = fit.step(shrinkage)?;
        self.steps += 1;
        let converged = judge.is_converged(fit.errors);
        if !converged && !judge.is_stalled(gain) && self.steps < STEPS {
            return Ok(false);
        }

        if matches!(self.task, Task::Fit) && self.did_harm(judge, judge.score(fit.errors)) {
            fit.restore(aside);
            self.growths = GROWTHS;
        }
        let score = judge.score(fit.errors);
        if let Task::Trial { rival } = self.task {
            if score > rival * judge.benefit_of_doubt() {
                fit.restore(aside);
            }
        } else if let Some(rank) = self.wanted_rank(judge, fit).filter(|_| !converged) {
            self.ungrown = score;
            self.begin(Task::Grow(rank));
            return Ok(false);
        } else if cut_suspects(judge, fit, aside)? {
            self.begin(Task::Trial { rival: score });
            return Ok(false);
        }
        lower_rank(fit, aside, constant::<T>(DROP_BELOW) * shrinkage.floor)?;
        Ok(true)
    }

    fn begin(&mut self, task: Task<T>) {
        (self.task, self.steps) = (task, 0);
    }

    fn did_harm(&self, judge: &Judge<T>, score: T) -> bool {
        let clearly = judge.benefit_of_doubt().powi(DOUBTS).max(constant(HARM));
        !is_poor(score) && score > self.ungrown * clearly
    }

    fn wanted_rank(&self, judge: &Judge<T>, fit: &Fit<'_, T>) -> Option<[usize; 2]> {
        let score = judge.score(fit.errors);
        let fast = self.growths == 0 && score < constant::<T>(FAST) * self.before;
        let useless = !is_poor(score) && score > self.ungrown * judge.benefit_of_doubt();
        if fast || useless || self.growths >= GROWTHS {
            return None;
        }
        let (rank, grown) = (fit.x.rank, grown_rank(fit.x.rank, judge.bound));
        let strong = fit
            .x
            .rank_above((constant::<T>(GROW_ABOVE) * judge.shrinkage(self.level).floor).sqrt());
        Some(
            Side::BOTH
                .map(|side| if strong[side] == rank[side] { grown[side] } else { rank[side] }),
        )
        .filter(|&wanted| wanted != rank)
    }
}

/// Drops the directions with no more than this energy, but for one. Returns whether there were
/// any; the train as it was is then in `aside`.
fn lower_rank<T: Scalar>(
    fit: &mut Fit<'_, T>,
    aside: &mut Iterate<'_, T>,
    energy: T,
) -> Result<bool> {
    let rank = fit.x.rank_above(energy.sqrt()).map(|rank| rank.max(1));
    if fit.x.rank == [0, 0] || rank == fit.x.rank {
        return Ok(false);
    }
    aside.copy_from(&fit.x);
    fit.truncate(aside, rank).map(|()| true)
}

/// Returns whether a lower rank is now on trial.
fn cut_suspects<T: Scalar>(
    judge: &Judge<T>,
    fit: &mut Fit<'_, T>,
    aside: &mut Iterate<'_, T>,
) -> Result<bool> {
    let score = judge.score(fit.errors);
    if is_poor(score)
        || !lower_rank(fit, aside, constant::<T>(SUSPECT) * square(score) * judge.energy())?
    {
        return Ok(false);
    }
    let tolerable = judge.score(fit.errors) <= constant::<T>(TOLERABLE) * score;
    if !tolerable {
        fit.restore(aside);
    }
    Ok(tolerable)
}
