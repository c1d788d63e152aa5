//! Sharing bytes among outputs, so that their errors come to the same multiple of their weights.

use alloc::vec::Vec;

use super::ladder::Aim;
use super::orders::Orders;
use super::rounding::Chain;
use super::search::{Goal, Search, WORST_OVER_TYPICAL};
use super::target::Target;
use crate::error::{Interrupt, Result};
use crate::scalar::{root, square};
use crate::workspace::{collected, gathered};

/// Rounds of quick designs that correct the forecasts, before the thorough one.
const QUICK_ROUNDS: usize = 2;
/// The common multiple is sought between 2^−256 and 2^256, by so many halvings of its logarithm.
const LEVELS: f64 = 256.0;
const HALVINGS: usize = 24;

/// The bytes that an output needs for an error, by its singular values.
struct Forecast<'a> {
    target: &'a Target,
    orders: Orders<'a>,
    /// Empty for a constant.
    order: Vec<usize>,
    worst_over_typical: f64,
}

impl<'a> Forecast<'a> {
    fn new(target: &'a Target, bytes: usize, interrupt: Interrupt) -> Result<Self> {
        let (mut orders, mut order) = (Orders::new(target, interrupt), Vec::new());
        if target.half_range().is_normal() {
            let aim =
                Aim { entries: target.entries_within(bytes), tail: square(target.resolution()) };
            order = orders.best(aim, 1)?.swap_remove(0).order;
        }
        Ok(Self { target, orders, order, worst_over_typical: WORST_OVER_TYPICAL })
    }

    fn bytes_for(&mut self, error: f64) -> Result<usize> {
        let relative = error / self.target.half_range();
        if self.order.is_empty() || relative >= 1.0 {
            return Ok(0);
        }
        let tail = square((relative / self.worst_over_typical).max(self.target.resolution()));
        let rung = self.orders.climb(&self.order, Aim { entries: usize::MAX, tail })?;
        Ok(self.target.bytes_of(rung.entries))
    }

    fn correct(&mut self, chain: &Chain) -> Result<()> {
        if chain.bytes > 0 {
            let aim = Aim { entries: chain.entries.len(), tail: 0.0 };
            let typical =
                root(self.orders.climb(&self.order, aim)?.tail).max(self.target.resolution());
            self.worst_over_typical = chain.bound / self.target.half_range() / typical;
        }
        Ok(())
    }
}

/// The trains of all targets in so many bytes together.
pub(super) fn share_out(
    targets: &[Target],
    weights: &[f64],
    bytes: usize,
    interrupt: Interrupt,
) -> Result<Vec<Chain>> {
    if let [only] = targets {
        return collected([Search::new(only, Goal::Bytes(bytes), interrupt).run()?]);
    }
    let mut forecasts = gathered(
        targets.iter().map(|target| Forecast::new(target, bytes / targets.len(), interrupt)),
    )?;
    let worst = |chains: &[Chain]| {
        chains.iter().zip(weights).map(|(chain, weight)| chain.bound / weight).fold(0.0, f64::max)
    };
    let mut best = collected(targets.iter().map(Chain::constant))?;
    for round in 0..=QUICK_ROUNDS {
        let effort = if round < QUICK_ROUNDS { 0.0 } else { 1.0 / targets.len() as f64 };
        let shares = level_shares(&mut forecasts, weights, bytes)?;
        let mut spare = bytes - shares.iter().sum::<usize>();
        let mut chains = collected(targets.iter().map(Chain::constant))?;
        // Spare bytes go by the shares, and what a small train cannot use goes on to the larger ones.
        let mut turns = collected(0..targets.len())?;
        turns.sort_unstable_by_key(|&output| (shares[output], output));
        for (turn, &output) in turns.iter().enumerate() {
            let claims: usize = turns[turn..].iter().map(|&later| shares[later] + 1).sum();
            let extra = spare as u128 * (shares[output] as u128 + 1) / claims as u128;
            let allowed = shares[output] + extra as usize;
            let search = Search::new(&targets[output], Goal::Bytes(allowed), interrupt);
            chains[output] = search.with_effort(effort).run()?;
            spare = spare + shares[output] - chains[output].bytes;
            forecasts[output].correct(&chains[output])?;
        }
        if worst(&chains) <= worst(&best) {
            best = chains;
        }
    }
    Ok(best)
}

/// The bytes of each output at the least common multiple of the weights that fits.
fn level_shares(
    forecasts: &mut [Forecast<'_>],
    weights: &[f64],
    bytes: usize,
) -> Result<Vec<usize>> {
    let (mut shares, [mut low, mut high]) =
        (collected(weights.iter().map(|_| 0))?, [-LEVELS, LEVELS]);
    for _ in 0..HALVINGS {
        let level = f64::midpoint(low, high);
        let needs = gathered(
            forecasts
                .iter_mut()
                .zip(weights)
                .map(|(own, weight)| own.bytes_for(weight * libm::exp2(level))),
        )?;
        if needs.iter().sum::<usize>() <= bytes {
            (shares, high) = (needs, level)
        } else {
            low = level
        }
    }
    Ok(shares)
}
