//! Rounding a sum or a product without forming it (after Al Daas and others, 2023).
//!
//! A *sketch* from one side is a narrow train contracted with the wide one: a matrix of a few rows at each
//! bond. A *pass* from the other side finds, core by core, a frame for what that sketch sees, and projects
//! onto it. The first pass follows a random sketch. Its frames are a far better sketch for a second pass
//! back, as in subspace iteration. An independent random sketch, the *probe*, measures what each frame
//! misses, and the width doubles until that is small or the bound is reached.

use alloc::vec::Vec;

use super::draft::Draft;
use super::heap::{HeapCore, HeapCores};
use super::loss::Loss;
use super::operands::{Operands, Operation};
use super::room::{DRAFT_COPIES, ensure_fits};
use super::sampled::has_high_rank;
use super::wide::Wide;
use crate::error::{Error, Result, ensure};
use crate::kernels::{Random, norm};
use crate::scalar::{Scalar, ldexp, normalize};
use crate::train::shape::{Counts, Widths, ensure_same_shape};
use crate::train::side::Side;
use crate::train::truncation::{Truncated, Truncation};
use crate::train::view::Train;
use crate::workspace::reserved;

/// The last sketch is wider than the bound by half of it, and by at least this.
const OVERSAMPLING: usize = 10;
/// The width of the first sketch, unless four times that reaches the last.
const FIRST_WIDTH: usize = 32;
/// The probe has a row for each mode, as its scatter grows with the order over its width, within these.
const PROBE_WIDTHS: [usize; 2] = [16, 64];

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
    let rank = Counts::from_fn(shape.len() - 1, |bond| {
        operation.width(trains.iter().map(|x| x.rank[bond]))
    });
    let rounding = Rounding { shape, rank: &rank, truncation, seed };
    let exact = Widths::within(shape, &rank);
    if let Err(too_large) = ensure_fits::<T>(DRAFT_COPIES, exact.capped(rounding.last_width())) {
        ensure(!has_high_rank(operation, trains, exact, truncation.tolerance)?, too_large)?;
    }
    rounding.draft(Operands::new(operation, trains)?)
}

/// The task, for a wide train of this `shape` and `rank`.
pub(crate) struct Rounding<'a, T> {
    pub(crate) shape: &'a [usize],
    pub(crate) rank: &'a [usize],
    pub(crate) truncation: Truncation<'a, T>,
    pub(crate) seed: u64,
}

impl<T: Scalar> Rounding<'_, T> {
    fn last_width(&self) -> usize {
        let bound = Widths::within(self.shape, self.truncation.max_rank).extent().width;
        let exact = Widths::within(self.shape, self.rank).extent().width;
        exact.min(bound.saturating_add((bound / 2).max(OVERSAMPLING)))
    }

    /// `None` stands for zero.
    pub(crate) fn draft(&self, wide: Option<impl Wide<T>>) -> Result<Draft<T>> {
        let Some(wide) = wide else { return Draft::zero(self.shape) };
        let formed = Widths::given(self.shape, self.rank);
        let exact = Widths::within(self.shape, self.rank);
        let (last, tolerance) = (self.last_width(), self.truncation.tolerance);
        let mut sketcher = Sketcher::new(wide, self.seed)?;
        let mut width = if last <= 4 * FIRST_WIDTH { last } else { FIRST_WIDTH };
        let mut narrower = T::infinity();
        // Once the sketch would be half as wide as the wide train, that is cheaper.
        while 2 * width < formed.extent().width {
            ensure_fits::<T>(DRAFT_COPIES, exact.capped(width))?;
            let pass = sketcher.project(width, tolerance)?;
            if width == last || pass.loss.suits(tolerance) || pass.loss.is_stuck(narrower) {
                return pass.into_draft(tolerance);
            }
            narrower = pass.loss.error();
            width = if 3 * width >= last { last } else { 2 * width };
        }
        ensure_fits::<T>(DRAFT_COPIES, formed)?;
        Ok(Draft::exact(sketcher.operands[Side::Left].formed()?, tolerance))
    }
}

/// The sketch before each core, counted from its side, as cores with one slice.
type Sketch<T> = Vec<HeapCore<T>>;

struct Sketcher<T, W> {
    /// As they are read from each side.
    operands: [W; 2],
    probes: [Option<Sketch<T>>; 2],
    random: Random,
}

impl<T: Scalar, W: Wide<T>> Sketcher<T, W> {
    fn new(operands: W, seed: u64) -> Result<Self> {
        // The last key keeps the stream apart from those of a random train with this seed.
        let random = Random::keyed([seed as u32, (seed >> 32) as u32, u32::MAX]);
        let mirrored = operands.mirrored()?;
        Ok(Self { operands: [operands, mirrored], probes: [None, None], random })
    }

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
                normalize(&mut seen.entries);
            } else {
                seen = seen.mixed(width, &mut self.random)?;
            }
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
        let mut train = HeapCores { cores: reserved(order)?, exponent: operands.exponent() };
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
        let discarded = ldexp(kept * loss.error() / loss.kept(), train.exponent);
        let train = if side == Side::Left { train } else { train.mirrored()? };
        let cut = Truncated { train, discarded, error: loss.error() };
        Ok(Draft { cut, kept: loss.kept(), tolerance: loss.rest_of(tolerance) })
    }
}
