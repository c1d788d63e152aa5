//! What a table stores, and the walk through its cores. The exported C has the same of both.

use crate::error::{Error, Result};

/// An `i16` entry of a core counts 2^−15.
pub(super) const ENTRY_BITS: i32 = 15;

/// How the cores of a table are stored.
#[cfg(feature = "alloc")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableStorage {
    /// Four bytes for each entry.
    #[default]
    Float32,
    /// Two bytes for each entry. Such a table can also be read in integers alone.
    Int16,
}

#[cfg(feature = "alloc")]
impl TableStorage {
    pub(super) fn entry_bytes(self) -> usize {
        match self {
            Self::Float32 => size_of::<f32>(),
            Self::Int16 => size_of::<i16>(),
        }
    }
}

pub trait Sealed: Copy + Into<f32> {
    /// What an entry of 1 counts.
    const UNIT: f32;
}

/// The type of the cores of a [`StoredTable`](crate::nd::StoredTable): `f32` or `i16`.
pub trait StoredEntry: Sealed {
    /// The type of its breakpoints: `f32` or `i32`.
    type Breakpoint: Copy + num_traits::AsPrimitive<f32>;
}

impl Sealed for f32 {
    const UNIT: f32 = 1.0;
}

impl StoredEntry for f32 {
    type Breakpoint = f32;
}

impl Sealed for i16 {
    const UNIT: f32 = 1.0 / (1 << ENTRY_BITS) as f32;
}

impl StoredEntry for i16 {
    type Breakpoint = i32;
}

/// An axis of a [`StoredTable`](crate::nd::StoredTable).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StoredAxis {
    pub(super) length: u32,
    pub(super) scale: f32,
}

impl StoredAxis {
    /// It has `length` rising breakpoints, which are stored times `scale`.
    pub const fn new(length: u32, scale: f32) -> Self {
        Self { length, scale }
    }
}

/// An output of a [`StoredTable`](crate::nd::StoredTable).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StoredOutput {
    pub(super) offset: f32,
    pub(super) scale: f32,
    pub(super) fixed_offset: i32,
    pub(super) shift: u16,
    pub(super) links: u16,
}

impl StoredOutput {
    /// Its value is `offset` + `scale`·p, where p is the product of so many `links`, or 0 if there
    /// are none. In integers it is `fixed_offset` + (2³⁰·p >> `shift`).
    pub const fn new(offset: f32, scale: f32, fixed_offset: i32, shift: u16, links: u16) -> Self {
        Self { offset, scale, fixed_offset, shift, links }
    }
}

/// The axis of a core, and its width on the right.
pub(super) type Link = [u16; 2];

/// Where a coordinate lies: between the breakpoint `cell` and the next one.
#[derive(Clone, Copy, Default)]
pub(super) struct Place<W> {
    pub(super) cell: usize,
    pub(super) between: W,
}

/// The cell of `at`, which lies within the `breakpoints`. The last breakpoint belongs to the last cell.
pub(super) fn find_cell<B: Copy>(breakpoints: &[B], is_at_or_below: impl Fn(B) -> bool) -> usize {
    // `partition_point` avoids branches, which takes more instructions on a microcontroller.
    let (mut cell, mut end) = (0, breakpoints.len() - 1);
    while end - cell > 1 {
        let middle = (cell + end) / 2;
        if is_at_or_below(breakpoints[middle]) { cell = middle } else { end = middle }
    }
    cell
}

/// The numbers in which a row is multiplied through the cores.
pub(super) trait Arithmetic<E>: Copy + Default {
    /// What it needs to know of a place between two breakpoints.
    type Between: Copy;
    const ONE: Self;

    /// Makes the results of one core the row for the next.
    fn narrow(row: &mut [Self]);

    /// self + factor·entry.
    fn plus_product(self, factor: Self, entry: E) -> Self;

    /// The value between those at two breakpoints.
    fn mix(low: Self, high: Self, between: Self::Between) -> Self;
}

/// The products of a row with the first entries of `span`, and with its last.
fn both_products<E: Copy, N: Arithmetic<E>>(row: &[N], span: &[E]) -> (N, N) {
    let (lower, upper) = (&span[..row.len()], &span[span.len() - row.len()..]);
    let (mut low, mut high) = (N::default(), N::default());
    for a in 0..row.len() {
        (low, high) = (low.plus_product(row[a], lower[a]), high.plus_product(row[a], upper[a]));
    }
    (low, high)
}

/// out = row·(a mixture of the two `matrices`). On its own, it has all the registers of a Cortex-M0.
#[cfg_attr(target_os = "none", inline(never))]
fn multiply<E: Copy, N: Arithmetic<E>>(
    row: &[N],
    mut matrices: &[E],
    between: N::Between,
    out: &mut [N],
) {
    let span = matrices.len() / 2 + row.len();
    for sum in out {
        let (low, high) = both_products(row, &matrices[..span]);
        *sum = N::mix(low, high, between);
        matrices = &matrices[row.len()..];
    }
}

/// The arrays of a table. Each has one axis, output or core after the other.
#[derive(Clone, Copy)]
pub(super) struct Parts<'a, E: StoredEntry> {
    pub(super) axes: &'a [StoredAxis],
    pub(super) breakpoints: &'a [E::Breakpoint],
    pub(super) outputs: &'a [StoredOutput],
    pub(super) links: &'a [Link],
    /// For each breakpoint a matrix, column by column.
    pub(super) cores: &'a [E],
}

fn take<'a, V>(rest: &mut &'a [V], len: usize) -> Result<&'a [V]> {
    rest.split_off(..len).filter(|taken| !taken.is_empty()).ok_or(Error::MalformedTable)
}

impl<'a, E: StoredEntry> Parts<'a, E> {
    /// Those of the next axis, of which there is at least one.
    pub(super) fn take_breakpoints(&mut self, axis: StoredAxis) -> Result<&'a [E::Breakpoint]> {
        take(&mut self.breakpoints, axis.length as usize)
    }

    /// The product of the cores of the next output.
    pub(super) fn take_product<N: Arithmetic<E>>(
        &mut self,
        output: &StoredOutput,
        places: &[Place<N::Between>],
        rows: &mut [N],
    ) -> Result<N> {
        if output.links == 0 {
            return Ok(N::default());
        }
        let (mut row, mut next) = rows.split_at_mut(rows.len() / 2);
        *row.first_mut().ok_or(Error::MalformedTable)? = N::ONE;
        let mut left = 1;
        for &[axis, right] in take(&mut self.links, output.links.into())? {
            let (axis, right) = (usize::from(axis), usize::from(right));
            let (Some(place), Some(sums)) = (places.get(axis), next.get_mut(..right)) else {
                return Err(Error::MalformedTable);
            };
            let len = left * right;
            let core = take(&mut self.cores, len.saturating_mul(self.axes[axis].length as usize))?;
            let matrices = core[place.cell * len..].get(..2 * len).ok_or(Error::MalformedTable)?;
            N::narrow(&mut row[..left]);
            multiply(&row[..left], matrices, place.between, sums);
            core::mem::swap(&mut row, &mut next);
            left = right;
        }
        Ok(row[0])
    }
}
