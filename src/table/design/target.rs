//! The values that one output is to match.

use alloc::vec::Vec;

use super::grid::Grid;
use super::request::TableOutput;
use crate::error::{Error, Result, ensure, ensure_len};
use crate::kernels::Order;
use crate::scalar::{Scalar, converted, ensure_finite, larger};
use crate::table::layout::{Link, TableStorage};
use crate::workspace::{allocate, append, collected, reserved};

/// An axis with more than one breakpoint. The others need no core.
#[derive(Clone, Copy)]
pub(super) struct Mode {
    pub(super) axis: usize,
    pub(super) length: usize,
    pub(super) stride: usize,
}

pub(super) struct Target {
    /// Column-major, along rising breakpoints.
    pub(super) values: Vec<f64>,
    pub(super) modes: Vec<Mode>,
    /// The least value and the greatest.
    pub(super) range: [f64; 2],
    /// What the rounding of a point and of the grid can add to the error.
    pub(super) allowance: f64,
    pub(super) storage: TableStorage,
}

/// The positions of all nodes of some axes, with the first one running fastest. Each axis is given by
/// the positions along it.
fn positions<I: ExactSizeIterator<Item = usize>>(
    axes: impl Iterator<Item = I>,
) -> Result<Vec<usize>> {
    let mut all = collected([0])?;
    for along in axes {
        let mut longer = reserved(all.len() * along.len())?;
        append(&mut longer, along.flat_map(|step| all.iter().map(move |start| start + step)))?;
        all = longer;
    }
    Ok(all)
}

impl Target {
    pub(super) fn new<T: Scalar>(output: &TableOutput<'_, T>, grid: &Grid) -> Result<Self> {
        let nodes = grid.axes.iter().fold(1_usize, |nodes, axis| nodes.saturating_mul(axis.len()));
        ensure_len("values", nodes, output.values.len())?;
        ensure_finite("values", output.values)?;
        let (mut modes, mut stride) = (Vec::new(), 1);
        for (axis, own) in grid.axes.iter().enumerate().filter(|(_, own)| own.len() > 1) {
            append(&mut modes, [Mode { axis, length: own.len(), stride }])?;
            stride *= own.len();
        }
        let sources = positions(modes.iter().map(|&Mode { axis, length, stride }| {
            let step =
                if output.order == Order::ColumnMajor { stride } else { nodes / stride / length };
            let is_reversed = grid.axes[axis].is_reversed;
            (0..length).map(move |i| step * if is_reversed { length - 1 - i } else { i })
        }))?;
        let values: Vec<f64> = collected(sources.iter().map(|&at| converted(output.values[at])))?;
        let range = [f64::min, f64::max].map(|pick| values.iter().copied().fold(values[0], pick));
        ensure(range.iter().all(|&end| (end as f32).is_finite()), Error::Overflow)?;

        let mut allowance = 0.0;
        for &mode in &modes {
            allowance += grid.axes[mode.axis].allowance(&steps(&values, mode)?, grid.storage);
        }
        Ok(Self { values, modes, range, allowance, storage: grid.storage })
    }

    pub(super) fn half_range(&self) -> f64 {
        (self.range[1] - self.range[0]) / 2.0
    }

    /// The best constant in `f32`.
    pub(super) fn middle(&self) -> f32 {
        self.range[0].midpoint(self.range[1]) as f32
    }

    /// How far a value can be from `offset`.
    pub(super) fn distance_from(&self, offset: f32) -> f64 {
        (self.range[1] - f64::from(offset)).max(f64::from(offset) - self.range[0])
    }

    /// An error that is well below the rounding errors of the storage, relative to the largest entry.
    pub(super) fn resolution(&self) -> f64 {
        match self.storage {
            TableStorage::Float32 => f64::from(f32::EPSILON) / 8.0,
            TableStorage::Int16 => 1.0 / (8.0 * f64::from(i16::MAX)),
        }
    }

    /// The bytes of a train with so many entries, and the reverse.
    pub(super) fn bytes_of(&self, entries: usize) -> usize {
        self.modes.len() * size_of::<Link>() + entries * self.storage.entry_bytes()
    }

    pub(super) fn entries_within(&self, bytes: usize) -> usize {
        bytes.saturating_sub(self.bytes_of(0)) / self.storage.entry_bytes()
    }

    /// The positions in `values` of all nodes of these modes, with the first one running fastest.
    pub(super) fn positions(modes: &[Mode]) -> Result<Vec<usize>> {
        positions(modes.iter().map(|mode| (0..mode.length).map(|i| i * mode.stride)))
    }
}

/// The largest change across each cell of a mode.
fn steps(values: &[f64], Mode { length, stride, .. }: Mode) -> Result<Vec<f64>> {
    let mut steps = allocate::<f64>(length - 1)?;
    for block in values.chunks(stride * length) {
        let slices = block.chunks(stride);
        for (step, (lower, upper)) in steps.iter_mut().zip(slices.clone().zip(slices.skip(1))) {
            *step = lower.iter().zip(upper).fold(*step, |most, (a, b)| larger(most, (b - a).abs()));
        }
    }
    Ok(steps)
}
