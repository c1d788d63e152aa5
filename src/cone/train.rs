//! The split of a Y that is a train.
//!
//! On each side, the base point's frame and Y's outer core lie in a small subspace with an
//! orthonormal basis Q. In that basis Y is a small dense tensor, and the dense split does the rest.

use super::base::Frames;
use super::dense::{DenseNormal, dense_split_len};
use super::factors::{Factors, Layout, cone_vector};
use super::options::Options;
use super::search::search_len;
use super::split::{Input, Normal, Split, Splittable};
use crate::error::Result;
use crate::linalg::{Matrix, MatrixMut, Order, multiply, orthonormalize};
use crate::scalar::Scalar;
use crate::tensor::{Side, Tensor, Train, Tucker, clamp_rank, transform, tucker_len, volume};
use crate::workspace::{Scratch, max, min, product, sum};

/// Y's shape in the bases Q, which leave room for the new directions. No mode may be empty, even
/// where X and Y are both zero.
const fn small_shape(
    [n1, n2, n3]: [usize; 3],
    bound: [usize; 2],
    y_rank: [usize; 2],
) -> [usize; 3] {
    [min(n1, sum!(bound[0], max(y_rank[0], 1))), n2, min(n3, sum!(bound[1], max(y_rank[1], 1)))]
}

/// The workspace of a projection of a [`Train`] of width `y_rank`.
pub const fn train_projection_workspace(
    shape: [usize; 3],
    bound: [usize; 2],
    y_rank: [usize; 2],
) -> usize {
    let small @ [p1, _, p3] = small_shape(shape, bound, y_rank);
    let squares = sum!(product!(p1, p1), product!(p3, p3));
    let bases = sum!(product!(shape[0], p1), product!(shape[2], p3), product!(2, squares));
    let compressing = sum!(tucker_len(shape, y_rank), squares, volume(small));
    let splitting = sum!(cone_vector(small, bound), dense_split_len(small, bound));
    sum!(search_len(shape, bound), bases, volume(small), max(compressing, splitting))
}

pub struct TrainNormal<'a, T> {
    small: DenseNormal<'a, T>,
    bases: [Matrix<'a, T>; 2],
    /// Room for each side's directions in its basis.
    coordinates: [&'a mut [T]; 2],
}

impl<T: Scalar> Input<T> for Train<'_, T> {}

impl<T: Scalar> Splittable<T> for Train<'_, T> {
    type Normal<'w>
        = TrainNormal<'w, T>
    where
        Self: 'w;

    fn input_shape(&self) -> [usize; 3] {
        self.shape()
    }

    fn workspace_len(&self, bound: [usize; 2]) -> usize {
        train_projection_workspace(self.shape(), bound, self.rank())
    }

    fn split_off_tangent<'w>(
        self,
        frames: Frames<'w, T>,
        options: &Options<'_, T>,
        tangent: &mut Factors<'_, T>,
        mut scratch: Scratch<'w, T>,
    ) -> Result<Split<T, TrainNormal<'w, T>>>
    where
        Self: 'w,
    {
        let Layout { shape, rank, bound } = tangent.layout;
        let small = small_shape(shape, bound, clamp_rank(shape, self.rank()));
        let mut bases = Side::BOTH.map(|side| scratch.take_zeroed(side.of(shape) * side.of(small)));
        let core = scratch.take(volume(small));
        let exponent = compress(self, &frames, &mut bases, core, scratch.lend());
        let bases = Side::BOTH.map(|side| core::mem::take(&mut bases[side]) as &[T]);
        let bases = Side::BOTH.map(|side| Matrix::of(bases[side], side.of(shape), side.of(small)));

        // Each basis starts with the base point's frame, which is thus a piece of the identity.
        let outer = Side::BOTH.map(|side| {
            let identity = scratch.take_zeroed(side.of(small) * rank[side]);
            identity.iter_mut().step_by(side.of(small) + 1).for_each(|one| *one = T::one());
            &*identity
        });
        let coordinates =
            Side::BOTH.map(|side| scratch.take(side.of(small) * tangent.layout.spare(side)));
        let mut part = Factors::new(
            Layout { shape: small, rank, bound },
            scratch.take(cone_vector(small, bound)),
        );
        let y = Tensor::of(core, small, Order::ColumnMajor);
        let split = y.split_off_tangent(
            Frames { shape: small, outer, ..frames },
            options,
            &mut part,
            scratch,
        )?;

        tangent.middle_data().copy_from_slice(part.middle_data());
        for side in Side::BOTH {
            let w = Matrix::of(part.w(side), side.of(small), rank[side]);
            multiply(MatrixMut::of(tangent.w(side), side.of(shape), rank[side]), bases[side], w);
        }
        let normal = TrainNormal { small: split.normal, bases, coordinates };
        Ok(Split { normal, exponent: exponent + split.exponent, energy: split.energy })
    }
}

/// Fills the zeroed `bases` and `core` so that Y = 2^exponent·Q1·core·Q3ᵀ. Returns the exponent.
fn compress<T: Scalar>(
    y: Train<'_, T>,
    frames: &Frames<'_, T>,
    bases: &mut [&mut [T]; 2],
    core: &mut [T],
    mut scratch: Scratch<'_, T>,
) -> i32 {
    let y = Tucker::new(y, &mut scratch);
    let maps = Side::BOTH.map(|side| {
        let (n, own, basis) = (side.of(frames.shape), y.frame(side), &mut *bases[side]);
        let (frame, rest) = basis.split_at_mut(frames.outer[side].len());
        frame.copy_from_slice(frames.outer[side]);
        // If not all of Y's columns fit, the basis is complete without them.
        rest.iter_mut().zip(own).for_each(|(to, &from)| *to = from);
        orthonormalize(frame, rest, n);
        let (size, width) = (basis.len() / n, y.rank[side]);
        let map = scratch.take(size * width);
        multiply(
            MatrixMut::of(map, size, width),
            Matrix::of(basis, n, size).transposed(),
            Matrix::of(own, n, width),
        );
        Matrix::of(map, size, width)
    });
    transform(y.core(), maps, core, scratch);
    y.exponent
}

impl<T: Scalar> TrainNormal<'_, T> {
    /// Writes the coordinates of `directions` in the basis of `side`.
    fn express(&mut self, side: Side, directions: &[T]) {
        let [n, size] = self.bases[side].shape();
        let (spare, basis) = (directions.len() / n, self.bases[side].transposed());
        multiply(
            MatrixMut::of(self.coordinates[side], size, spare),
            basis,
            Matrix::of(directions, n, spare),
        );
    }
}

impl<T: Scalar> Normal<T> for TrainNormal<'_, T> {
    fn fix(&mut self, side: Side, other: Option<&[T]>) {
        if let Some(other) = other {
            self.express(side.other(), other);
        }
        self.small.fix(side, other.map(|_| &*self.coordinates[side.other()]));
    }

    fn leading(&mut self, side: Side, directions: &mut [T]) -> Result<T> {
        let captured = self.small.leading(side, self.coordinates[side])?;
        let [n, size] = self.bases[side].shape();
        let spare = directions.len() / n;
        multiply(
            MatrixMut::of(directions, n, spare),
            self.bases[side],
            Matrix::of(self.coordinates[side], size, spare),
        );
        Ok(captured)
    }

    fn is_exact(&self, _: Side) -> bool {
        true
    }

    fn link(&mut self, side: Side, directions: &[T], out: &mut [T]) {
        self.express(side, directions);
        self.small.link(side, self.coordinates[side], out);
    }

    fn ceiling(&mut self, side: Side, share: T) -> T {
        self.small.ceiling(side, share)
    }
}
