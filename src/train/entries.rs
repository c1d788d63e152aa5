//! The values of a train at a list of indices, or between them.

use super::cores::{Place, cores_len};
use super::evaluation::{BATCH, batch_len, evaluate, evaluating_len};
use super::shape::{Widths, ensure_indices};
use super::view::Train;
use crate::error::{Error, Result, ensure, ensure_len};
use crate::scalar::{Scalar, from_count};
use crate::workspace::{Scratch, claim, max, min, product, sum};

/// The workspace of [`Train::entries_in`] and [`Train::interpolate_in`], for so many points.
pub const fn entries_workspace(shape: &[usize], rank: &[usize], points: usize) -> usize {
    let extent = Widths::given(shape, rank).extent();
    sum!(cores_len(extent), batch_len(max(1, min(points, BATCH)), extent.width))
}

/// Each of these takes a `workspace` of [`size::entries_workspace`](entries_workspace) scalars, and
/// writes one value for each element of `out`. They fail with
/// [`LengthMismatch`](Error::LengthMismatch), [`BufferTooShort`](Error::BufferTooShort) or
/// [`Overflow`](Error::Overflow).
///
/// The time of a point does not depend on the lengths of the modes.
impl<T: Scalar> Train<'_, T> {
    /// The entries at `indices`, which has one index after the other.
    ///
    /// # Errors
    /// Also [`OutsideMode`](Error::OutsideMode).
    pub fn entries_in(&self, indices: &[usize], out: &mut [T], workspace: &mut [T]) -> Result<()> {
        let place = self.places_of_entries(indices, out.len())?;
        let scratch = self.scratch_for(out.len(), workspace)?;
        evaluate(*self, place, out, scratch)
    }

    /// The multilinear values at `points`, which has one fractional index after the other. Each
    /// costs as much as two entries.
    ///
    /// # Errors
    /// Also [`OutsideGrid`](Error::OutsideGrid), unless each coordinate lies from 0 to n − 1.
    pub fn interpolate_in(&self, points: &[T], out: &mut [T], workspace: &mut [T]) -> Result<()> {
        let place = self.places_of_points(points, out.len())?;
        let scratch = self.scratch_for(out.len(), workspace)?;
        evaluate(*self, place, out, scratch)
    }

    /// Checks `count` indices, and tells where each meets each mode.
    pub(crate) fn places_of_entries(
        &self,
        indices: &[usize],
        count: usize,
    ) -> Result<impl Fn(usize, usize) -> Place<T> + Sync> {
        ensure_indices(self.shape, indices, count)?;
        let order = self.shape.len();
        Ok(move |point: usize, mode: usize| Place {
            slice: indices[point * order + mode],
            fraction: T::zero(),
        })
    }

    /// The same for fractional indices.
    pub(crate) fn places_of_points(
        &self,
        points: &[T],
        count: usize,
    ) -> Result<impl Fn(usize, usize) -> Place<T> + Sync> {
        let order = self.shape.len();
        ensure_len("points", product!(count, order), points.len())?;
        for (point, coordinates) in points.chunks_exact(order).enumerate() {
            for (mode, (&at, &n)) in coordinates.iter().zip(self.shape).enumerate() {
                let inside = at >= T::zero() && at <= from_count(n - 1);
                ensure(inside, Error::OutsideGrid { point, mode })?;
            }
        }
        Ok(move |point: usize, mode: usize| {
            let at = points[point * order + mode];
            let slice = at.to_usize().unwrap_or(0).min(self.shape[mode] - 1);
            Place { slice, fraction: at - from_count(slice) }
        })
    }

    fn scratch_for<'w>(&self, points: usize, workspace: &'w mut [T]) -> Result<Scratch<'w, T>> {
        let needed = entries_workspace(self.shape, self.rank, points);
        Scratch::new(claim("workspace", workspace, needed)?, evaluating_len(*self, points))
    }
}
