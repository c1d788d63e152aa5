//! Indexing a train, as NumPy indexes an array.

use super::core_view::{Core, CoreMut};
use super::reduce::{Reduced, Reduction};
use super::view::Train;
use crate::error::{Error, Result, ensure};
use crate::scalar::Scalar;
use crate::workspace::Scratch;

/// What to take of one mode. A negative position counts from the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Index<'a> {
    /// The whole mode.
    All,
    /// One position. The mode goes.
    At(isize),
    /// Python's `start:stop:step`. The ends are clamped to the mode, and `None` is the whole way.
    Slice {
        /// The first position.
        start: Option<isize>,
        /// The position before which it ends.
        stop: Option<isize>,
        /// The distance between positions, which is negative to go backwards.
        step: isize,
    },
    /// These positions, which may repeat. The mode keeps its place, and several lists select a grid, as
    /// under `numpy.ix_`.
    List(&'a [isize]),
}

impl Index<'_> {
    /// How many positions it takes of a mode of length n.
    fn count(self, n: usize) -> usize {
        match self {
            Self::All => n,
            Self::At(_) => 1,
            Self::Slice { start, stop, step } => {
                let [first, end] = ends([start, stop], step, n);
                let distance = (end - first) * step.signum() as i64;
                (distance.max(0) as usize).div_ceil(step.unsigned_abs())
            }
            Self::List(positions) => positions.len(),
        }
    }

    /// Number k of those positions.
    fn position(self, k: usize, n: usize) -> i64 {
        match self {
            Self::All => k as i64,
            Self::At(position) => from_start(position, n),
            Self::Slice { start, stop, step } => {
                ends([start, stop], step, n)[0] + k as i64 * step as i64
            }
            Self::List(positions) => from_start(positions[k], n),
        }
    }

    fn check(self, mode: usize, length: usize) -> Result<()> {
        let listed = match &self {
            Self::At(position) => core::slice::from_ref(position),
            Self::List(positions) => positions,
            Self::Slice { step: 0, .. } => return Err(Error::ZeroStep { mode }),
            _ => &[],
        };
        for &index in listed {
            let is_inside = (0..length as i64).contains(&from_start(index, length));
            ensure(is_inside, Error::OutsideAxis { mode, index, length })?;
        }
        ensure(self.count(length) > 0, Error::EmptyMode { mode })?;
        ensure(self.count(length) < u32::MAX as usize, Error::SizeOverflow)
    }
}

fn from_start(position: isize, n: usize) -> i64 {
    position as i64 + if position < 0 { n as i64 } else { 0 }
}

/// The first position of a slice, and the one before which it ends.
fn ends([start, stop]: [Option<isize>; 2], step: isize, n: usize) -> [i64; 2] {
    let (low, high) = if step > 0 { (0, n as i64) } else { (-1, n as i64 - 1) };
    let (first, end) = if step > 0 { (low, high) } else { (high, low) };
    let clamped = |position: isize| from_start(position, n).clamp(low, high);
    [start.map_or(first, clamped), stop.map_or(end, clamped)]
}

/// Indices that suit a shape.
pub(crate) struct Selection<'a> {
    shape: &'a [usize],
    indices: &'a [Index<'a>],
}

impl<'a> Selection<'a> {
    pub(crate) fn new(shape: &'a [usize], indices: &'a [Index<'a>]) -> Result<Self> {
        let (expected, given) = (shape.len(), indices.len());
        ensure(given <= expected, Error::LengthMismatch { name: "indices", expected, given })?;
        for (mode, (index, &length)) in indices.iter().zip(shape).enumerate() {
            index.check(mode, length)?;
        }
        Ok(Self { shape, indices })
    }

    fn of(&self, mode: usize) -> Index<'a> {
        self.indices.get(mode).copied().unwrap_or(Index::All)
    }
}

impl<T: Scalar> Reduction<T> for Selection<'_> {
    fn length(&self, mode: usize) -> Option<usize> {
        let index = self.of(mode);
        (!matches!(index, Index::At(_))).then(|| index.count(self.shape[mode]))
    }

    fn write(
        &self,
        mode: usize,
        mut new: CoreMut<'_, T>,
        old: Core<'_, T>,
        _: Scratch<'_, T>,
    ) -> i32 {
        let (index, n) = (self.of(mode), self.shape[mode]);
        if index == Index::All {
            new.assign_scaled(T::one(), old);
            return 0;
        }
        for k in 0..index.count(n) {
            new.slice(1, k).assign(old.slice(1, index.position(k, n) as usize));
        }
        0
    }
}

impl<T: Scalar> Train<'_, T> {
    /// The part that the `indices` select, one for each of the first modes. Later modes stay whole.
    ///
    /// `out` has [`size::train`](crate::nd::size::train) scalars and `workspace`
    /// [`size::train_workspace`](crate::nd::size::train_workspace), for the width of this train and the
    /// number of positions taken of each mode. Its own shape serves too, unless a list is longer than its mode.
    /// For the zero train, `out` must also hold a vector that is left.
    ///
    /// # Errors
    /// [`OutsideAxis`](Error::OutsideAxis), [`ZeroStep`](Error::ZeroStep),
    /// [`EmptyMode`](Error::EmptyMode) if nothing is taken of a mode,
    /// [`LengthMismatch`](Error::LengthMismatch), [`BufferTooShort`](Error::BufferTooShort) or
    /// [`Overflow`](Error::Overflow).
    pub fn index_in<'o>(
        &self,
        indices: &[Index<'_>],
        out: &'o mut [T],
        workspace: &mut [T],
    ) -> Result<Reduced<T, &'o [T], Train<'o, T>>> {
        self.reduce(&Selection::new(self.shape, indices)?, out, workspace)
    }
}
