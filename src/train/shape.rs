//! Shapes and ranks of any length: their checks, and the arithmetic of buffer sizes.

use core::fmt;
use core::ops::{Deref, DerefMut};

use crate::error::{Error, Result, ensure};
use crate::workspace::{max, min, product, sum};

/// The most modes that a tensor may have.
pub const MAX_ORDER: usize = 128;

/// One number for each mode or each bond, held without a heap. It dereferences to a slice.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Counts {
    len: usize,
    values: [usize; MAX_ORDER],
}

impl Counts {
    pub(crate) fn from_fn(len: usize, value: impl Fn(usize) -> usize) -> Self {
        let mut values = [0; MAX_ORDER];
        for (at, slot) in values[..len].iter_mut().enumerate() {
            *slot = value(at);
        }
        Self { len, values }
    }

    pub(crate) fn of(values: &[usize]) -> Self {
        Self::from_fn(values.len(), |at| values[at])
    }

    /// The shape of the outer product of these `vectors`, checked.
    pub(crate) fn of_lengths<T>(vectors: &[&[T]]) -> Result<Self> {
        ensure_order(vectors.len())?;
        let shape = Self::from_fn(vectors.len(), |mode| vectors[mode].len());
        ensure_modes(&shape).map(|()| shape)
    }
}

impl Deref for Counts {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.values[..self.len]
    }
}

impl DerefMut for Counts {
    fn deref_mut(&mut self) -> &mut [usize] {
        &mut self.values[..self.len]
    }
}

impl AsRef<[usize]> for Counts {
    fn as_ref(&self) -> &[usize] {
        self
    }
}

impl AsMut<[usize]> for Counts {
    fn as_mut(&mut self) -> &mut [usize] {
        self
    }
}

impl fmt::Debug for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self[..].fmt(f)
    }
}

#[inline(always)]
pub(crate) fn ensure_order(order: usize) -> Result<()> {
    ensure((2..=MAX_ORDER).contains(&order), Error::UnsupportedOrder { order, most: MAX_ORDER })
}

pub(crate) fn ensure_modes(shape: &[usize]) -> Result<()> {
    ensure_order(shape.len())?;
    for (mode, &length) in shape.iter().enumerate() {
        ensure(length > 0, Error::EmptyMode { mode })?;
        ensure(length < u32::MAX as usize, Error::SizeOverflow)?;
    }
    Ok(())
}

#[inline(always)]
pub(crate) fn ensure_order_is(expected: usize, given: usize) -> Result<()> {
    ensure(expected == given, Error::OrderMismatch { expected, given })
}

pub(crate) fn ensure_same_shape(expected: &[usize], given: &[usize]) -> Result<()> {
    ensure_order_is(expected.len(), given.len())?;
    for (mode, (&expected, &given)) in expected.iter().zip(given).enumerate() {
        ensure(expected == given, Error::ModeMismatch { mode, expected, given })?;
    }
    Ok(())
}

/// A bound has one number for each bond, or one for all.
pub(crate) fn ensure_bonds(name: &'static str, shape: &[usize], bound: &[usize]) -> Result<()> {
    let (expected, given) = (shape.len() - 1, bound.len());
    ensure(given == expected || given == 1, Error::LengthMismatch { name, expected, given })
}

/// Checks that `axes` are different modes of a tensor of this `order`.
pub(crate) fn ensure_axes(axes: &[usize], order: usize) -> Result<()> {
    for (at, &axis) in axes.iter().enumerate() {
        let is_valid = axis < order && !axes[..at].contains(&axis);
        ensure(is_valid, Error::InvalidAxis { name: "axes", axis })?;
    }
    Ok(())
}

/// Checks a list of `count` indices, one after the other.
pub(crate) fn ensure_indices(shape: &[usize], indices: &[usize], count: usize) -> Result<()> {
    let (expected, given) = (product!(count, shape.len()), indices.len());
    ensure(expected == given, Error::LengthMismatch { name: "indices", expected, given })?;
    for (entry, row) in indices.chunks_exact(shape.len()).enumerate() {
        for (mode, (&index, &length)) in row.iter().zip(shape).enumerate() {
            ensure(index < length, Error::OutsideMode { entry, mode, index, length })?;
        }
    }
    Ok(())
}

/// The product of the lengths of the modes `start..end`. It saturates.
pub(crate) const fn span(shape: &[usize], mut start: usize, end: usize) -> usize {
    let mut entries = 1;
    while start < end && entries != usize::MAX {
        entries = product!(entries, shape[start]);
        start += 1;
    }
    entries
}

pub(crate) const fn volume(shape: &[usize]) -> usize {
    span(shape, 0, shape.len())
}

/// The inner core that divides the entries most evenly, or the first of two cores. It depends on
/// the shape alone, so that sizes never fall as a rank grows.
pub(crate) const fn middle_core(shape: &[usize]) -> usize {
    let (mut best, mut core) = ((0, usize::MAX), 1);
    while core + 1 < shape.len() {
        let larger = max(span(shape, 0, core + 1), span(shape, core, shape.len()));
        if larger < best.1 {
            best = (core, larger);
        }
        core += 1;
    }
    best.0
}

/// The widths of a train, from a caller's rank or bound.
#[derive(Clone, Copy)]
pub(crate) struct Widths<'a> {
    pub(crate) shape: &'a [usize],
    rank: &'a [usize],
    is_bound: bool,
    factor: usize,
    cap: usize,
}

/// What the sizes of buffers depend on.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) order: usize,
    /// The entries of all cores, and of the largest.
    pub(crate) total: usize,
    pub(crate) core: usize,
    /// The largest width.
    pub(crate) width: usize,
    /// The most rows of an unfolding of a core, to either side.
    pub(crate) rows: usize,
    /// The longest mode.
    pub(crate) mode: usize,
}

impl<'a> Widths<'a> {
    /// As they are given.
    pub(crate) const fn given(shape: &'a [usize], rank: &'a [usize]) -> Self {
        Self { shape, rank, is_bound: false, factor: 1, cap: usize::MAX }
    }

    /// Lowered to what a tensor within the bound can reach, which describes the same tensors.
    pub(crate) const fn within(shape: &'a [usize], bound: &'a [usize]) -> Self {
        let (mut factor, mut bond) = (1, 0);
        while bond < bound.len() {
            factor = min(factor, bound[bond]);
            bond += 1;
        }
        Self { shape, rank: bound, is_bound: true, factor, cap: usize::MAX }
    }

    /// No wider than `cap` at any bond.
    pub(crate) const fn capped(self, cap: usize) -> Self {
        Self { cap, ..self }
    }

    pub(crate) const fn doubled(self) -> Self {
        Self { factor: 2 * self.factor, ..self }
    }

    const fn listed(&self, at: usize) -> usize {
        if at == 0 || at >= self.shape.len() || self.rank.is_empty() {
            1
        } else {
            self.rank[min(at, self.rank.len()) - 1]
        }
    }

    /// Width `at`, from 0 to the order.
    pub(crate) const fn at(&self, at: usize) -> usize {
        if at == 0 || at >= self.shape.len() {
            return 1;
        }
        let mut width = min(self.listed(at), self.cap);
        let (mut left, mut between) = (at, 1);
        while self.is_bound && left > 0 && between < width {
            left -= 1;
            between = product!(between, self.shape[left]);
            width = min(width, product!(between, self.listed(left)));
        }
        let (mut right, mut between) = (at, 1);
        while self.is_bound && right < self.shape.len() && between < width {
            between = product!(between, self.shape[right]);
            right += 1;
            width = min(width, product!(between, self.listed(right)));
        }
        product!(self.factor, width)
    }

    pub(crate) const fn extent(&self) -> Extent {
        let order = self.shape.len();
        let mut all = Extent { order, total: 0, core: 0, width: 1, rows: 0, mode: 0 };
        if order > MAX_ORDER {
            return Extent { total: usize::MAX, core: usize::MAX, ..all };
        }
        let (mut i, mut left) = (0, 1);
        while i < order {
            let (n, right) = (self.shape[i], self.at(i + 1));
            let core = product!(left, n, right);
            all.total = sum!(all.total, core);
            all.core = max(all.core, core);
            all.width = max(all.width, right);
            all.rows = max(all.rows, min(core, product!(max(left, right), n)));
            all.mode = max(all.mode, n);
            (i, left) = (i + 1, right);
        }
        all
    }
}
