//! A search lowers the floor level by level, and keeps the train with the best score on the shelf.

use core::cmp::Ordering;

use super::fit::Fit;
use super::judge::{Judge, is_poor};
use super::level::Level;
use super::penalty::Shrinkage;
use super::samples::Errors;
use super::work::Work;
use crate::error::Result;
use crate::scalar::{Scalar, constant, from_count, larger, root, square};
use crate::train::cores::CoresMut;

/// The first floor, as a share of the variance, and the factor from one to the next.
const FIRST_LEVEL: f64 = 0.02;
pub(super) const NEXT_LEVEL: f64 = 0.4;
/// At order three, a floor is at most this share of the squared error, which lets exact data race to zero.
const LEVEL_BY_SCORE: f64 = 0.025;
/// A search goes on while its score falls by this factor within so many levels.
const PROGRESS: f64 = 0.99;
const PATIENCE: usize = 4;
/// A train is overfitted once its squares on the held-out samples are so many times those on the others. In a
/// basis its score must then fall by this factor at every level.
const OVERFITTED: f64 = 16.0;
const OVERFITTED_PROGRESS: f64 = 0.85;
/// A growth may catch as little as this share of the misfit, so a search waits for a floor that lets it through.
const FAINT: f64 = 1.0 / 64.0;

pub(super) fn first_floor<T: Scalar>(judge: &Judge<T>) -> T {
    constant::<T>(FIRST_LEVEL) * judge.variance()
}

/// A floor whose bias is small beside this mean squared error.
pub(super) fn harmless_floor<T: Scalar>(error: T) -> T {
    square(constant::<T>(LEVEL_BY_SCORE)) * error
}

/// The highest floor for a train with this score. Once it has found some structure, that must not be
/// lost again, though the penalty on a direction adds up over the bonds.
pub(super) fn floor_for<T: Scalar>(judge: &Judge<T>, score: T) -> T {
    let bonds = if is_poor(score) { 2 } else { judge.order.max(3) - 1 };
    constant::<T>(2.0 * LEVEL_BY_SCORE) / from_count(bonds) * square(score) * judge.variance()
}

/// In a basis, the degrees would grow with the rank for as long as the fitted samples gain, at a rising cost.
fn is_overfitted<T: Scalar>(fit: &Fit<'_, T>) -> bool {
    !fit.samples.are_on_grid() && fit.errors[0].square * constant(OVERFITTED) < fit.errors[1].square
}

/// Why a search is made. They come in this order, each only if it is called for.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Aim {
    /// The first from nothing. Uneven weights are ignored: they would hide the light samples.
    Fresh,
    /// Few samples show their structure only after many steps under strong shrinkage.
    Slow,
    /// With no sample discounted, as those that were may be a heavy tail and no errors.
    Trusting,
    /// With the caller's weights.
    Weighted,
    /// In place of all those, from a caller's start. That may have seen the held-out samples, which
    /// flatters its score, so only a real gain can displace it.
    Continue,
    /// For an exact fit of all samples, which a few held-out ones cannot rule out.
    Exact,
}

/// What is known of a train on the shelf.
#[derive(Clone, Copy, Debug)]
pub(super) struct Record<T> {
    pub(super) score: T,
    pub(super) floor: T,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Search<T> {
    pub(super) aim: Aim,
    pub(super) best: Record<T>,
    level: Level<T>,
    /// The score at the last progress, and the levels since.
    milestone: T,
    failures: usize,
}

impl<T: Scalar> Search<T> {
    /// From the first floor on. It must beat `best` to change the shelf.
    pub(super) fn new(aim: Aim, best: Record<T>, judge: &Judge<T>) -> Self {
        let level = Level::new(first_floor(judge), T::zero());
        Self { aim, best, level, milestone: T::infinity(), failures: 0 }
    }

    /// From the best train on, as if a level had ended with it.
    pub(super) fn after(aim: Aim, best: Record<T>, judge: &Judge<T>) -> Self {
        let mut search = Self { milestone: best.score, ..Self::new(aim, best, judge) };
        search.level = Level::new(search.next_floor(best, judge), T::zero());
        search
    }

    /// Takes one step. Returns whether the search is over.
    pub(super) fn advance(
        &mut self,
        judge: &Judge<T>,
        work: &mut Work<'_, T>,
        seed: u32,
    ) -> Result<bool> {
        if !self.level.advance(judge, work, seed)? {
            return Ok(false);
        }
        let reached = Record { score: judge.score(work.fit.errors), floor: self.level.floor };
        self.keep_if_best(reached.floor, judge, work);
        let is_overfitted = judge.has_many_held_out() && is_overfitted(&work.fit);
        let progress = constant(if is_overfitted { OVERFITTED_PROGRESS } else { PROGRESS });
        if reached.score < self.milestone * progress {
            (self.milestone, self.failures) = (reached.score, 0);
        } else {
            self.failures += 1;
        }
        if judge.is_converged(work.fit.errors)
            || (is_overfitted && self.failures > 0)
            || self.failures >= self.patience(reached, work.fit.errors, judge)
        {
            return Ok(true);
        }
        if self.level.goes_back {
            work.fit.restore(work.shelf.aside.view());
        }
        let on_course = constant::<T>(NEXT_LEVEL) * reached.score;
        self.level = Level::new(self.next_floor(reached, judge), on_course);
        Ok(false)
    }

    fn next_floor(&self, Record { score, floor }: Record<T>, judge: &Judge<T>) -> T {
        let factor = constant::<T>(NEXT_LEVEL);
        let factor = if self.aim == Aim::Slow && is_poor(score) { root(factor) } else { factor };
        (factor * floor).min(floor_for(judge, score))
    }

    /// The levels without progress that end the search.
    fn patience(&self, reached: Record<T>, errors: Errors<T>, judge: &Judge<T>) -> usize {
        let faint = constant::<T>(FAINT) * larger(errors[0].square, errors[1].square);
        let is_held_down = Shrinkage(reached.floor).held_down(judge.order) > faint;
        let says_little = is_poor(self.best.score) || judge.is_unsure();
        // A score that is clearly rising will not come back.
        let is_rising = reached.score * constant(PROGRESS) > self.best.score;
        match self.aim {
            Aim::Continue => 1,
            // True errors leave nothing to find.
            Aim::Trusting if is_poor(self.best.score) => 1,
            _ if is_held_down => usize::MAX,
            Aim::Fresh | Aim::Slow | Aim::Weighted if says_little => 2 * PATIENCE + PATIENCE / 2,
            // Its score is of the fitted samples, so it cannot be compared with the best.
            Aim::Exact => PATIENCE,
            _ if is_rising => PATIENCE / 2,
            _ => PATIENCE,
        }
    }

    /// Of two trains whose scores differ by no more than chance, the narrower one is the better.
    pub(super) fn keep_if_best(&mut self, floor: T, judge: &Judge<T>, work: &mut Work<'_, T>) {
        let (score, doubt) = (judge.score(work.fit.errors), judge.benefit_of_doubt());
        let widths =
            |x: &CoresMut<'_, T>| (1..x.order()).map(|at| x.view().width(at)).sum::<usize>();
        let allowance = match widths(&work.fit.x).cmp(&widths(&work.shelf.best)) {
            _ if self.aim == Aim::Continue => doubt.recip(),
            Ordering::Less => doubt,
            Ordering::Equal => T::one(),
            Ordering::Greater => doubt.recip(),
        };
        if score <= self.best.score * allowance {
            work.shelf.best.copy_from(work.fit.x.view());
            self.best = Record { score, floor };
        }
    }
}
