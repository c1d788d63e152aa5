//! A train as a lookup table, in read-only memory.

use core::fmt;

use crate::error::{Error, Result, ensure};
use crate::scalar::Scalar;

/// A table with `AXES` axes, stored as a train whose rank is at most `WIDTH`, and read at physical
/// coordinates. Python's `export_rust` writes one as a constant.
///
/// A lookup needs 2·`WIDTH` scalars of stack and no workspace.
///
/// ```
/// use ttcone::nd::Lookup;
///
/// // x·y, for x from 0 to 2 and y from 10 to 40.
/// static PRODUCT: Lookup<'_, f32, 2, 1> =
///     Lookup::new([&[0.0, 2.0], &[10.0, 20.0, 40.0]], [&[0.0, 2.0], &[10.0, 20.0, 40.0]]);
/// assert_eq!(PRODUCT.at([0.5, 30.0])?, 15.0);
/// assert_eq!(PRODUCT.at([7.0, 30.0])?, 60.0);
/// # Ok::<(), ttcone::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Lookup<'a, T, const AXES: usize, const WIDTH: usize> {
    breakpoints: [&'a [T]; AXES],
    cores: [&'a [T]; AXES],
}

impl<'a, T: Scalar, const AXES: usize, const WIDTH: usize> Lookup<'a, T, AXES, WIDTH> {
    /// Each axis has rising `breakpoints`, and a core with one r×r′ matrix for each of them. A
    /// matrix is stored column by column, and the widths follow from the lengths.
    pub const fn new(breakpoints: [&'a [T]; AXES], cores: [&'a [T]; AXES]) -> Self {
        Self { breakpoints, cores }
    }

    /// The multilinear value at `point`. A coordinate beyond the breakpoints counts as the nearest
    /// one.
    ///
    /// # Errors
    /// [`Error::NotFinite`] with the axis of a NaN, [`Error::Overflow`], or
    /// [`Error::LengthMismatch`] if the cores do not fit the breakpoints, each other or `WIDTH`.
    pub fn at(&self, point: [T; AXES]) -> Result<T> {
        const { assert!(WIDTH > 0) };
        let [mut row, mut next] = [&mut [T::one(); WIDTH], &mut [T::zero(); WIDTH]];
        let mut left = 1;
        for (axis, &coordinate) in point.iter().enumerate() {
            ensure(!coordinate.is_nan(), Error::NotFinite { name: "point", index: axis })?;
            let (breakpoints, core) = (self.breakpoints[axis], self.cores[axis]);
            let rows = left * breakpoints.len();
            let most = if axis + 1 == AXES { 1 } else { WIDTH };
            let right = core.len().checked_div(rows).unwrap_or(0).clamp(1, most);
            let (expected, given) = (rows.max(1) * right, core.len());
            ensure(
                rows > 0 && expected == given,
                Error::LengthMismatch { name: "a core", expected, given },
            )?;

            let ([below, above], fraction) = locate(breakpoints, coordinate);
            let len = left * right;
            let matrices = [&core[below * len..][..len], &core[above * len..][..len]];
            // A length that the compiler knows spares a microcontroller the checks of each column.
            if left == WIDTH {
                multiply_between(row, matrices, fraction, next);
            } else {
                multiply_between(&row[..left], matrices, fraction, next);
            }
            core::mem::swap(&mut row, &mut next);
            left = right;
        }
        ensure(row[0].is_finite(), Error::Overflow).map(|()| row[0])
    }
}

/// out = row·((1 − fraction)·below + fraction·above).
#[inline(always)]
fn multiply_between<T: Scalar>(
    row: &[T],
    [mut below, mut above]: [&[T]; 2],
    fraction: T,
    out: &mut [T],
) {
    above = &above[..below.len()];
    for sum in out {
        let Some((lower, rest)) = below.split_at_checked(row.len()) else { break };
        let upper;
        ((upper, above), below) = (above.split_at(row.len()), rest);
        let (mut low, mut high) = (row[0] * lower[0], row[0] * upper[0]);
        for a in 1..row.len() {
            low += row[a] * lower[a];
            high += row[a] * upper[a];
        }
        *sum = (T::one() - fraction) * low + fraction * high;
    }
}

/// The breakpoints on both sides of `coordinate`, and how far it is on the way between them.
fn locate<T: Scalar>(breakpoints: &[T], coordinate: T) -> ([usize; 2], T) {
    // `partition_point` avoids branches, which takes more instructions on a microcontroller.
    let (mut above, mut end) = (0, breakpoints.len());
    while above < end {
        let middle = (above + end) / 2;
        if breakpoints[middle] <= coordinate { above = middle + 1 } else { end = middle }
    }
    match (above.checked_sub(1), breakpoints.get(above)) {
        (Some(below), Some(&end)) => {
            let start = breakpoints[below];
            ([below, above], (coordinate - start) / (end - start))
        }
        (below, _) => ([below.unwrap_or(0); 2], T::zero()),
    }
}

impl<T, const AXES: usize, const WIDTH: usize> fmt::Debug for Lookup<'_, T, AXES, WIDTH> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lookup")
            .field("shape", &self.breakpoints.map(<[T]>::len))
            .finish_non_exhaustive()
    }
}
