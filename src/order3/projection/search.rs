//! The starts of the alternating loop, and the best result among them.

use super::alternate::{Opening, alternate};
use super::directions::Directions;
use super::input::{Normal, Step};
use crate::cone::projection::{Certificate, Monitor, Options, Report, Stop, Sweep};
use crate::error::Result;
use crate::order3::cone::Factors;
use crate::scalar::{Scalar, from_count, larger, root};
use crate::train::{Scaling, Side};

pub(super) struct Search<'a, T, N> {
    pub(super) normal: N,
    pub(super) scaling: Scaling<T>,
    pub(super) directions: Directions<'a, T>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// Algorithm 1.
    Full,
    /// From the directions that are loaded.
    Warm,
    /// Algorithm 1 with the order of its steps swapped.
    Swapped,
    Random(usize),
}

impl<T: Scalar, N: Normal<T>> Search<'_, T, N> {
    /// Adds the best new-rank terms to the tangent part in `factors`. `lead` is [`Start::Full`] or
    /// [`Start::Warm`].
    pub(super) fn run(
        mut self,
        lead: Start,
        options: &Options<'_, T>,
        watch: &mut dyn FnMut(Sweep<T>) -> bool,
        factors: &mut Factors<'_, T>,
    ) -> Result<Report<T>> {
        let (Scaling { exponent, energy }, exact) = (self.scaling, self.one_sweep_is_exact());
        let mut certificate = Certificate::new(factors.energy(), energy);
        if options.tight_certificate && !exact {
            certificate.tighten(&mut self.normal);
        }
        let Options { max_sweeps, tolerance, target, .. } = *options;
        let mut monitor = Monitor {
            max_sweeps,
            tolerance,
            target,
            watch,
            certificate,
            exponent,
            exact,
            start: 0,
            sweeps: 0,
        };

        let mut start = Some(if exact { Start::Full } else { lead });
        let (mut best, mut eta, mut stop, mut theorem) =
            (-T::one(), T::zero(), Stop::SweepLimit, false);
        while let Some(running) = start {
            let (first, opening) = self.prepare(running);
            let (reached, why) = alternate(
                &mut self.normal,
                first,
                opening,
                self.directions.sides(first),
                &mut monitor,
            )?;
            theorem |= running == Start::Full && self.steps_are_exact();
            if reached > best {
                (best, eta, stop) = (reached, self.directions.record(first, factors), why);
            }
            if matches!(why, Stop::Exact | Stop::Certified | Stop::Cancelled) {
                stop = why;
                break;
            }
            (start, monitor.start) = (running.next(options), monitor.start + 1);
        }
        factors.rescale(exponent);

        let (tangent, certified) = (monitor.certificate.tangent, monitor.certified(best));
        let omega = root(larger(self.share(Side::Left), self.share(Side::Right)));
        let beta = if exact { eta } else { larger(eta, monitor.certificate.beta) };
        Ok(Report {
            sweeps: monitor.sweeps,
            stop,
            cosine: if tangent + eta >= energy { T::one() } else { root((tangent + eta) / energy) },
            omega: (theorem || certified >= omega).then_some(omega),
            certified,
            norm: monitor.norm(tangent + eta),
            tangent_norm: monitor.norm(tangent),
            new_rank_norm: monitor.norm(eta),
            upper_bound: monitor.norm(tangent + beta),
        })
    }

    /// Adds the best new-rank terms for the directions that are loaded.
    pub(super) fn keep_directions(mut self, factors: &mut Factors<'_, T>) {
        let sides = self.directions.sides(Side::Right);
        self.normal.link(Side::Right, sides.first, sides.first_link);
        self.normal.step(Side::Left, sides.first).link(sides.second, sides.second_link);
        self.directions.record(Side::Right, factors);
        factors.rescale(self.scaling.exponent);
    }

    /// s/(n − r), where 0/0 counts as 1.
    fn share(&self, side: Side) -> T {
        match self.directions.frames.room(side) {
            0 => T::one(),
            room => from_count::<T>(self.directions.blocks.spare(side)) / from_count(room),
        }
    }

    /// The second step keeps at least its share of what the first captured, so the side with the
    /// larger share goes second.
    fn first_side(&self) -> Side {
        let Directions { frames, blocks, .. } = &self.directions;
        let cross =
            |side: Side| blocks.spare(side) as u64 * frames.room(side.other()).max(1) as u64;
        if cross(Side::Right) > cross(Side::Left) { Side::Left } else { Side::Right }
    }

    fn steps_are_exact(&self) -> bool {
        Side::BOTH.iter().all(|&side| self.normal.is_exact(side))
    }

    /// Whether a side takes no direction or all of them, which leaves one step to decide.
    fn one_sweep_is_exact(&self) -> bool {
        let Directions { frames, blocks, .. } = &self.directions;
        let settled =
            |&side: &Side| blocks.spare(side) == 0 || blocks.spare(side) == frames.room(side);
        Side::BOTH.iter().any(settled) && self.steps_are_exact()
    }

    /// Sets the directions for a start, and returns the side and the kind of its first step.
    fn prepare(&mut self, start: Start) -> (Side, Opening) {
        let first = self.first_side();
        if start != Start::Warm {
            self.directions.clear();
        }
        match start {
            Start::Full => (first, Opening::Full),
            Start::Swapped => (first.other(), Opening::Full),
            Start::Warm => (first, Opening::Given),
            Start::Random(number) => {
                let side = if number % 2 == 0 { first } else { first.other() };
                self.directions.draw(side, number as u32);
                (side.other(), Opening::Given)
            }
        }
    }
}

impl Start {
    fn next<T>(self, options: &Options<'_, T>) -> Option<Self> {
        let random = |number| (number < options.extra_starts).then_some(Self::Random(number));
        match self {
            Self::Warm if options.both_orders => Some(Self::Full),
            Self::Full if options.both_orders => Some(Self::Swapped),
            Self::Warm | Self::Full | Self::Swapped => random(0),
            Self::Random(number) => random(number + 1),
        }
    }
}
