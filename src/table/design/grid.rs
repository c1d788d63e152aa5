//! The axes of a table, and how far their storage can move a point.

use alloc::vec::Vec;

use crate::error::{Error, Result, ensure};
use crate::scalar::{Scalar, converted, exponent, largest_magnitude, ldexp};
use crate::table::fixed::{FRACTION_BITS, PRODUCT_BITS};
use crate::table::layout::TableStorage;
use crate::train::shape::MAX_ORDER;
use crate::workspace::{collected, gathered};

/// The relative error of one operation in `f32`.
pub(super) const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
/// What a chip may lose if it flushes a subnormal number to zero.
pub(super) const FLUSHED: f64 = f32::MIN_POSITIVE as f64;

/// The most that rounding to `f32` moves a number of up to this magnitude.
pub(super) fn rounding_at(magnitude: f64) -> f64 {
    ldexp(ROUNDING, exponent(magnitude.max(FLUSHED))) + FLUSHED
}

/// The most bits behind the binary point that keep this magnitude below 2³⁰, and 2^bits in `f32`.
pub(super) fn bits_for(magnitude: f64) -> i32 {
    (PRODUCT_BITS - 1 - exponent(magnitude.max(FLUSHED))).min(f32::MAX_EXP - 2)
}

pub(super) struct Axis {
    /// The caller's breakpoints, rising.
    given: Vec<f64>,
    pub(super) is_reversed: bool,
    /// Those on the chip, which are times `scale`. With `i16` cores they are whole numbers.
    pub(super) stored: Vec<f32>,
    pub(super) scale: f32,
}

pub(super) struct Grid {
    pub(super) axes: Vec<Axis>,
    pub(super) storage: TableStorage,
}

impl Grid {
    pub(super) fn new<T: Scalar>(breakpoints: &[&[T]], storage: TableStorage) -> Result<Self> {
        let inputs = breakpoints.len();
        ensure(
            (1..=MAX_ORDER).contains(&inputs),
            Error::UnsupportedInputs { inputs, most: MAX_ORDER },
        )?;
        let axes = breakpoints.iter().enumerate().map(|(axis, given)| {
            Axis::new(axis, collected(given.iter().map(|&at| converted(at)))?, storage)
        });
        Ok(Self { axes: gathered(axes)?, storage })
    }
}

/// Scales breakpoints to whole numbers, and returns the scale. The ends move outwards, so that a point on
/// an edge does not count as clamped, however it is rounded.
fn make_whole(stored: &mut [f32], given: &[f64]) -> f32 {
    if let ([first, .., last], [low, .., high]) = (&mut *stored, given) {
        *first = if f64::from(*first) > *low { first.next_down() } else { *first };
        *last = if f64::from(*last) < *high { last.next_up() } else { *last };
    }
    let (scale, last) = (ldexp(1.0, bits_for(largest_magnitude(stored).into())), stored.len() - 1);
    for (i, at) in stored.iter_mut().enumerate() {
        let round = match i {
            0 => libm::floorf,
            _ if i == last => libm::ceilf,
            _ => libm::roundf,
        };
        *at = round(*at * scale);
    }
    scale
}

impl Axis {
    fn new(axis: usize, mut given: Vec<f64>, storage: TableStorage) -> Result<Self> {
        let is_reversed = given.first() > given.last();
        if is_reversed {
            given.reverse();
        }
        let is_finite = !given.is_empty() && given.iter().all(|at| at.is_finite());
        ensure(
            is_finite && given.is_sorted_by(|a, b| a < b),
            Error::UnorderedBreakpoints { axis },
        )?;
        ensure(u32::try_from(given.len()).is_ok(), Error::SizeOverflow)?;

        let mut stored = collected(given.iter().map(|&at| at as f32))?;
        let scale = match storage {
            TableStorage::Float32 => 1.0,
            TableStorage::Int16 => make_whole(&mut stored, &given),
        };
        let are_apart = stored.windows(2).all(|pair| ((pair[1] - pair[0]) / scale).is_normal());
        ensure(are_apart && stored[0].is_finite(), Error::UnstorableBreakpoints { axis })?;
        Ok(Self { given, is_reversed, stored, scale })
    }

    pub(super) fn len(&self) -> usize {
        self.given.len()
    }

    /// The most that the rounding of a coordinate, of the breakpoints and of the fraction changes a
    /// multilinear function, which changes by at most `steps` across each cell.
    pub(super) fn allowance(&self, steps: &[f64], storage: TableStorage) -> f64 {
        // In `f32`, two differences and a division, which may be a reciprocal and a product.
        let (fraction_error, resolution) = match storage {
            TableStorage::Float32 => (6.0 * ROUNDING, 0.0),
            TableStorage::Int16 => (ldexp(1.0, -FRACTION_BITS), f64::from(self.scale).recip()),
        };
        let given = &self.given;
        let slope = |cell: usize| steps[cell] / (given[cell + 1] - given[cell]);
        let moved = |i: usize| (f64::from(self.stored[i]) / f64::from(self.scale) - given[i]).abs();
        let in_cell = |cell: usize| {
            let (ends, width) = ([given[cell], given[cell + 1]], given[cell + 1] - given[cell]);
            let shifted = moved(cell).max(moved(cell + 1)) + resolution;
            let drift = shifted + rounding_at(largest_magnitude(&ends) + shifted);
            // The part of the drift that can lead past one end, into cells that may be steeper.
            let [down, up] = [cell, cell + 1].map(|end| {
                moved(end).max(shifted - width) + resolution + rounding_at(given[end].abs() + drift)
            });
            let below = (0..cell).rev().take_while(|&i| given[i + 1] >= ends[0] - down);
            let above = (cell + 1..steps.len()).take_while(|&i| given[i] <= ends[1] + up);
            let excess = below.map(|i| (i, down)).chain(above.map(|i| (i, up)));
            let excess =
                excess.map(|(i, spill)| spill * (slope(i) - slope(cell))).fold(0.0, f64::max);
            fraction_error * steps[cell] + drift * slope(cell) + excess
        };
        (0..steps.len()).map(in_cell).fold(0.0, f64::max)
    }
}
