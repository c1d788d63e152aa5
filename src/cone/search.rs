//! The starts of the alternating loop, and the best result among them.

use super::base::Frames;
use super::certificate::Certificate;
use super::factors::{Factors, Layout};
use super::options::{DIRECTION_NAMES, Options};
use super::report::{Report, Stop, Sweep};
use super::split::Normal;
use crate::error::{Error, Result, ensure};
use crate::linalg::{Matrix, MatrixMut, Random, orthonormalize, project_off_fully, sum_of_squares};
use crate::scalar::{Scalar, from_count, ldexp};
use crate::tensor::{Core, Side, clamp_rank};
use crate::workspace::{Scratch, max, product, sum};

/// The memory that a [`Search`] keeps.
pub(super) const fn search_len(shape @ [n1, n2, n3]: [usize; 3], bound: [usize; 2]) -> usize {
    let [k1, k2] = clamp_rank(shape, bound);
    sum!(
        product!(n1, k1),
        product!(n3, k2),
        product!(k1, n2, k2),
        product!(max(k1, k2), max(k1, k2))
    )
}

/// All energies are those of Y/2^exponent.
pub(super) struct Search<'a, 'o, T> {
    pub(super) normal: &'a mut dyn Normal<T>,
    pub(super) frames: Frames<'a, T>,
    pub(super) layout: Layout,
    pub(super) options: &'a Options<'o, T>,
    pub(super) watch: &'a mut dyn FnMut(Sweep<T>),
    pub(super) certificate: Certificate<T>,
    pub(super) exponent: i32,
    pub(super) sweeps: usize,
    /// U1 and V3ᵀ of the running start.
    pub(super) directions: [&'a mut [T]; 2],
    pub(super) link: &'a mut [T],
    pub(super) scratch: Scratch<'a, T>,
}

enum Start<'o, T> {
    Full(Side),
    Warm([Matrix<'o, T>; 2]),
    Random(usize),
}

impl<'o, T: Scalar> Search<'_, 'o, T> {
    /// Adds the best new-rank terms to the tangent part in `factors`.
    pub(super) fn run(
        &mut self,
        factors: &mut Factors<'_, T>,
        input_energy: T,
    ) -> Result<Report<T>> {
        let (options, first, exact) = (self.options, self.first_side(), self.one_sweep_is_exact());
        if options.tight_certificate && !exact {
            self.certificate.tighten(self.normal);
        }
        let warm = options.warm_start.filter(|_| !exact);
        let starts = [
            warm.map(Start::Warm),
            (warm.is_none() || options.both_orders).then_some(Start::Full(first)),
            options.both_orders.then_some(Start::Full(first.other())),
        ];
        let starts =
            starts.into_iter().flatten().chain((0..options.extra_starts).map(Start::Random));

        let (mut best, mut eta, mut stop, mut theorem) =
            (-T::one(), T::zero(), Stop::SweepLimit, false);
        for (number, start) in starts.enumerate() {
            let side = self.prepare(&start, first);
            let (reached, why) = self.alternate(number, side, matches!(start, Start::Full(_)))?;
            theorem |=
                matches!(start, Start::Full(side) if side == first) && self.steps_are_exact();
            if reached > best {
                (best, eta, stop) = (reached, self.record(side.other(), factors), why);
            }
            if matches!(why, Stop::Exact | Stop::Certified) {
                stop = why;
                break;
            }
        }

        let certified = if exact { T::one() } else { self.certificate.level(best) };
        let omega = self.share(Side::Left).max(self.share(Side::Right)).sqrt();
        let energy = self.certificate.tangent + eta;
        let norm = |energy: T| ldexp(energy.sqrt(), self.exponent);
        Ok(Report {
            sweeps: self.sweeps,
            stop,
            cosine: if energy >= input_energy { T::one() } else { (energy / input_energy).sqrt() },
            omega: (theorem || certified >= omega).then_some(omega),
            certified,
            norm: norm(energy),
            tangent_norm: norm(self.certificate.tangent),
            new_rank_norm: norm(eta),
        })
    }

    /// Adds the best new-rank terms for the caller's U1 and V3ᵀ.
    pub(super) fn use_directions(
        &mut self,
        given: [Matrix<'_, T>; 2],
        factors: &mut Factors<'_, T>,
    ) -> Result<()> {
        for side in Side::BOTH {
            let independent = self.load(side, given[side]);
            let name = DIRECTION_NAMES[side];
            ensure(independent == given[side].cols(), Error::DependentDirections { name })?;
        }
        self.normal.fix(Side::Left, Some(self.directions[Side::Right]));
        self.record(Side::Left, factors);
        Ok(())
    }

    /// s/(n − r), where 0/0 counts as 1.
    fn share(&self, side: Side) -> T {
        match self.frames.room(side) {
            0 => T::one(),
            room => from_count::<T>(self.layout.spare(side)) / from_count(room),
        }
    }

    /// The second step keeps at least its share of what the first captured, so the side with the
    /// larger share goes second.
    fn first_side(&self) -> Side {
        let cross = |side: Side| {
            self.layout.spare(side) as u64 * self.frames.room(side.other()).max(1) as u64
        };
        if cross(Side::Right) > cross(Side::Left) { Side::Left } else { Side::Right }
    }

    fn steps_are_exact(&self) -> bool {
        Side::BOTH.iter().all(|&side| self.normal.is_exact(side))
    }

    /// Whether a side takes no direction or all of them, which leaves one step to decide.
    pub(super) fn one_sweep_is_exact(&self) -> bool {
        let settled = |&side: &Side| [0, self.frames.room(side)].contains(&self.layout.spare(side));
        Side::BOTH.iter().any(settled) && self.steps_are_exact()
    }

    /// Sets the directions for a start, and returns the side of its first step.
    fn prepare(&mut self, start: &Start<'o, T>, first: Side) -> Side {
        self.directions.iter_mut().for_each(|directions| directions.fill(T::zero()));
        match *start {
            Start::Full(side) => side,
            Start::Warm(given) => {
                Side::BOTH.into_iter().for_each(|side| _ = self.load(side, given[side]));
                first
            }
            Start::Random(number) => {
                let side = if number % 2 == 0 { first } else { first.other() };
                Random::new(number as u32).fill(self.directions[side]);
                orthonormalize(
                    self.frames.outer[side],
                    self.directions[side],
                    side.of(self.layout.shape),
                );
                side.other()
            }
        }
    }

    /// Takes directions from the caller, and returns how many were independent.
    fn load(&mut self, side: Side, given: Matrix<'_, T>) -> usize {
        let (rows, cols) = (given.rows(), given.cols().min(self.layout.spare(side)));
        MatrixMut::of(self.directions[side], rows, cols).assign(given.columns(0..cols));
        orthonormalize(self.frames.outer[side], self.directions[side], rows)
    }

    /// Writes the directions, V2, U2 and Z2, while the step matrix of `last` is fixed. Returns η.
    fn record(&mut self, last: Side, factors: &mut Factors<'_, T>) -> T {
        let Layout { shape: [_, n2, _], rank, bound } = self.layout;
        let mut eta = T::zero();
        for (side, width) in [(last, bound[last.other()]), (last.other(), rank[last])] {
            let (spare, shared) = (self.layout.spare(side), n2 * rank[side.other()]);
            factors.u(side).copy_from_slice(self.directions[side]);
            let link = &mut self.link[..n2 * width * spare];
            self.normal.link(side, self.directions[side], link);
            for column in 0..spare {
                let along_b = &mut link[column * n2 * width..][..shared];
                project_off_fully(self.frames.middle(side), along_b, 1, self.scratch.lend());
            }
            eta += sum_of_squares(link);
            let mut middle = factors.middle().facing(side);
            let link = Core::stacked(link, [spare, n2, width]);
            middle.block(rank[side]..bound[side], 0..width).assign_scaled(T::one(), link);
        }
        eta
    }
}
