//! The problem as the sweeps see it: scaled, and ready to be read from either side.

use alloc::vec::Vec;

use super::mode::Mode;
use super::unit::Unit;
use crate::error::{Interrupt, Result};
use crate::kernels::{axpy, scale};
use crate::operator::{Action, Actions, Operator, Pattern};
use crate::scalar::{normalize, square};
use crate::train::Side;
use crate::train::host::{HeapCore, HeapCores};
use crate::train::shape::{Counts, volume};
use crate::workspace::{allocate, gathered, reserved};

const SMALL: usize = 4096;

/// A core, and the side that it is counted and read from.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) side: Side,
    pub(super) at: usize,
}

/// −B over its norm, which is norm·2^exponent.
struct Source {
    /// As it is read from each side.
    sides: [HeapCores<f64>; 2],
    norm: f64,
    exponent: i32,
}

impl Source {
    fn new(b: &Unit) -> Result<Self> {
        let mut forward = b.reversed.mirrored()?;
        scale(&mut forward.cores[0].entries, -1.0);
        let backward = forward.mirrored()?;
        Ok(Self { sides: [forward, backward], norm: b.norm, exponent: b.exponent })
    }
}

pub(super) struct System {
    pub(super) shape: Counts,
    pub(super) actions: Actions<f64>,
    pub(super) modes: Vec<Mode>,
    source: Option<Source>,
    /// For each mode, the mean of the diagonal of all before it, as an environment with one row.
    pub(super) traces: Vec<HeapCore<f64>>,
    /// The root mean square of the singular values of the scaled operator.
    pub(super) size: f64,
    /// The standard deviation of its eigenvalues, if it is symmetric.
    pub(super) spread: f64,
}

impl System {
    /// For a square operator. Gives `None` if that is zero.
    pub(super) fn new(
        a: &Operator<f64>,
        source: Option<&Unit>,
        interrupt: Interrupt,
    ) -> Result<Option<Self>> {
        let (Some(actions), Some(whole)) =
            (Actions::new(&a.triangular()?)?, Unit::new(a.values())?)
        else {
            return Ok(None);
        };
        let shape = a.row_shape();
        let log_entries: f64 = shape.iter().map(|&n| libm::log2(n as f64)).sum();
        let log_scale = f64::from(whole.exponent - actions.values.exponent) - 0.5 * log_entries;
        let size = whole.norm * libm::exp2(log_scale);
        let (modes, traces) = modes_and_traces(&a.patterns, &actions.values, interrupt)?;
        let spread = libm::sqrt((square(size) - square(traces[shape.len()].entries[0])).max(0.0));
        let source = source.map(Source::new).transpose()?;
        Ok(Some(Self { shape, actions, modes, source, traces, size, spread }))
    }

    /// Whether a site can afford to be the whole problem.
    pub(super) fn is_small(&self) -> bool {
        volume(&self.shape) <= SMALL
    }

    pub(super) fn action(&self, place: Place) -> &Action<f64> {
        &self.actions.sides[place.side][place.at]
    }

    /// The core of −B.
    pub(super) fn source(&self, place: Place) -> Option<&HeapCore<f64>> {
        self.source.as_ref().map(|source| &source.sides[place.side].cores[place.at])
    }

    /// `environment`·(the core of A·X − B), given the `core` of X.
    pub(super) fn advance(
        &self,
        place: Place,
        environment: &HeapCore<f64>,
        core: &HeapCore<f64>,
    ) -> Result<HeapCore<f64>> {
        self.action(place).advance(environment, core, self.source(place))
    }

    /// log₂ of what a solution of the scaled equation stands for.
    pub(super) fn log_unit(&self) -> f64 {
        self.log_source() - f64::from(self.actions.values.exponent)
    }

    /// log₂‖B‖.
    pub(super) fn log_source(&self) -> f64 {
        self.source.as_ref().map_or(0.0, |b| libm::log2(b.norm) + f64::from(b.exponent))
    }

    /// Turns a solution of the scaled equation into one of the given equation.
    pub(super) fn unscale(&self, x: &mut HeapCores<f64>) {
        if let Some(b) = &self.source {
            scale(&mut x.cores[0].entries, b.norm);
            x.exponent +=
                b.exponent - self.actions.values.exponent + normalize(&mut x.cores[0].entries);
        }
    }

    /// The environment at either end.
    pub(super) fn end(&self) -> Result<HeapCore<f64>> {
        HeapCore::ones([1, 1, 1 + usize::from(self.source.is_some())])
    }
}

/// The last trace is that of the whole operator.
fn modes_and_traces(
    patterns: &[Pattern],
    a: &HeapCores<f64>,
    interrupt: Interrupt,
) -> Result<(Vec<Mode>, Vec<HeapCore<f64>>)> {
    let traces =
        gathered(patterns.iter().zip(&a.cores).map(|(p, core)| mean_of_diagonal(p, core)))?;
    let mut after = reserved(traces.len())?;
    let mut product = HeapCore::identity(1, 1)?;
    for trace in traces.iter().rev() {
        let longer = trace.joined(&product)?;
        after.push(core::mem::replace(&mut product, longer));
    }
    let (mut modes, mut before) = (reserved(traces.len())?, reserved(traces.len() + 1)?);
    before.push(HeapCore::identity(1, 1)?);
    for (i, after) in after.iter().rev().enumerate() {
        interrupt.check()?;
        let mean = before[i].joined(&a.cores[i])?.joined(after)?;
        modes.push(Mode::new(&patterns[i], &a.cores[i], &mean)?);
        before.push(before[i].joined(&traces[i])?);
    }
    Ok((modes, before))
}

fn mean_of_diagonal(pattern: &Pattern, core: &HeapCore<f64>) -> Result<HeapCore<f64>> {
    let [left, len, right] = core.dims;
    let mut entries = allocate(left * right)?;
    for position in pattern.diagonal_slices() {
        for (b, column) in entries.chunks_exact_mut(left).enumerate() {
            let fibre = &core.entries[left * (position + len * b)..][..left];
            axpy(column, (pattern.shape[0] as f64).recip(), fibre);
        }
    }
    Ok(HeapCore { dims: [left, 1, right], entries })
}
