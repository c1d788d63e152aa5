//! A designed table in read-only memory.

use core::fmt;

use super::layout::{Parts, Place, StoredAxis, StoredEntry, StoredOutput};
use crate::error::Result;

/// What a lookup gives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading<V, const OUTPUTS: usize> {
    /// One for each output.
    pub values: [V; OUTPUTS],
    /// Whether a coordinate lay beyond its breakpoints, and so counted as the nearest one.
    pub clamped: bool,
}

/// A table with a proven worst error, as `Table::export_rust` writes it: a constant with `AXES` axes
/// and `OUTPUTS` outputs, whose cores are at most `WIDTH` wide. A lookup needs no workspace.
///
/// Each method fails with [`MalformedTable`](crate::Error::MalformedTable) if the arrays do not fit
/// each other, which exported ones always do. Those in `f32` also fail with
/// [`NotFinite`](crate::Error::NotFinite) and the axis of a NaN, or with
/// [`Overflow`](crate::Error::Overflow).
#[derive(Clone, Copy)]
pub struct StoredTable<
    'a,
    E: StoredEntry,
    const AXES: usize,
    const OUTPUTS: usize,
    const WIDTH: usize,
>(Parts<'a, E>);

impl<'a, E: StoredEntry, const AXES: usize, const OUTPUTS: usize, const WIDTH: usize>
    StoredTable<'a, E, AXES, OUTPUTS, WIDTH>
{
    /// `breakpoints` has one axis after the other. Each output has the next few `links`, which are
    /// the axis of a core and its width on the right. A core has a matrix for each breakpoint, column
    /// by column. The bound on the error, and that no integer wraps, hold only for exported arrays.
    pub const fn new(
        axes: &'a [StoredAxis; AXES],
        breakpoints: &'a [E::Breakpoint],
        outputs: &'a [StoredOutput; OUTPUTS],
        links: &'a [[u16; 2]],
        cores: &'a [E],
    ) -> Self {
        Self(Parts { axes, breakpoints, outputs, links, cores })
    }

    /// The multilinear values at `point`.
    pub fn at(&self, point: [f32; AXES]) -> Result<Reading<f32, OUTPUTS>> {
        let (mut places, mut values) = ([Place::default(); AXES], [0.0; OUTPUTS]);
        let clamped = self.0.locate(&point, &mut places)?;
        self.0.values(&places, [[0.0; WIDTH]; 2].as_flattened_mut(), &mut values)?;
        Ok(Reading { values, clamped })
    }

    /// The gradient of each of those values. Along a clamped axis it is zero. At a breakpoint it is
    /// that of the cell above, if there is one. It costs a lookup for each axis.
    pub fn gradient(&self, point: [f32; AXES]) -> Result<Reading<[f32; AXES], OUTPUTS>> {
        let (mut places, mut values) = ([Place::default(); AXES], [[0.0; AXES]; OUTPUTS]);
        let (clamped, mut rows) = (self.0.locate(&point, &mut places)?, [[0.0; WIDTH]; 2]);
        self.0.gradient(&mut places, rows.as_flattened_mut(), values.as_flattened_mut())?;
        Ok(Reading { values, clamped })
    }
}

impl<const AXES: usize, const OUTPUTS: usize, const WIDTH: usize>
    StoredTable<'_, i16, AXES, OUTPUTS, WIDTH>
{
    /// [`at`](Self::at) in integers alone. Each coordinate and each value has so many bits behind the
    /// binary point as the exported constants say.
    pub fn at_fixed(&self, point: [i32; AXES]) -> Result<Reading<i32, OUTPUTS>> {
        let (mut places, mut rows) = ([Place::default(); AXES], [[0; WIDTH]; 2]);
        let mut values = [0; OUTPUTS];
        let clamped =
            self.0.fixed_values(&point, (&mut places, rows.as_flattened_mut()), &mut values)?;
        Ok(Reading { values, clamped })
    }
}

impl<E: StoredEntry, const AXES: usize, const OUTPUTS: usize, const WIDTH: usize> fmt::Debug
    for StoredTable<'_, E, AXES, OUTPUTS, WIDTH>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoredTable").field("axes", &self.0.axes).finish_non_exhaustive()
    }
}
