//! The cores of an operator, in the form in which they act on the cores of a train.
//!
//! An *environment* at a bond has a row for each test vector of the modes before it, and a column for each pair
//! of an index of the train's bond, which runs fastest, and one of the operator's.

use alloc::vec::Vec;

use super::matrix::Operator;
use super::pattern::Pattern;
use crate::error::Result;
use crate::kernels::{Mixing, Share, View, ViewMut, mix, multiply, multiply_add, positions};
use crate::scalar::{Scalar, rescale};
use crate::train::host::{HeapCore, HeapCores};
use crate::workspace::{allocate, append, collected, product, reserved};

/// One core.
pub(crate) struct Action<T> {
    /// [R, R′].
    pub(crate) widths: [usize; 2],
    /// [rows, columns].
    pub(crate) shape: [usize; 2],
    /// See [`Mixing`].
    starts: Vec<usize>,
    shares: Vec<Share<T>>,
    /// The column-major matrices that are not among the shares, with their indices in both bonds.
    dense: Vec<([usize; 2], Vec<T>)>,
}

impl<T: Scalar> Action<T> {
    pub(crate) fn new(pattern: &Pattern, core: &HeapCore<T>) -> Result<Self> {
        let ([left, _, right], shape @ [rows, _]) = (core.dims, pattern.shape);
        let (mut dense, mut sparse) = (Vec::new(), Vec::new());
        for bonds @ [a, b] in positions([left, right]) {
            let entries = pattern.places().zip(core.fibre(bonds)).filter(|own| own.1 != T::zero());
            if pattern.favours_dense(entries.clone().count()) {
                append(&mut dense, pattern.matrix(core, bonds)?.map(|matrix| (bonds, matrix)))?;
            } else {
                let share = |j: usize, weight| Share { index: j as u32, block: a as u32, weight };
                append(
                    &mut sparse,
                    entries.map(|([i, j], weight)| (i + rows * b, share(j, weight))),
                )?;
            }
        }
        sparse.sort_unstable_by_key(|&(target, share)| (target, share.block, share.index));
        let start = |target: usize| sparse.partition_point(|own| own.0 < target);
        let starts = collected((0..=product!(rows, right)).map(start))?;
        let shares = collected(sparse.iter().map(|own| own.1))?;
        Ok(Self { widths: [left, right], shape, starts, shares, dense })
    }

    /// The scalars of `halfway` and of `out` in [`apply`](Self::apply), for so many `tests` and this
    /// right width of the train's core.
    pub(crate) fn lens(&self, tests: usize, width: usize) -> [usize; 2] {
        let [rows, columns] = self.shape;
        [
            product!(tests, columns, width, self.widths[0]),
            product!(tests, rows, width, self.widths[1]),
        ]
    }

    /// out = environment·core of A·X, a column-major core with one row for each test. `wide` is the core of X,
    /// unfolded with a row for each index of its left bond.
    pub(crate) fn apply(
        &self,
        environment: View<'_, T>,
        wide: View<'_, T>,
        halfway: &mut [T],
        out: &mut [T],
    ) {
        let ([rows, n], [left, cols], tests) = (self.shape, wide.shape(), environment.rows());
        let right = cols / n;
        for a in 0..self.widths[0] {
            let target = ViewMut::of(&mut halfway[tests * cols * a..], tests, cols);
            multiply(target, environment.columns(left * a..left * (a + 1)), wide);
        }
        let (starts, shares) = (&self.starts[..], &self.shares[..]);
        mix(Mixing { out, source: halfway, dims: [tests, n, right], rows, starts, shares });
        for ([a, b], matrix) in &self.dense {
            for c in 0..right {
                let source = View::of(&halfway[tests * n * (c + right * a)..], tests, n);
                let target = ViewMut::of(&mut out[tests * rows * (c + right * b)..], tests, rows);
                multiply_add(target, T::one(), source, View::of(matrix, rows, n).transposed());
            }
        }
    }

    /// [`apply`](Self::apply) in memory of its own. A `source` is one more term of the wide train: it meets
    /// the last columns of the environment, and gives the last ones of the result.
    pub(crate) fn advance(
        &self,
        environment: &HeapCore<T>,
        core: &HeapCore<T>,
        source: Option<&HeapCore<T>>,
    ) -> Result<HeapCore<T>> {
        let ([tests, _, columns], [_, _, right]) = (environment.dims, core.dims);
        let [halfway_len, image_len] = self.lens(tests, right);
        let width = product!(right, self.widths[1]) + source.map_or(0, |source| source.dims[2]);
        let mut out = HeapCore::zeros([tests, self.shape[0], width])?;
        let (image, rest) = out.entries.split_at_mut(image_len);
        self.apply(environment.wide(), core.wide(), &mut allocate(halfway_len)?, image);
        if let Some(source) = source.map(HeapCore::wide) {
            let own = environment.wide().columns(columns - source.rows()..columns);
            multiply(ViewMut::of(rest, tests, source.cols()), own, source);
        }
        Ok(out)
    }
}

/// An operator over 2^exponent. Every index of a bond stands for a matrix on the modes before it whose
/// singular values are near 1 in the mean square.
pub(crate) struct Actions<T> {
    /// On the operator's patterns.
    pub(crate) values: HeapCores<T>,
    /// As they are read from each side.
    pub(crate) sides: [Vec<Action<T>>; 2],
}

impl<T: Scalar> Actions<T> {
    /// Gives `None` if that shows the operator to be zero.
    pub(crate) fn new(a: &Operator<T>) -> Result<Option<Self>> {
        let Some(mut values) = HeapCores::levelled(a.values())? else { return Ok(None) };
        // So far it is the entries on the patterns that are near 1.
        let (mut excess, mut removed) = (0.0, 0);
        let mut sides = [reserved(a.patterns.len())?, reserved(a.patterns.len())?];
        for (core, pattern) in values.cores.iter_mut().zip(&a.patterns) {
            excess += 0.5 * libm::log2(pattern.len() as f64 / pattern.shape[1] as f64);
            let shift = libm::round(excess) as i32 - removed;
            rescale(&mut core.entries, -shift);
            removed += shift;
        }
        values.exponent += removed;
        for (core, pattern) in values.cores.iter().zip(&a.patterns) {
            sides[0].push(Action::new(pattern, core)?);
            sides[1].push(Action::new(pattern, &core.mirrored()?)?);
        }
        sides[1].reverse();
        Ok(Some(Self { values, sides }))
    }
}
