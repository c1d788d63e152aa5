//! From dense cores, and to dense cores or the dense matrix.

use alloc::vec::Vec;

use super::matrix::{Operator, ensure_shapes, lengths};
use super::pattern::Pattern;
use crate::error::Result;
use crate::kernels::{Order, positions};
use crate::owned::OwnedTrain;
use crate::scalar::Scalar;
use crate::train::shape::{Counts, volume};
use crate::train::{CoreMut, Side, Train};
use crate::workspace::{allocate, append, copied, gathered, product, reserved};

/// The one index of a core's middle that stands for [row, column].
fn merged([row, column]: [usize; 2], [rows, columns]: [usize; 2], order: Order) -> usize {
    match order {
        Order::ColumnMajor => row + rows * column,
        Order::RowMajor => row * columns + column,
    }
}

impl<T: Scalar> Operator<T> {
    /// From one R×rows×columns×R′ core for each mode, all in the same `order`. They are copied.
    ///
    /// # Errors
    /// As [`Train::new`].
    pub fn new(
        row_shape: &[usize],
        column_shape: &[usize],
        rank: &[usize],
        cores: &[&[T]],
        order: Order,
    ) -> Result<Self> {
        ensure_shapes(row_shape, column_shape)?;
        let modes = row_shape.len();
        let areas = Counts::from_fn(modes, |mode| product!(row_shape[mode], column_shape[mode]));
        let dense = Train::new(&areas, rank, cores, order)?;
        let (mut patterns, mut values) = (reserved(modes)?, Vec::new());
        for (mode, core) in dense.cores().enumerate() {
            let (shape, [left, _, right]) = ([row_shape[mode], column_shape[mode]], core.shape());
            let slice = |place| core.slice(1, merged(place, shape, order));
            let is_used = |&place: &[usize; 2]| {
                positions([left, right]).any(|[a, b]| slice(place).at(a, b) != T::zero())
            };
            let pattern = Pattern::new(shape, positions(shape).filter(is_used))?;
            for b in 0..right {
                for place in pattern.places() {
                    append(&mut values, (0..left).map(|a| slice(place).at(a, b)))?;
                }
            }
            patterns.push(pattern);
        }
        let values = OwnedTrain::from_parts(&lengths(&patterns), dense.rank(), values)?;
        Ok(Self { patterns, values })
    }

    /// The dense cores, as [`new`](Self::new) takes them.
    pub fn cores(&self, order: Order) -> Result<Vec<Vec<T>>> {
        gathered(self.values().cores().zip(&self.patterns).map(|(core, pattern)| {
            let ([left, _, right], [rows, columns]) = (core.shape(), pattern.shape);
            let mut entries = allocate(product!(left, rows, columns, right))?;
            let mut dense = CoreMut::ordered(&mut entries, [left, rows * columns, right], order);
            for (position, place) in pattern.places().enumerate() {
                dense.slice(1, merged(place, pattern.shape, order)).assign(core.slice(1, position));
            }
            Ok(entries)
        }))
    }

    /// The dense matrix in this `order`. Its rows and columns run over the entries of a tensor in the same one.
    pub fn to_dense(&self, order: Order) -> Result<Vec<T>> {
        let shape = [volume(&self.row_shape()), volume(&self.column_shape())];
        let mut dense = allocate(product!(shape[0], shape[1]))?;
        // Where each value goes, as the modes join from the fastest on.
        let (mut targets, mut strides) = (copied(&[0])?, [1, 1]);
        for at in 0..self.patterns.len() {
            let mode = Side::fastest_in(order).position(at, self.patterns.len() - 1);
            let pattern = &self.patterns[mode];
            let mut longer = reserved(targets.len() * pattern.len())?;
            for [row, column] in pattern.places() {
                let offset = merged([row * strides[0], column * strides[1]], shape, order);
                longer.extend(targets.iter().map(|target| target + offset));
            }
            targets = longer;
            strides = [strides[0] * pattern.shape[0], strides[1] * pattern.shape[1]];
        }
        for (target, value) in targets.into_iter().zip(self.values().to_dense(order)?) {
            dense[target] = value;
        }
        Ok(dense)
    }
}
