//! A designed table on a host.

use alloc::string::String;
use alloc::vec::Vec;
use core::{fmt, iter};

use super::fixed::PRODUCT_BITS;
use super::float::Between;
use super::layout::{Link, Parts, Place, StoredAxis, StoredEntry, StoredOutput, TableStorage};
use crate::error::{Error, Result, ensure_len};
use crate::scalar::{Scalar, converted, exponent};
use crate::workspace::{allocate, collected, product};

/// The arrays whose type depends on the storage.
#[derive(Clone)]
pub(super) enum Numbers {
    Float32 { breakpoints: Vec<f32>, cores: Vec<f32> },
    Int16 { breakpoints: Vec<i32>, cores: Vec<i16> },
}

/// A lookup table with a proven worst error, from [`table`](crate::nd::table).
///
/// Its lookups do the arithmetic of the exported code. Each takes one point after the other, and gives
/// the results of one point after those of another. It fails with
/// [`LengthMismatch`](Error::LengthMismatch), with [`NotFinite`](Error::NotFinite) and the position of
/// a NaN, or with [`Overflow`](Error::Overflow).
#[derive(Clone)]
pub struct Table {
    pub(super) axes: Vec<StoredAxis>,
    pub(super) outputs: Vec<StoredOutput>,
    pub(super) links: Vec<Link>,
    pub(super) numbers: Numbers,
    pub(super) names: Vec<Option<String>>,
    pub(super) max_error: Vec<f64>,
}

/// Evaluates `$body` with the table's [`Parts`], of either type.
macro_rules! with_parts {
    ($table:expr, |$parts:ident| $body:expr) => {
        match &$table.numbers {
            Numbers::Float32 { breakpoints, cores } => {
                let $parts = $table.parts(breakpoints, cores);
                $body
            }
            Numbers::Int16 { breakpoints, cores } => {
                let $parts = $table.parts(breakpoints, cores);
                $body
            }
        }
    };
}

impl Table {
    /// For each output, a bound on the distance between any of its lookups and the multilinear
    /// interpolation of the values that it was designed from. It holds at every point.
    pub fn max_error(&self) -> &[f64] {
        &self.max_error
    }

    /// The bytes of all its arrays on a chip: cores, breakpoints and their description.
    pub fn nbytes(&self) -> usize {
        let numbers =
            with_parts!(self, |parts| size_of_val(parts.breakpoints) + size_of_val(parts.cores));
        numbers + size_of_val(&*self.axes) + size_of_val(&*self.outputs) + size_of_val(&*self.links)
    }

    /// The number of breakpoints of each axis.
    pub fn shape(&self) -> impl ExactSizeIterator<Item = usize> {
        self.axes.iter().map(|axis| axis.length as usize)
    }

    /// The name of each output that has one.
    pub fn names(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.names.iter().map(Option::as_deref)
    }

    /// How its cores are stored.
    pub fn storage(&self) -> TableStorage {
        match self.numbers {
            Numbers::Float32 { .. } => TableStorage::Float32,
            Numbers::Int16 { .. } => TableStorage::Int16,
        }
    }

    /// The axes of an output's train, in the order that was chosen for it. Those with one breakpoint
    /// are left out. A constant output has none, and nor has one that does not exist.
    pub fn axis_order(&self, output: usize) -> impl ExactSizeIterator<Item = usize> {
        self.links_of(output).iter().map(|&[axis, _]| axis.into())
    }

    /// The rank of that train at each bond.
    pub fn rank(&self, output: usize) -> impl ExactSizeIterator<Item = usize> {
        let links = self.links_of(output);
        links[..links.len().saturating_sub(1)].iter().map(|&[_, width]| width.into())
    }

    /// The value of each output at each point. A coordinate beyond the breakpoints is clamped.
    pub fn lookup<T: Scalar>(&self, points: &[T]) -> Result<Vec<f32>> {
        let mut rows = allocate(2 * self.width())?;
        self.read(points, self.outputs.len(), |places, _, values| {
            with_parts!(self, |parts| parts.values(places, &mut rows, values))
        })
    }

    /// The gradient of each output at each point, as
    /// [`StoredTable::gradient`](crate::nd::StoredTable::gradient) has it.
    pub fn gradient<T: Scalar>(&self, points: &[T]) -> Result<Vec<f32>> {
        let mut rows = allocate(2 * self.width())?;
        self.read(points, self.outputs.len() * self.axes.len(), |places, _, gradient| {
            with_parts!(self, |parts| parts.gradient(places, &mut rows, gradient))
        })
    }

    /// Whether a lookup clamps each point.
    pub fn clamped<T: Scalar>(&self, points: &[T]) -> Result<Vec<bool>> {
        self.read(points, 1, |_, is_clamped, flag| {
            flag[0] = is_clamped;
            Ok(())
        })
    }

    /// [`lookup`](Self::lookup) in integers alone, from and to numbers with [`fixed_bits`](Self::fixed_bits).
    ///
    /// # Errors
    /// Also [`Error::NoIntegerCores`].
    pub fn lookup_fixed(&self, points: &[i32]) -> Result<Vec<i32>> {
        let Numbers::Int16 { breakpoints, cores } = &self.numbers else {
            return Err(Error::NoIntegerCores);
        };
        let (parts, outputs) = (self.parts(breakpoints, cores), self.outputs.len());
        let (mut places, mut rows) = (blank(self.axes.len())?, blank(2 * self.width())?);
        let mut values = blank(product!(self.count(points)?, outputs))?;
        for (point, values) in points.chunks(self.axes.len()).zip(values.chunks_mut(outputs)) {
            parts.fixed_values(point, (&mut places, &mut rows), values)?;
        }
        Ok(values)
    }

    /// The bits behind the binary point in a lookup in integers: those of each axis, and those of each
    /// output. With b bits, the integer n stands for n·2^−b.
    ///
    /// # Errors
    /// [`Error::NoIntegerCores`].
    pub fn fixed_bits(&self) -> Result<[Vec<i32>; 2]> {
        if self.storage() != TableStorage::Int16 {
            return Err(Error::NoIntegerCores);
        }
        let of_output =
            |output: &StoredOutput| PRODUCT_BITS - exponent(output.scale) - i32::from(output.shift);
        Ok([
            collected(self.axes.iter().map(|axis| exponent(axis.scale)))?,
            collected(self.outputs.iter().map(of_output))?,
        ])
    }

    pub(super) fn fixed_bits_if_any(&self) -> Result<Option<[Vec<i32>; 2]>> {
        (self.storage() == TableStorage::Int16).then(|| self.fixed_bits()).transpose()
    }

    /// The most numbers in a row.
    pub(super) fn width(&self) -> usize {
        self.links.iter().fold(1, |most, &[_, width]| most.max(width.into()))
    }

    fn links_of(&self, output: usize) -> &[Link] {
        let start = self.outputs.iter().take(output).map(|own| usize::from(own.links)).sum();
        &self.links[start..][..self.outputs.get(output).map_or(0, |own| own.links.into())]
    }

    fn parts<'a, E: StoredEntry>(
        &'a self,
        breakpoints: &'a [E::Breakpoint],
        cores: &'a [E],
    ) -> Parts<'a, E> {
        Parts { axes: &self.axes, breakpoints, outputs: &self.outputs, links: &self.links, cores }
    }

    fn count<V>(&self, points: &[V]) -> Result<usize> {
        let count = points.len().div_ceil(self.axes.len());
        ensure_len("points", count * self.axes.len(), points.len()).map(|()| count)
    }

    /// Has `fill` write `each` results for a point, from its places and whether it was clamped.
    fn read<T: Scalar, V: Copy + Default>(
        &self,
        points: &[T],
        each: usize,
        mut fill: impl FnMut(&mut [Place<Between>], bool, &mut [V]) -> Result<()>,
    ) -> Result<Vec<V>> {
        let mut results = blank(product!(self.count(points)?, each))?;
        if let Some(index) = points.iter().position(|coordinate| coordinate.is_nan()) {
            return Err(Error::NotFinite { name: "points", index });
        }
        let (mut places, mut narrowed) = (blank(self.axes.len())?, blank(self.axes.len())?);
        for (point, results) in points.chunks(self.axes.len()).zip(results.chunks_mut(each)) {
            narrowed.iter_mut().zip(point).for_each(|(own, &given)| *own = converted(given));
            let is_clamped = with_parts!(self, |parts| parts.locate(&narrowed, &mut places))?;
            fill(&mut places, is_clamped, results)?;
        }
        Ok(results)
    }
}

fn blank<V: Copy + Default>(len: usize) -> Result<Vec<V>> {
    collected(iter::repeat_n(V::default(), len))
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("storage", &self.storage())
            .field("nbytes", &self.nbytes())
            .field("max_error", &self.max_error)
            .finish_non_exhaustive()
    }
}
