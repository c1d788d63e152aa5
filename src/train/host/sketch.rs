//! Rounding a sum or a product without forming it (after Al Daas and others, 2023).
//!
//! A *sketch* from one side is a narrow train contracted with the wide one: a matrix of a few rows at each
//! bond. A *pass* from the other side finds, core by core, a frame for what that sketch sees, and projects
//! onto it. The first pass follows a random sketch. Its frames are a far better sketch for a second pass
//! back, as in subspace iteration. An independent random sketch, the *probe*, measures what each frame
//! misses, and the width doubles until that is small or the bound is reached.

use alloc::vec::Vec;

use super::draft::{Draft, tolerance_after};
use super::heap::{HeapCore, HeapCores, matrix_product};
use super::operands::{Operands, Operation};
use super::room::{ensure_fits, unproven_limit};
use super::sampled::has_rank_above;
use crate::error::{Error, Result, ensure};
use crate::kernels::{Random, ViewMut, norm};
use crate::linalg::project_off;
use crate::scalar::{Scalar, constant, larger, ldexp, normalize, root, square};
use crate::train::cores::{bulk, rounding_level};
use crate::train::shape::{Widths, ensure_same_shape};
use crate::train::side::Side;
use crate::train::truncation::{Truncated, Truncation};
use crate::train::view::Train;
use crate::workspace::{allocate, reserved};

/// The width of the first sketch, unless four times that reaches the last.
const FIRST_WIDTH: usize = 32;
/// The probe has a row for each mode, as its scatter grows with the order over its width, within these.
const PROBE_WIDTHS: [usize; 2] = [16, 64];
/// What the probe measures is taken to be up to so many times too low. The passes get a like part of the
/// tolerance.
const CAUTION: f64 = 4.0;

/// The `operation` on the `trains`, narrow enough to be rounded.
pub(crate) fn sketch<T: Scalar>(
    operation: Operation,
    trains: &[Train<'_, T>],
    truncation: Truncation<'_, T>,
    seed: u64,
) -> Result<Draft<T>> {
    let shape = trains.first().ok_or(Error::NoTrains)?.shape;
    trains.iter().try_for_each(|x| ensure_same_shape(shape, x.shape))?;
    truncation.check(shape)?;
    let Some(operands) = Operands::new(operation, trains)? else { return Draft::zero(shape) };
    let (rank, tolerance) = (operands.rank(), truncation.tolerance);
    let bound = Widths::within(shape, truncation.max_rank).extent().width;
    let exact = Widths::within(shape, &rank);
    let last = exact.extent().width.min(bound.saturating_add((bound / 2).max(10)));
    // Seeds are keyed apart from those of random trains.
    let mut random = Random::keyed([seed as u32, (seed >> 32) as u32, u32::MAX]);
    if let Err(too_large) = ensure_fits::<T>(exact.capped(last)) {
        let widest = trains.iter().map(|x| x.widths().extent().width).fold(1, usize::max);
        let limit = unproven_limit(widest);
        ensure(!has_rank_above(&operands, limit, tolerance, &mut random)?, too_large)?;
    }

    let mirrored = operands.mirrored()?;
    let mut sketcher = Sketcher { operands: [operands, mirrored], probes: [None, None], random };
    let mut width = if last <= 4 * FIRST_WIDTH { last } else { FIRST_WIDTH };
    // The width doubles up to the last.
    loop {
        if Widths::given(shape, &rank).extent().width <= 2 * width {
            ensure_fits::<T>(Widths::given(shape, &rank))?;
            return Ok(Draft::exact(sketcher.operands[Side::Left].formed()?, tolerance));
        }
        ensure_fits::<T>(exact.capped(width))?;
        let pass = sketcher.project(width, tolerance)?;
        if width == last || pass.loss.suits(tolerance) {
            return pass.into_draft(tolerance);
        }
        width = if 3 * width >= last { last } else { 2 * width };
    }
}

/// The sketch before each core, counted from its side, as cores with one slice.
type Sketch<T> = Vec<HeapCore<T>>;

struct Sketcher<T> {
    /// As they are read from each side.
    operands: [Operands<T>; 2],
    probes: [Option<Sketch<T>>; 2],
    random: Random,
}

impl<T: Scalar> Sketcher<T> {
    /// One pass at this `width`, and a second if the first does not suit the tolerance.
    fn project(&mut self, width: usize, tolerance: T) -> Result<Pass<T>> {
        let guide = self.random_sketch(Side::Right, width)?;
        let first = self.pass(Side::Left, guide)?;
        if first.loss.suits(tolerance) {
            return Ok(first);
        }
        self.pass(Side::Right, first.sketch)
    }

    fn random_sketch(&mut self, side: Side, width: usize) -> Result<Sketch<T>> {
        let operands = &self.operands[side];
        let mut sketch = reserved(operands.order())?;
        sketch.push(operands.end()?);
        for i in 0..operands.order() - 1 {
            let mut seen = operands.advance(&sketch[i], i)?;
            let [left, n, right] = seen.dims;
            if left * n <= width {
                seen.dims = [left * n, 1, right];
            } else {
                let mut mixing = HeapCore::zeros([left, n, width])?;
                self.random.fill(&mut mixing.entries);
                seen = mixing.coordinates_of(&seen)?;
            }
            normalize(&mut seen.entries);
            sketch.push(seen);
        }
        Ok(sketch)
    }

    /// The pass from `side`, which follows a `guide` from the other.
    fn pass(&mut self, side: Side, guide: Sketch<T>) -> Result<Pass<T>> {
        let order = guide.len();
        let probe = match self.probes[side].take() {
            Some(probe) => probe,
            None => {
                self.random_sketch(side.other(), order.clamp(PROBE_WIDTHS[0], PROBE_WIDTHS[1]))?
            }
        };
        let operands = &self.operands[side];
        let mut train = HeapCores { cores: reserved(order)?, exponent: operands.exponent };
        let (mut sketch, mut loss) = (reserved(order)?, Loss::none(order));
        sketch.push(operands.end()?);
        for i in 0..order - 1 {
            let (seen, opposite) = (operands.advance(&sketch[i], i)?, order - 1 - i);
            let guide = &guide[opposite];
            let frame = if seen.dims[2] <= guide.dims[0] {
                seen.frame()?
            } else {
                seen.against(guide)?.frame()?
            };
            loss.measure(&seen, &frame, &probe[opposite])?;
            let mut carry = frame.coordinates_of(&seen)?;
            train.exponent += normalize(&mut carry.entries);
            train.cores.push(frame);
            sketch.push(carry);
        }
        let mut last = operands.advance(&sketch[order - 1], order - 1)?;
        train.exponent += normalize(&mut last.entries);
        train.cores.push(last);
        self.probes[side] = Some(probe);
        Ok(Pass { side, train, sketch, loss })
    }
}

impl<T: Scalar> HeapCore<T> {
    /// What a sketch from the other side sees of this core: a column for each of its rows.
    fn against(&self, sketch: &Self) -> Result<Self> {
        let entries = matrix_product(self.tall(), sketch.wide().transposed())?;
        Ok(Self { dims: [self.dims[0], self.dims[1], sketch.dims[0]], entries })
    }
}

/// A projection of the wide train, read from `side`, with its norm in the last core.
struct Pass<T> {
    side: Side,
    train: HeapCores<T>,
    sketch: Sketch<T>,
    loss: Loss<T>,
}

impl<T: Scalar> Pass<T> {
    fn into_draft(self, tolerance: T) -> Result<Draft<T>> {
        let Self { side, train, loss, .. } = self;
        let kept = norm(&train.cores[train.cores.len() - 1].entries);
        let discarded = ldexp(kept * root((-loss.log_kept).exp_m1()), train.exponent);
        let train = if side == Side::Left { train } else { train.mirrored()? };
        let cut = Truncated { train, discarded, error: loss.error() };
        Ok(Draft { cut, kept: root(loss.log_kept.exp()), tolerance: loss.rest_of(tolerance) })
    }
}

/// What the frames of a pass miss, as the probe sees it.
struct Loss<T> {
    /// The logarithm of the share of the energy that all frames keep.
    log_kept: T,
    /// The relative rounding errors without cancellation, and with it.
    level: T,
    noise: T,
}

impl<T: Scalar> Loss<T> {
    fn none(order: usize) -> Self {
        let level = rounding_level(order);
        Self { log_kept: T::zero(), level, noise: level }
    }

    /// Counts what `frame` misses of the core that was `seen`. It is measured, and not found as a
    /// difference of energies, so it holds down to rounding errors.
    fn measure(
        &mut self,
        seen: &HeapCore<T>,
        frame: &HeapCore<T>,
        probe: &HeapCore<T>,
    ) -> Result<()> {
        let mut probed = seen.against(probe)?;
        let ([rows, cols], whole) = (probed.tall().shape(), norm(&probed.entries));
        let terms = root(bulk(seen.tall(), probe.wide().transposed()));
        self.noise = larger(self.noise, self.level * terms / whole);
        let mut along = allocate(frame.dims[2] * cols)?;
        let along = ViewMut::of(&mut along, frame.dims[2], cols);
        project_off(frame.tall(), ViewMut::of(&mut probed.entries, rows, cols), along);
        if whole > T::zero() {
            let missed = square(norm(&probed.entries) / whole);
            self.log_kept += (-missed.min(T::one() - T::epsilon())).ln_1p();
        }
        Ok(())
    }

    fn error(&self) -> T {
        root(-self.log_kept.exp_m1()).abs()
    }

    fn suits(&self, tolerance: T) -> bool {
        self.error()
            <= larger(tolerance / constant(CAUTION * CAUTION), constant::<T>(CAUTION) * self.noise)
    }

    /// What is left of a tolerance for the last rounding. As in any other, what cancellation has left
    /// below the rounding errors goes too.
    fn rest_of(&self, tolerance: T) -> T {
        if tolerance == T::zero() {
            return tolerance;
        }
        tolerance_after(constant::<T>(CAUTION) * self.error(), tolerance)
            .max(self.noise.min(constant(2.0)))
    }
}
