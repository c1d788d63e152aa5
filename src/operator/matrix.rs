//! The operator, and its parts.

use alloc::vec::Vec;
use core::fmt;

use super::pattern::Pattern;
use crate::error::{Error, Result, ensure, ensure_len};
use crate::kernels::axpy;
use crate::owned::OwnedTrain;
use crate::scalar::{Scalar, ensure_representable};
use crate::train::Train;
use crate::train::host::{HeapCore, ensure_fits};
use crate::train::shape::{Counts, Widths, ensure_modes, ensure_order_is};
use crate::workspace::{allocate, collected, gathered};

/// A matrix in train form: A(i₁, …, i_d; j₁, …, j_d) = A₁(i₁, j₁)·A₂(i₂, j₂)⋯A_d(i_d, j_d).
///
/// A core has the shape R×rows×columns×R′. Only its *pattern* is stored: the pairs (i, j) at which it is
/// not zero. Any method may fail for lack of memory.
///
/// ```
/// use ttcone::nd::{Matrix, Operator, Order, OwnedTrain};
///
/// // One second difference on each of three axes.
/// let matrix = Matrix::new(&[2.0, -1.0, -1.0, 2.0], [2, 2], Order::RowMajor)?;
/// let terms = [0, 1, 2].map(|axis| [(axis, matrix.into())]);
/// let laplacian = Operator::from_terms(&[2; 3], &terms)?;
/// assert_eq!(laplacian.rank(), [2, 2]);
///
/// let ones = OwnedTrain::constant(&[2; 3], 1.0)?;
/// assert_eq!(laplacian.times(ones.view())?.view().entries(&[0, 1, 0])?, [3.0]);
/// # Ok::<(), ttcone::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Operator<T> {
    pub(crate) patterns: Vec<Pattern>,
    pub(super) values: OwnedTrain<T>,
}

impl<T: Scalar> Operator<T> {
    /// The identity on trains of this `shape`.
    ///
    /// # Errors
    /// One that names the shape.
    pub fn identity(shape: &[usize]) -> Result<Self> {
        Self::diagonal(OwnedTrain::constant(shape, T::one())?.view())
    }

    /// The operator that multiplies by `x`, entry by entry. It has the rank of `x`.
    pub fn diagonal(x: Train<'_, T>) -> Result<Self> {
        let patterns = gathered(x.shape().iter().map(|&n| Pattern::diagonal(n)))?;
        Ok(Self { patterns, values: x.to_owned_train()? })
    }

    /// From a list of [row, column] for each mode, and the train of the cores' `values` there. Those of a
    /// repeated pair add up.
    ///
    /// # Errors
    /// One that names a shape or a mode, or [`Error::OutsideMode`] with the position of a pair.
    pub fn from_patterns(
        row_shape: &[usize],
        column_shape: &[usize],
        patterns: &[impl AsRef<[[usize; 2]]>],
        values: Train<'_, T>,
    ) -> Result<Self> {
        ensure_shapes(row_shape, column_shape)?;
        ensure_order_is(row_shape.len(), values.ndim())?;
        ensure_len("patterns", row_shape.len(), patterns.len())?;
        let sorted =
            gathered(patterns.iter().map(AsRef::as_ref).enumerate().map(|(mode, own)| {
                let shape = [row_shape[mode], column_shape[mode]];
                ensure_places(mode, shape, own, values.shape()[mode])?;
                Pattern::new(shape, own.iter().copied())
            }))?;
        let values = spread(values, |mode| patterns[mode].as_ref().iter().copied(), &sorted)?;
        Ok(Self { patterns: sorted, values })
    }

    pub(super) fn zero(row_shape: &[usize], column_shape: &[usize]) -> Result<Self> {
        let shapes = row_shape.iter().zip(column_shape);
        let patterns = gathered(shapes.map(|(&m, &n)| Pattern::new([m, n], [].into_iter())))?;
        let values = Train::zero(&lengths(&patterns))?.to_owned_train()?;
        Ok(Self { patterns, values })
    }

    /// The shape of A·X.
    pub fn row_shape(&self) -> Counts {
        Counts::from_fn(self.patterns.len(), |mode| self.patterns[mode].shape[0])
    }

    /// The shape of the X that it acts on.
    pub fn column_shape(&self) -> Counts {
        Counts::from_fn(self.patterns.len(), |mode| self.patterns[mode].shape[1])
    }

    /// The width of the cores at each bond.
    pub fn rank(&self) -> &[usize] {
        self.values.rank()
    }

    /// For each mode, the [row, column] that are stored, column by column.
    pub fn patterns(&self) -> impl Iterator<Item = impl ExactSizeIterator<Item = [usize; 2]>> {
        self.patterns.iter().map(Pattern::places)
    }

    /// The train whose modes run over the [`patterns`](Self::patterns). Its norm is the Frobenius norm
    /// of the operator.
    pub fn values(&self) -> Train<'_, T> {
        self.values.view()
    }

    /// The same operator in the scalar type `U`, as by [`Train::astype`].
    pub fn astype<U: Scalar>(&self) -> Result<Operator<U>> {
        self.with_values(self.values().astype()?)
    }

    pub(super) fn with_values<U>(&self, values: OwnedTrain<U>) -> Result<Operator<U>> {
        Ok(Operator { patterns: gathered(self.patterns.iter().map(Pattern::try_clone))?, values })
    }
}

pub(super) fn ensure_shapes(row_shape: &[usize], column_shape: &[usize]) -> Result<()> {
    ensure_modes(row_shape)?;
    ensure_modes(column_shape)?;
    ensure_order_is(row_shape.len(), column_shape.len())
}

fn ensure_places(mode: usize, shape: [usize; 2], all: &[[usize; 2]], given: usize) -> Result<()> {
    ensure(all.len() == given, Error::ModeMismatch { mode, expected: all.len(), given })?;
    for (entry, place) in all.iter().enumerate() {
        for (&index, length) in place.iter().zip(shape) {
            ensure(index < length, Error::OutsideMode { entry, mode, index, length })?;
        }
    }
    Ok(())
}

pub(super) fn lengths(patterns: &[Pattern]) -> Counts {
    Counts::from_fn(patterns.len(), |mode| patterns[mode].len())
}

/// Moves the slices of each core from their `places` onto a pattern that has all of those.
pub(super) fn spread<T: Scalar, I: Iterator<Item = [usize; 2]>>(
    values: Train<'_, T>,
    places: impl Fn(usize) -> I,
    patterns: &[Pattern],
) -> Result<OwnedTrain<T>> {
    let shape = lengths(patterns);
    let widths = Widths::given(&shape, values.rank());
    ensure_fits::<T>(1, widths)?;
    let (mut cores, mut start) = (allocate(widths.extent().total)?, 0);
    for (mode, core) in values.cores().enumerate() {
        let HeapCore { dims: [left, n, right], entries } = HeapCore::copy_of(core)?;
        let positions = collected(places(mode).map(|place| patterns[mode].position(place)))?;
        for b in 0..right {
            for (old, new) in positions.iter().enumerate() {
                let target = &mut cores[start + left * (new + shape[mode] * b)..][..left];
                axpy(target, T::one(), &entries[left * (old + n * b)..][..left]);
            }
        }
        start += left * shape[mode] * right;
    }
    ensure_representable(&cores)?;
    OwnedTrain::from_parts(&shape, values.rank(), cores)
}

impl<T: Scalar> fmt::Debug for Operator<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Operator")
            .field("row_shape", &self.row_shape())
            .field("column_shape", &self.column_shape())
            .field("rank", &self.rank())
            .finish_non_exhaustive()
    }
}
