//! The problem, projected onto one core by the frames on both sides of it.

use alloc::vec::Vec;

use super::mode::Mode;
use super::system::{Place, System};
use crate::error::{Interrupt, Result};
use crate::kernels::{View, ViewMut, multiply, scale, sum_of_squares};
use crate::operator::Action;
use crate::scalar::{larger, representable};
use crate::train::Side;
use crate::train::host::HeapCore;
use crate::workspace::{ALIGNMENT, Scratch, copied, lengthen, sum};

/// What all sites of a run share.
pub(super) struct Desk {
    memory: Vec<f64>,
    pub(super) interrupt: Interrupt,
    /// The most that the operator has lengthened a vector, or that it does in the mean square.
    pub(super) norm: f64,
}

impl Desk {
    pub(super) fn new(system: &System, interrupt: Interrupt) -> Self {
        Self { memory: Vec::new(), interrupt, norm: system.size }
    }
}

pub(super) struct Site<'a> {
    pub(super) dims: [usize; 3],
    pub(super) side: Side,
    action: &'a Action<f64>,
    pub(super) mode: &'a Mode,
    /// The core of −B.
    source: Option<&'a HeapCore<f64>>,
    /// The environments.
    pub(super) left: &'a HeapCore<f64>,
    pub(super) right: &'a HeapCore<f64>,
    pub(super) desk: &'a mut Desk,
}

impl<'a> Site<'a> {
    pub(super) fn new(
        system: &'a System,
        place: Place,
        [left, right]: [&'a HeapCore<f64>; 2],
        desk: &'a mut Desk,
    ) -> Self {
        let (Place { side, at }, action) = (place, system.action(place));
        let dims = [left.dims[0], action.shape[0], right.dims[0]];
        let mode = &system.modes[side.position(at, system.shape.len() - 1)];
        Self { dims, side, action, mode, source: system.source(place), left, right, desk }
    }

    pub(super) fn len(&self) -> usize {
        self.dims.iter().product()
    }

    /// out = A·x.
    pub(super) fn apply(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.desk.interrupt.check()?;
        let [left, n, right] = self.dims;
        let lens = self.action.lens(left, right);
        lengthen(&mut self.desk.memory, sum!(lens[0], lens[1], 2 * ALIGNMENT))?;
        let mut scratch = Scratch::over(&mut self.desk.memory);
        let [halfway, seen] = lens.map(|len| scratch.take_aligned(len));
        self.action.apply(self.left.wide(), View::of(x, left, n * right), halfway, seen);
        let width = right * self.action.widths[1];
        let closing = self.right.wide().columns(0..width).transposed();
        multiply(ViewMut::of(out, left * n, right), View::of(seen, left * n, width), closing);
        let gain = libm::sqrt(representable(sum_of_squares(out))? / sum_of_squares(x));
        if gain.is_finite() {
            self.desk.norm = larger(self.desk.norm, gain);
        }
        Ok(())
    }

    /// The projection of B, or nothing for an eigenproblem.
    pub(super) fn projected_source(&self) -> Result<Vec<f64>> {
        let Some(source) = self.source else { return Ok(Vec::new()) };
        let last = |environment: &HeapCore<f64>, width: usize| {
            let (tests, all) = (environment.dims[0], &environment.entries);
            let entries = copied(&all[all.len() - tests * width..])?;
            Ok(HeapCore { dims: [tests, 1, width], entries })
        };
        let head: HeapCore<f64> = last(self.left, source.dims[0])?.joined(source)?;
        let mut projected = head.against(&last(self.right, source.dims[2])?)?.entries;
        scale(&mut projected, -1.0);
        Ok(projected)
    }
}
