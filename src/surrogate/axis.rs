//! The basis of one coordinate.

use alloc::vec::Vec;
use core::f64::consts::PI;

use super::legendre;
use crate::error::{Error, Result, ensure};
use crate::kernels::scale;
use crate::scalar::{Scalar, converted};
use crate::train::shape::{Counts, MAX_ORDER};
use crate::workspace::{allocate, collected, copied, gathered, product};

/// The places of a search for extremes, for each function of a polynomial basis.
const SEARCH_DENSITY: usize = 4;

/// An interval, which may be a single point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Interval {
    /// One for each axis of a `domain`.
    pub(super) fn list<T: Scalar>(domain: &[[T; 2]]) -> Result<Vec<Self>> {
        ensure_inputs(domain.len())?;
        gathered(domain.iter().enumerate().map(|(axis, ends)| {
            let [low, high] = ends.map(converted::<T, f64>);
            let is_valid = low.is_finite() && high.is_finite() && low <= high;
            ensure(is_valid, Error::InvalidDomain { axis }).map(|()| Self { low, high })
        }))
    }

    /// Halved first, so that nothing overflows.
    pub(super) fn radius(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    pub(super) fn contains(self, coordinate: f64) -> bool {
        (self.low..=self.high).contains(&coordinate)
    }

    /// The coordinate of a place from −1 to 1. The ends are exact.
    pub(super) fn at(self, place: f64) -> f64 {
        let (end, from_end) =
            if place < 0.0 { (self.low, place + 1.0) } else { (self.high, place - 1.0) };
        (end + from_end * self.radius()).clamp(self.low, self.high)
    }

    /// The reverse.
    pub(super) fn place_of(self, coordinate: f64) -> f64 {
        let share = (coordinate / 2.0 - self.low / 2.0) / self.radius();
        if self.radius() > 0.0 { (2.0 * share - 1.0).clamp(-1.0, 1.0) } else { 0.0 }
    }
}

pub(super) fn ensure_inputs(inputs: usize) -> Result<()> {
    ensure((1..=MAX_ORDER).contains(&inputs), Error::UnsupportedInputs { inputs, most: MAX_ORDER })
}

/// The shape of a train with these lengths. It needs two modes, so a single input gets one of length 1 beside it.
pub(super) fn padded(inputs: usize, length: impl Fn(usize) -> usize) -> Counts {
    Counts::from_fn(inputs.max(2), |mode| if mode < inputs { length(mode) } else { 1 })
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Axis {
    Legendre(Interval),
    /// One function for each breakpoint, which is 1 there, 0 at the others, and linear between them.
    Hats(Vec<f64>),
}

impl Axis {
    /// That of a mode that only pads a train.
    pub(super) const NONE: Self = Self::Legendre(Interval { low: 0.0, high: 0.0 });

    pub(super) fn with_breakpoints<T: Scalar>(breakpoints: &[&[T]]) -> Result<Vec<Self>> {
        ensure_inputs(breakpoints.len())?;
        gathered(breakpoints.iter().enumerate().map(|(axis, given)| {
            let is_rising = given.windows(2).all(|pair| pair[0] < pair[1]);
            let is_valid = is_rising && !given.is_empty() && given.iter().all(|at| at.is_finite());
            ensure(is_valid, Error::InvalidBreakpoints { axis })?;
            collected(given.iter().map(|&at| converted(at))).map(Self::Hats)
        }))
    }

    /// A clone, or an error where that would abort.
    pub(super) fn copy(&self) -> Result<Self> {
        match self {
            Self::Legendre(interval) => Ok(Self::Legendre(*interval)),
            Self::Hats(breakpoints) => copied(breakpoints).map(Self::Hats),
        }
    }

    pub(super) fn interval(&self) -> Interval {
        match self {
            Self::Legendre(interval) => *interval,
            Self::Hats(at) => Interval { low: at[0], high: at[at.len() - 1] },
        }
    }

    /// The first `count` functions at the `coordinates`, with a column for each. A coordinate beyond the
    /// interval counts as its nearer end.
    pub(super) fn values(&self, coordinates: &[f64], count: usize) -> Result<Vec<f64>> {
        match self {
            Self::Legendre(interval) => legendre::values(&places(*interval, coordinates)?, count),
            Self::Hats(breakpoints) => hats(breakpoints, coordinates, |cell, coordinate| {
                let share = (1.0 + cell.place_of(coordinate)) / 2.0;
                [1.0 - share, share]
            }),
        }
    }

    /// Their derivatives. At a breakpoint it is that of the cell above, if there is one.
    pub(super) fn slopes(&self, coordinates: &[f64], count: usize) -> Result<Vec<f64>> {
        let steepness =
            |cell: Interval| if cell.radius() > 0.0 { cell.radius().recip() } else { 0.0 };
        match self {
            Self::Legendre(interval) => {
                let mut slopes = legendre::slopes(&places(*interval, coordinates)?, count)?;
                scale(&mut slopes, steepness(*interval));
                Ok(slopes)
            }
            Self::Hats(breakpoints) => hats(breakpoints, coordinates, |cell, _| {
                [-0.5, 0.5].map(|half| half * steepness(cell))
            }),
        }
    }

    /// The first `count` functions at some nodes, and weights that then give the mean of any product of two.
    /// The nodes are never formed as coordinates, which an offset would round.
    pub(super) fn quadrature(&self, count: usize) -> Result<[Vec<f64>; 2]> {
        match self {
            Self::Hats(breakpoints) if count > 1 => {
                let (nodes, radius) = (2 * (count - 1), self.interval().radius());
                let (mut table, mut weights) =
                    (allocate(product!(nodes, count))?, allocate(nodes)?);
                for (node, weight) in weights.iter_mut().enumerate() {
                    let (cell, place) = (node / 2, [-1.0, 1.0][node % 2] / libm::sqrt(3.0));
                    table[node + nodes * cell] = (1.0 - place) / 2.0;
                    table[node + nodes * (cell + 1)] = (1.0 + place) / 2.0;
                    let cell = Interval { low: breakpoints[cell], high: breakpoints[cell + 1] };
                    *weight = cell.radius() / radius / 2.0;
                }
                Ok([table, weights])
            }
            // The one place of an interval with no length is its middle.
            _ if self.interval().radius() == 0.0 => {
                Ok([legendre::values(&[0.0], count)?, copied(&[1.0])?])
            }
            _ => {
                let [nodes, weights] = legendre::gauss(count)?;
                Ok([legendre::values(&nodes, count)?, weights])
            }
        }
    }

    /// Coordinates, with both ends, of which one is near any extreme of such a function.
    pub(super) fn search_grid(&self, count: usize) -> Result<Vec<f64>> {
        match self {
            Self::Hats(breakpoints) => copied(breakpoints),
            Self::Legendre(interval) => {
                let steps = (SEARCH_DENSITY * (count - 1)).max(1);
                collected(
                    (0..=steps).map(|at| interval.at(-libm::cos(PI * at as f64 / steps as f64))),
                )
            }
        }
    }
}

fn places(interval: Interval, coordinates: &[f64]) -> Result<Vec<f64>> {
    collected(coordinates.iter().map(|&coordinate| interval.place_of(coordinate)))
}

/// `entries` gives those for the two ends of the cell of a coordinate.
fn hats(
    breakpoints: &[f64],
    coordinates: &[f64],
    entries: impl Fn(Interval, f64) -> [f64; 2],
) -> Result<Vec<f64>> {
    let (len, last) = (coordinates.len(), breakpoints.len() - 1);
    let mut table = allocate(product!(len, last + 1))?;
    for (row, &coordinate) in coordinates.iter().enumerate() {
        let above = breakpoints.partition_point(|&at| at <= coordinate).max(1).min(last);
        let ends = [above.saturating_sub(1), above];
        let cell = Interval { low: breakpoints[ends[0]], high: breakpoints[ends[1]] };
        for (end, entry) in ends.into_iter().zip(entries(cell, coordinate)) {
            table[row + len * end] += entry;
        }
    }
    Ok(table)
}
