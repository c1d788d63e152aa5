//! The split of a Y that is a train.
//!
//! On each side, the base point's frame and Y's outer core lie in a small subspace with an
//! orthonormal basis Q. In that basis Y is a small dense tensor, and the dense split does the rest.

use super::dense::{DenseNormal, DenseStep, dense_split_len};
use super::split::{Form, Input, Normal, Split, Splittable, Step};
use crate::cone::projection::Options;
use crate::error::Result;
use crate::kernels::{Order, View, ViewMut, multiply, product_in};
use crate::linalg::orthonormalize;
use crate::order3::cone::{Blocks, Factors, Frames, cone_vector};
use crate::order3::tensor::{OrthoTrain, Tensor, Train, clamp_rank, ortho_train_len, transform};
use crate::scalar::Scalar;
use crate::train::core_view::volume;
use crate::train::{Scaling, Side};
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

pub(crate) const fn train_split_len(
    shape: [usize; 3],
    bound: [usize; 2],
    y_rank: [usize; 2],
) -> usize {
    let small @ [p1, _, p3] = small_shape(shape, bound, y_rank);
    let squares = sum!(product!(p1, p1), product!(p3, p3));
    let bases = sum!(product!(shape[0], p1), product!(shape[2], p3));
    let (small_frames, coordinates, maps, core) = (squares, squares, squares, volume(small));
    let compressing = sum!(ortho_train_len(shape, y_rank), maps, core);
    let splitting = sum!(cone_vector(small, bound), dense_split_len(small, bound));
    sum!(bases, core, small_frames, coordinates, max(compressing, splitting))
}

pub struct TrainNormal<'a, T> {
    small: DenseNormal<'a, T>,
    bases: [View<'a, T>; 2],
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

    fn form(&self) -> Form {
        Form::Train { rank: self.rank() }
    }

    fn split_len(&self, bound: [usize; 2]) -> usize {
        train_split_len(self.shape(), bound, self.rank())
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
        let Blocks { shape, rank, bound } = tangent.blocks;
        let small = small_shape(shape, bound, clamp_rank(shape, self.rank()));
        let mut bases = Side::BOTH.map(|side| scratch.take_zeroed(side.of(shape) * side.of(small)));
        let core = scratch.take(volume(small));
        let exponent = compress(self, &frames, &mut bases, core, scratch.lend());
        let bases = Side::BOTH.map(|side| core::mem::take(&mut bases[side]) as &[T]);
        let bases = Side::BOTH.map(|side| View::of(bases[side], side.of(shape), side.of(small)));

        // Each basis starts with the base point's frame, which is thus a piece of the identity.
        let outer = Side::BOTH.map(|side| {
            let identity = scratch.take_zeroed(side.of(small) * rank[side]);
            identity.iter_mut().step_by(side.of(small) + 1).for_each(|one| *one = T::one());
            &*identity
        });
        let coordinates =
            Side::BOTH.map(|side| scratch.take(side.of(small) * tangent.blocks.spare(side)));
        let mut part = Factors::new(
            Blocks { shape: small, rank, bound },
            scratch.take(cone_vector(small, bound)),
        );
        let y = Tensor::of(core, small, Order::ColumnMajor);
        let split = y.split_off_tangent(
            Frames { shape: small, outer, ..frames },
            &options.sketch(false),
            &mut part,
            scratch,
        )?;

        tangent.middle_data().copy_from_slice(part.middle_data());
        for side in Side::BOTH {
            let w = View::of(part.w(side), side.of(small), rank[side]);
            multiply(ViewMut::of(tangent.w(side), side.of(shape), rank[side]), bases[side], w);
        }
        let normal = TrainNormal { small: split.normal, bases, coordinates };
        Ok(Split {
            normal,
            scaling: Scaling { exponent: exponent + split.scaling.exponent, ..split.scaling },
        })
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
    let y = OrthoTrain::new(y, &mut scratch);
    let maps = Side::BOTH.map(|side| {
        let (n, own, basis) = (side.of(frames.shape), y.frame(side), &mut *bases[side]);
        let (frame, rest) = basis.split_at_mut(frames.outer[side].len());
        frame.copy_from_slice(frames.outer[side]);
        // If not all of Y's columns fit, the basis is complete without them.
        rest.iter_mut().zip(own).for_each(|(to, &from)| *to = from);
        orthonormalize(frame, rest, n);
        let (size, width) = (basis.len() / n, y.rank[side]);
        product_in(View::of(basis, n, size).transposed(), View::of(own, n, width), &mut scratch)
    });
    transform(y.core(), maps, core, scratch);
    y.exponent
}

/// coordinates = basisᵀ·directions.
fn express<T: Scalar>(basis: View<'_, T>, directions: &[T], coordinates: &mut [T]) {
    let ([n, size], spare) = (basis.shape(), directions.len() / basis.rows());
    multiply(
        ViewMut::of(coordinates, size, spare),
        basis.transposed(),
        View::of(directions, n, spare),
    );
}

/// directions = basis·coordinates.
fn expand<T: Scalar>(basis: View<'_, T>, coordinates: &[T], directions: &mut [T]) {
    express(basis.transposed(), coordinates, directions);
}

impl<'a, T: Scalar> Normal<T> for TrainNormal<'a, T> {
    type Step<'s>
        = TrainStep<'s, 'a, T>
    where
        Self: 's;

    fn opening_step(&mut self, side: Side, directions: &mut [T]) -> Result<Option<T>> {
        let ceiling = self.small.opening_step(side, self.coordinates[side])?;
        expand(self.bases[side], self.coordinates[side], directions);
        Ok(ceiling)
    }

    fn step(&mut self, side: Side, other: &[T]) -> TrainStep<'_, 'a, T> {
        express(self.bases[side.other()], other, self.coordinates[side.other()]);
        let small = self.small.step(side, self.coordinates[side.other()]);
        TrainStep { small, basis: self.bases[side], coordinates: self.coordinates[side] }
    }

    fn is_exact(&self, _: Side) -> bool {
        true
    }

    fn link(&mut self, side: Side, directions: &[T], out: &mut [T]) {
        express(self.bases[side], directions, self.coordinates[side]);
        self.small.link(side, self.coordinates[side], out);
    }

    fn ceiling_of_b(&mut self, side: Side) -> T {
        self.small.ceiling_of_b(side)
    }

    fn ceiling(&mut self, side: Side, share: T) -> T {
        self.small.ceiling(side, share)
    }
}

pub struct TrainStep<'s, 'a, T> {
    small: DenseStep<'s, 'a, T>,
    basis: View<'a, T>,
    coordinates: &'s mut [T],
}

impl<T: Scalar> Step<T> for TrainStep<'_, '_, T> {
    fn leading(&mut self, directions: &mut [T]) -> Result<T> {
        let captured = self.small.leading(self.coordinates)?;
        expand(self.basis, self.coordinates, directions);
        Ok(captured)
    }

    fn link(&mut self, directions: &[T], out: &mut [T]) {
        express(self.basis, directions, self.coordinates);
        self.small.link(self.coordinates, out);
    }
}
