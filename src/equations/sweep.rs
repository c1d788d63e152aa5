//! The sweep. On the way to the last core it widens each bond, and on the way back it cuts them. Between
//! two bonds, a solver improves the core.
//!
//! The code is written for the way from the left. At each end, everything is mirrored.

use alloc::vec::Vec;

use super::blocks::Blocks;
use super::centre::Centre;
use super::cut::{Allowance, cut};
use super::directions::{Residual, wider};
use super::effort::Effort;
use super::flank::Flank;
use super::options::SweepOptions;
use super::site::{Desk, Site};
use super::system::{Place, System};
use crate::error::Result;
use crate::kernels::Random;
use crate::linalg::orthonormalize;
use crate::scalar::Scalar;
use crate::train::Side;
use crate::train::host::{HeapCore, HeapCores, ensure_fits};
use crate::train::shape::{Counts, Widths, span};
use crate::workspace::{allocate, append, gathered, product, reserved};

/// About so many vectors of its site are needed for each train.
pub(super) const LOCAL_VECTORS: usize = 32;

/// What a solver gives to the sweep.
pub(super) trait LocalProblem {
    /// Improves the `vectors` of a site, which lie one after the other. Returns what a cut may cost each.
    fn improve(
        &mut self,
        site: &mut Site<'_>,
        vectors: &mut [f64],
        effort: &Effort,
    ) -> Result<Vec<Allowance>>;
}

pub(super) struct Sweep<'a> {
    pub(super) system: &'a System,
    /// The side that the way starts from.
    side: Side,
    /// From this side up to the centre, and from the other. Each begins with its end.
    behind: Vec<Flank>,
    ahead: Vec<Flank>,
    centre: Centre,
    /// That of all trains together, for each bond from the left.
    bound: Counts,
    follows_cone: bool,
    random: Random,
    pub(super) desk: Desk,
    /// The residual that the last way back has added where it cut a bond to its bound.
    pub(super) forced: f64,
}

impl<'a> Sweep<'a> {
    /// With a bound for `count` trains, and at first all the `starts`. Those are read from the right, and have
    /// a column in their last core for each train that they stand for.
    pub(super) fn new<T: Scalar>(
        system: &'a System,
        desk: Desk,
        starts: &[HeapCores<f64>],
        count: usize,
        options: &SweepOptions<'_, T>,
    ) -> Result<Self> {
        let (order, bound) = (system.shape.len(), Widths::given(&system.shape, options.bound));
        let mut sweep = Self {
            system,
            side: Side::Right,
            behind: reserved(order)?,
            ahead: reserved(order)?,
            centre: Centre { cores: HeapCore::identity(1, 1)?, count: 1 },
            bound: Counts::from_fn(order - 1, |bond| product!(count, bound.at(bond + 1))),
            follows_cone: options.follows_cone,
            random: Random::keyed([options.seed, 0]),
            desk,
            forced: 0.0,
        };
        sweep.behind.push(Flank::end(system)?);
        sweep.ahead.push(Flank::end(system)?);
        sweep.span(starts).map(|()| sweep)
    }

    /// Makes frames that hold all the `starts`, and turns round.
    fn span(&mut self, starts: &[HeapCores<f64>]) -> Result<()> {
        let mut cores = gathered(starts.iter().map(|x| HeapCore::copy_of(x.cores[0].view())))?;
        for at in 1..self.order() {
            self.desk.interrupt.check()?;
            let frame = HeapCore::side_by_side(&cores)?.frame()?;
            let flank = self.behind[at - 1].extended(
                (self.system, self.place()),
                &frame,
                None,
                &mut self.random,
            )?;
            for (core, x) in cores.iter_mut().zip(starts) {
                *core = flank.frame.coordinates_of(core)?.joined(&x.cores[at])?;
            }
            self.behind.push(flank);
        }
        let cores = HeapCore::side_by_side(&cores)?;
        self.centre = Centre { count: cores.dims[2], cores };
        self.turn_round()
    }

    /// Goes on with `count` trains, whose cores `combine` makes from those of the starts.
    pub(super) fn combine_starts(
        &mut self,
        count: usize,
        combine: fn(&mut Site<'_>, &[f64], usize) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let (mut site, cores) = self.site();
        let ([left, n, right], entries) = (site.dims, combine(&mut site, &cores.entries, count)?);
        self.centre = Centre { cores: HeapCore { dims: [left, n, right * count], entries }, count };
        Ok(())
    }

    /// To the last core and back.
    pub(super) fn run(&mut self, problem: &mut dyn LocalProblem, effort: &Effort) -> Result<()> {
        self.ensure_memory()?;
        let mut allowances = self.improve(problem, effort)?;
        for _ in 1..self.order() {
            // Without a cut, several trains would multiply the rank at each step.
            let frame = match self.count() {
                1 => self.centre.cores.frame()?,
                _ => self.cut(&allowances)?,
            };
            let frame = self.widen(frame, allowances[0].shift)?;
            self.move_on(&frame)?;
            allowances = self.improve(problem, effort)?;
        }
        self.turn_round()?;
        self.forced = 0.0;
        for _ in 1..self.order() {
            let frame = self.cut(&allowances)?;
            self.move_on(&frame)?;
            allowances = self.improve(problem, effort)?;
        }
        self.turn_round()
    }

    pub(super) fn order(&self) -> usize {
        self.system.shape.len()
    }

    pub(super) fn count(&self) -> usize {
        self.centre.count
    }

    /// A combination of the trains, between two sweeps.
    pub(super) fn train(&self, weights: &[f64]) -> Result<HeapCores<f64>> {
        let others = self.ahead[1..].iter().rev().map(|flank| flank.frame.mirrored());
        let cores = gathered([self.centre.combination(weights)].into_iter().chain(others))?;
        Ok(HeapCores { cores, exponent: 0 })
    }

    /// A system may grant piece by piece what it cannot supply, so the frames, the environments and the vectors
    /// of the largest site are asked for at once.
    fn ensure_memory(&self) -> Result<()> {
        let (shape, last) = (&self.system.shape, self.order() - 1);
        let rank = Counts::from_fn(last, |bond| {
            wider(self.ahead[last - bond].frame.dims[2], self.bound[bond])
        });
        let width = self.system.actions.values.rank().iter().copied().fold(1, usize::max);
        let vectors = product!(self.count(), LOCAL_VECTORS).div_ceil(self.order());
        ensure_fits::<f64>(width + vectors, Widths::within(shape, &rank))
    }

    fn place(&self) -> Place {
        Place { side: self.side, at: self.behind.len() - 1 }
    }

    /// The flank after the centre.
    fn next(&self) -> &Flank {
        &self.ahead[self.ahead.len() - 1]
    }

    fn next_bound(&self) -> usize {
        self.bound[self.side.position(self.place().at, self.order() - 2)]
    }

    fn site(&mut self) -> (Site<'_>, &mut HeapCore<f64>) {
        let place = self.place();
        let flanks = [&self.behind[place.at], &self.ahead[self.ahead.len() - 1]];
        let environments = flanks.map(|flank| &flank.environment);
        (Site::new(self.system, place, environments, &mut self.desk), &mut self.centre.cores)
    }

    fn improve(
        &mut self,
        problem: &mut dyn LocalProblem,
        effort: &Effort,
    ) -> Result<Vec<Allowance>> {
        let (mut site, cores) = self.site();
        problem.improve(&mut site, &mut cores.entries, effort)
    }

    fn cut(&mut self, allowances: &[Allowance]) -> Result<HeapCore<f64>> {
        // The next site must have room for all vectors.
        let ranks = self.count().div_ceil(self.next().frame.tall().rows())..=self.next_bound();
        let (mut site, cores) = self.site();
        let cut = cut(&mut site, cores, allowances, ranks)?;
        self.forced = libm::hypot(self.forced, cut.forced);
        Ok(cut.frame)
    }

    /// For the way from the left. The preconditioner gets this `shift`.
    fn widen(&mut self, mut frame: HeapCore<f64>, shift: f64) -> Result<HeapCore<f64>> {
        let [rows, rank] = frame.tall().shape();
        let beyond =
            product!(self.count(), span(&self.system.shape, self.place().at + 1, self.order()));
        let wanted = if self.system.is_small() { rows } else { wider(rank, self.next_bound()) };
        let width = wanted.min(beyond);
        if width >= rows {
            return HeapCore::identity(frame.dims[0], frame.dims[1]);
        } else if width <= rank {
            return Ok(frame);
        }
        let mut columns = self.directions(&frame, width - rank, shift)?;
        orthonormalize(&frame.entries, &mut columns, rows);
        frame.dims[2] = width;
        append(&mut frame.entries, columns).map(|()| frame)
    }

    fn directions(&mut self, frame: &HeapCore<f64>, count: usize, shift: f64) -> Result<Vec<f64>> {
        if !self.follows_cone {
            let mut columns = allocate(product!(frame.tall().rows(), count))?;
            self.random.fill(&mut columns);
            return Ok(columns);
        }
        let (system, place) = (self.system, self.place());
        let opposite = Place { side: self.side.other(), at: self.ahead.len() - 2 };
        let (last, next) = (&self.behind[place.at], &self.ahead[opposite.at + 1]);
        let residual = Residual {
            near: system.advance(
                place,
                &last.environment,
                &self.centre.blend(frame, &mut self.random)?,
            )?,
            far: system.advance(opposite, &self.ahead[opposite.at].environment, &next.frame)?,
            probe: &next.probe,
        };
        let site = Site::new(system, place, [&last.environment, &next.environment], &mut self.desk);
        residual.directions(frame, count, &mut Blocks::new(&site, shift)?, &mut self.random)
    }

    /// Leaves the `frame` behind, and takes the centre's part in it to the next core.
    fn move_on(&mut self, frame: &HeapCore<f64>) -> Result<()> {
        let (place, next) = (self.place(), self.ahead.swap_remove(self.ahead.len() - 1));
        let flank = self.behind[place.at].extended(
            (self.system, place),
            frame,
            Some(&next),
            &mut self.random,
        )?;
        let core = next.frame.mirrored()?;
        self.centre.change(|own| flank.frame.coordinates_of(&own)?.joined(&core))?;
        self.behind.push(flank);
        Ok(())
    }

    fn turn_round(&mut self) -> Result<()> {
        core::mem::swap(&mut self.behind, &mut self.ahead);
        self.side = self.side.other();
        self.centre.change(|own| own.mirrored())
    }
}
