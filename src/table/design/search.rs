//! The best train for one output: over offsets, orders of the axes and ranks.
//!
//! Singular values only suggest those. Each suggestion is fitted and stored, and its proven bound
//! decides. The search counts work and not time, so its result does not depend on the load.

use alloc::vec::Vec;

use super::ladder::{Aim, Rung};
use super::minimax::Minimax;
use super::orders::Orders;
use super::plan::Plan;
use super::rounding::Chain;
use super::target::Target;
use crate::error::{Interrupt, Result};
use crate::scalar::{ldexp, square};
use crate::workspace::{append, collected, copied};

/// About the worst error of a fitted train over the root of its tail.
pub(super) const WORST_OVER_TYPICAL: f64 = 4.0;
/// The orders that are fitted.
const ORDERS: usize = 10;
/// Past this much work, which takes some seconds, no further order or rank is tried.
const WORK: usize = 50_000_000_000;
/// A size is cut by a power of two with this exponent at first, and by no less than the other: 2%.
const FIRST_CUT: f64 = 1.0;
const LEAST_CUT: f64 = 1.0 / 32.0;
/// A bond is tried with this many times its emphasis, and with that share of it.
const EMPHASIS: f64 = 4.0;
/// More rank is of no use once the misfit is this share of the bound.
const NEGLIGIBLE: f64 = 1.0 / 16.0;

#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// The fewest bytes within this error.
    Error(f64),
    /// The least error within these bytes, for links and cores.
    Bytes(usize),
}

pub(super) struct Search<'a> {
    target: &'a Target,
    goal: Goal,
    interrupt: Interrupt,
    best: Chain,
    work_left: usize,
}

/// A plan, and what has been tried in it.
struct Trials {
    plan: Plan,
    emphasis: Vec<f64>,
    fitted: Vec<Vec<usize>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(target: &'a Target, goal: Goal, interrupt: Interrupt) -> Self {
        Self { target, goal, interrupt, best: Chain::constant(target), work_left: WORK }
    }

    /// With this share of the usual work for further orders and ranks.
    pub(super) fn with_effort(self, share: f64) -> Self {
        Self { work_left: (share * WORK as f64) as usize, ..self }
    }

    /// The best that it has found, which may miss a goal's error.
    pub(super) fn run(mut self) -> Result<Chain> {
        let is_settled = match self.goal {
            Goal::Error(error) => self.best.bound <= error || error <= self.target.allowance,
            Goal::Bytes(_) => false,
        };
        if is_settled || !self.target.half_range().is_normal() {
            return Ok(self.best);
        }
        let orders = Orders::new(self.target, self.interrupt).best(self.aim(), ORDERS)?;
        // Taking the middle off keeps the digits of the storage, but can raise the rank.
        let mut leader = self.trials(&orders[0].order, self.target.middle())?;
        self.explore(&mut leader)?;
        if leader.plan.offset != 0.0 {
            self.challenge(&mut leader, &orders[0].order, 0.0)?;
        }
        for other in &orders[1..] {
            if self.work_left > 0 {
                let offset = leader.plan.offset;
                self.challenge(&mut leader, &other.order, offset)?;
            }
        }
        while self.vary_ranks(&mut leader)? {}
        Ok(self.best)
    }

    fn aim(&self) -> Aim {
        let (least_error, entries) = self.limits();
        let typical = least_error / self.target.half_range() / WORST_OVER_TYPICAL;
        Aim { entries, tail: square(typical.max(self.target.resolution())) }
    }

    /// The least error and the most entries that are of interest.
    fn limits(&self) -> (f64, usize) {
        match self.goal {
            Goal::Error(error) => (error, usize::MAX),
            Goal::Bytes(bytes) => (0.0, self.target.entries_within(bytes)),
        }
    }

    fn trials(&self, order: &[usize], offset: f32) -> Result<Trials> {
        let plan = Plan::new(self.target, (order, offset), self.limits(), self.interrupt)?;
        Ok(Trials {
            plan,
            emphasis: collected(order[1..].iter().map(|_| 1.0))?,
            fitted: Vec::new(),
        })
    }

    fn challenge(&mut self, leader: &mut Trials, order: &[usize], offset: f32) -> Result<()> {
        let mut other = self.trials(order, offset)?;
        if self.explore(&mut other)? {
            *leader = other;
        }
        Ok(())
    }

    /// One round of more and of less emphasis on each bond. Like the methods below, it tells whether
    /// it has found a better train.
    fn vary_ranks(&mut self, trials: &mut Trials) -> Result<bool> {
        let mut has_gained = false;
        for bond in 0..trials.emphasis.len() {
            for factor in [EMPHASIS, EMPHASIS.recip()] {
                if self.work_left == 0 {
                    return Ok(false);
                }
                trials.emphasis[bond] *= factor;
                let is_gain = match self.goal {
                    Goal::Error(error) => {
                        self.best.bound <= error && self.shrink(trials, LEAST_CUT)?
                    }
                    Goal::Bytes(bytes) => self.fit(trials, bytes.min(self.best.bytes * 2))?,
                };
                has_gained |= is_gain;
                if !is_gain {
                    trials.emphasis[bond] /= factor;
                }
            }
        }
        Ok(has_gained)
    }

    fn explore(&mut self, trials: &mut Trials) -> Result<bool> {
        if self.meets_error(&self.best) {
            return self.shrink(trials, LEAST_CUT);
        }
        let (bytes, has_gained) = self.scan(trials)?;
        if self.meets_error(&self.best) {
            self.shrink(trials, FIRST_CUT)?;
            return Ok(true);
        }
        let is_fit_better = self.fit(trials, bytes)?;
        if self.meets_error(&self.best) {
            self.shrink(trials, LEAST_CUT)?;
        }
        Ok(has_gained || is_fit_better)
    }

    /// Stores trains of twice the size each, with no fit, until the goal is met or more rank is of no
    /// use. Also returns the bytes that it came to.
    fn scan(&mut self, Trials { plan, emphasis, .. }: &Trials) -> Result<(usize, bool)> {
        let most = plan.rung(self.limits().1, emphasis)?.entries.min(self.limits().1);
        let (mut entries, mut has_gained) = (plan.rung(0, emphasis)?.entries, false);
        while entries <= most {
            let fit = self.start(plan, &plan.rung(entries, emphasis)?)?;
            let chain = Chain::new(self.target, plan, &fit.best.cores)?;
            let is_finest = ldexp(fit.worst, plan.exponent) <= NEGLIGIBLE * chain.bound;
            has_gained |= self.offer(chain, fit.work);
            if is_finest || entries == most || self.meets_error(&self.best) {
                return Ok((self.target.bytes_of(entries), has_gained));
            }
            entries = most.min(2 * entries);
        }
        Ok((0, false))
    }

    /// Looks for smaller trains within the error, with cuts that double until one fails and then halve.
    fn shrink(&mut self, trials: &mut Trials, mut cut: f64) -> Result<bool> {
        let (mut has_gained, mut has_failed) = (false, false);
        while cut >= LEAST_CUT {
            let is_gain = self.fit(trials, (self.best.bytes as f64 * libm::exp2(-cut)) as usize)?;
            has_gained |= is_gain;
            has_failed |= !is_gain;
            cut *= if has_failed { 0.5 } else { 2.0 };
        }
        Ok(has_gained)
    }

    /// Fits the best rank within these bytes, unless that has been done.
    fn fit(
        &mut self,
        Trials { plan, emphasis, fitted }: &mut Trials,
        bytes: usize,
    ) -> Result<bool> {
        let entries = self.target.entries_within(bytes);
        let rung = plan.rung(entries, emphasis)?;
        if rung.entries > entries || fitted.contains(&rung.rank) {
            return Ok(false);
        }
        append(fitted, [copied(&rung.rank)?])?;
        let wanted = if self.meets_error(&self.best) { self.limits().0 } else { self.best.bound };
        let mut fit = self.start(plan, &rung)?;
        fit.improve(ldexp(wanted, -plan.exponent))?;
        Ok(self.offer(Chain::new(self.target, plan, &fit.best.cores)?, fit.work))
    }

    fn start<'p>(&self, plan: &'p Plan, rung: &Rung) -> Result<Minimax<'p>> {
        self.interrupt.check()?;
        Minimax::new(&plan.values, plan.train(&rung.rank)?, self.interrupt)
    }

    fn meets_error(&self, chain: &Chain) -> bool {
        matches!(self.goal, Goal::Error(error) if chain.bound <= error)
    }

    /// Keeps a train that is better than the best.
    fn offer(&mut self, chain: Chain, work: usize) -> bool {
        self.work_left = self.work_left.saturating_sub(work);
        let is_better = if self.meets_error(&self.best) {
            self.meets_error(&chain) && chain.bytes < self.best.bytes
        } else {
            chain.bound < self.best.bound
        };
        if is_better {
            self.best = chain;
        }
        is_better
    }
}
