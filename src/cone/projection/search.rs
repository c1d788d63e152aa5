//! The sweeps of each start, the best result among them, and the report.

use super::certificate::Certificate;
use super::guarantee::{omega, opening_side};
use super::monitor::Monitor;
use super::options::Options;
use super::passes::{Pass, Passes};
use super::report::{Report, Stop, Sweep};
use crate::error::Result;
use crate::scalar::{Scalar, larger, ldexp, square};
use crate::train::cores::CoresMut;
use crate::train::{Scaling, Side};

pub(super) struct Search<'a, T> {
    pub(super) passes: Passes<'a, T>,
    pub(super) scaling: Scaling<T>,
    /// The vector of the running start, read from the side of that start.
    pub(super) found: CoresMut<'a, T>,
}

impl<T: Scalar> Search<'_, T> {
    /// Returns the report, and the norm of `out` over its power of two.
    pub(super) fn run(
        mut self,
        options: &Options<'_, T>,
        watch: &mut dyn FnMut(Sweep<T>) -> bool,
        out: &mut CoresMut<'_, T>,
    ) -> Result<(Report<T>, T)> {
        let (Scaling { exponent, energy }, first) =
            (self.scaling, opening_side(self.passes.at(Side::Left)));
        let Options { max_sweeps, tolerance, target, .. } = *options;
        let certificate = Certificate::new(T::zero(), energy);
        let mut monitor = Monitor {
            max_sweeps,
            tolerance,
            target,
            watch,
            certificate,
            exponent,
            exact: false,
            start: 0,
            sweeps: 0,
        };
        let openings = 1 + usize::from(options.both_orders || options.tight_certificate);
        let (mut best, mut stop, mut theorem) = ([-T::one(); 2], Stop::SweepLimit, false);
        for start in 0..options.extra_starts.saturating_add(openings) {
            monitor.start = start;
            let side = if start % 2 == 0 { first } else { first.other() };
            let seed = start.checked_sub(openings).map(|number| number as u32);
            let (norms, why) = self.alternate(side, seed, &mut monitor)?;
            theorem |= start == 0 && self.passes.y.is_exact();
            if norms[1] > best[1] {
                (best, stop) = (norms, why);
                self.record(side, out);
            }
            if matches!(why, Stop::Exact | Stop::Certified | Stop::Cancelled) {
                stop = why;
                break;
            }
        }

        let ([tangent, new_rank], omega) = (best, omega(self.passes.at(first)));
        let (length, certified) = (tangent.hypot(new_rank), monitor.certified(square(new_rank)));
        let beta = if monitor.exact { T::zero() } else { monitor.certificate.beta };
        let report = Report {
            sweeps: monitor.sweeps,
            stop,
            cosine: if square(length) >= energy { T::one() } else { length / energy.sqrt() },
            omega: (theorem || certified >= omega).then_some(omega),
            certified,
            norm: ldexp(length, exponent),
            tangent_norm: ldexp(tangent, exponent),
            new_rank_norm: ldexp(new_rank, exponent),
            upper_bound: ldexp(tangent.hypot(larger(new_rank, beta.sqrt())), exponent),
        };
        Ok((report, length))
    }

    /// Sweeps from an opening pass, or from the random directions of a `seed`, until the monitor
    /// stops it. Returns √T and √η.
    fn alternate(
        &mut self,
        side: Side,
        seed: Option<u32>,
        monitor: &mut Monitor<'_, T>,
    ) -> Result<([T; 2], Stop)> {
        let (mut eta, mut sweep) = (T::zero(), 0);
        // The monitor stops it after `max_sweeps`.
        loop {
            sweep += 1;
            let (back, forth) = match seed {
                _ if sweep > 1 => (Pass::Refining, Pass::Refining),
                Some(seed) => (Pass::Random(seed), Pass::Refining),
                None => (Pass::Keep, Pass::Opening),
            };
            self.passes.run(side.other(), back, None)?;
            let beta = self.passes.run(side, forth, Some(&mut self.found))?;
            let norms =
                self.passes.frames.norms(side, self.found.view(), self.passes.scratch.lend());

            monitor.certificate.tangent = square(norms[0]);
            monitor.certificate.offer(larger(T::zero(), self.scaling.energy - square(norms[0])));
            if let Some(beta) = beta {
                monitor.certificate.offer(beta);
            }
            monitor.exact =
                seed.is_none() && self.is_exact(side, sweep > 1 || monitor.max_sweeps == 1);
            let before = core::mem::replace(&mut eta, square(norms[1]));
            if let Some(stop) = monitor.judge(sweep, before, eta) {
                return Ok((norms, stop));
            }
        }
    }

    /// ω = 1 proves it. But the opening of a longer run may have squared Y, so that it takes a
    /// second sweep to have all digits.
    fn is_exact(&self, side: Side, is_refined: bool) -> bool {
        let at = self.passes.at(side);
        let has_longer_run =
            (1..at.order()).any(|bond| at.spare(bond) > 0 && at.spare(bond + 1) > 0);
        omega(at) == T::one() && self.passes.y.is_exact() && (is_refined || !has_longer_run)
    }

    fn record(&mut self, side: Side, out: &mut CoresMut<'_, T>) {
        let (found, frames) = (self.found.view(), self.passes.frames);
        out.copy_from(self.passes.chains[Side::Left].view());
        out.shift(self.scaling.exponent);
        for i in 0..frames.order() {
            out.core(i).assign_scaled(T::one(), found.core_from(side, i));
        }
        if side == Side::Right {
            frames.gauge_tangent_part(out, self.passes.scratch.lend());
            frames.gauge_directions(out, self.passes.scratch.lend());
        }
    }
}
