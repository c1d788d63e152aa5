//! The two orthogonal forms of a point, and what they say about the cores of a vector.

use crate::kernels::{View, norm, scale};
use crate::scalar::Scalar;
use crate::train::Side;
use crate::train::cores::{Cores, CoresMut, copy_core};
use crate::workspace::Scratch;

/// X = X₁′⋯X′_{d−1}·H = H′·X₂″⋯X″_d, with no more width than rank.
#[derive(Clone, Copy)]
pub(crate) struct Frames<'a, T> {
    /// The cores X′, with orthonormal columns, and H.
    pub(crate) left: Cores<'a, T>,
    /// H′ and the cores X″, with orthonormal rows.
    pub(crate) right: Cores<'a, T>,
}

impl<'a, T: Scalar> Frames<'a, T> {
    pub(crate) fn order(self) -> usize {
        self.left.order()
    }

    pub(crate) fn rank(self, at: usize) -> usize {
        self.left.width(at)
    }

    /// Width `at`, counted from `side`.
    pub(crate) fn rank_from(self, side: Side, at: usize) -> usize {
        self.rank(side.position(at, self.order()))
    }

    /// The form that is orthonormal when it is read from `side`.
    pub(crate) fn of(self, side: Side) -> Cores<'a, T> {
        [self.left, self.right][side]
    }

    /// ‖X‖ over 2^exponent, for the exponent of the left form.
    pub(crate) fn norm(self) -> T {
        norm(self.left.entries(self.order() - 1))
    }

    /// The other side's frame in core i from `side`, with one column for each first index.
    pub(crate) fn far_rows<'s>(
        self,
        side: Side,
        i: usize,
        scratch: &mut Scratch<'s, T>,
    ) -> View<'s, T> {
        let core = self.of(side.other()).core_from(side, i);
        let [left, n, right] = core.shape();
        View::of(copy_core(core, scratch), left, n * right).transposed()
    }

    /// The frame in core i from `side`, with zeros that fill its first index up to `width`.
    pub(crate) fn padded<'s>(
        self,
        side: Side,
        i: usize,
        width: usize,
        scratch: &mut Scratch<'s, T>,
    ) -> View<'s, T> {
        let core = self.of(side).core_from(side, i);
        let [left, n, right] = core.shape();
        let padded = scratch.take_zeroed(width * n * right);
        crate::train::CoreMut::ordered(
            padded,
            [width, n, right],
            crate::kernels::Order::ColumnMajor,
        )
        .block(0..left, 0..right)
        .assign_scaled(T::one(), core);
        View::of(padded, width * n, right)
    }

    /// The norms of the tangent part and of the new-rank part of a vector whose cores are read
    /// from `side`, over its power of two.
    pub(crate) fn norms(
        self,
        side: Side,
        vector: Cores<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) -> [T; 2] {
        let mut norms = [T::zero(); 2];
        for i in 0..self.order() {
            let [left, right] = [i, i + 1].map(|at| self.rank_from(side, at));
            for (total, rows) in norms.iter_mut().zip([0..left, left..vector.width(i)]) {
                let part = copy_core(vector.core(i).block(rows, 0..right), &mut scratch.lend());
                *total = norm(&[*total, norm(part)]);
            }
        }
        norms
    }

    /// Multiplies a vector by `factor`.
    pub(crate) fn scale(self, vector: &mut CoresMut<'_, T>, factor: T) {
        for i in 0..self.order() {
            let len = vector.view().tall(i).rows() * self.rank(i + 1);
            scale(&mut vector.entries(i)[..len], factor);
        }
    }

    /// Keeps the terms of new rank alone.
    pub(crate) fn drop_tangent_part(self, vector: &mut CoresMut<'_, T>) {
        for i in 0..self.order() {
            let (width, len) =
                (vector.view().width(i), vector.view().tall(i).rows() * self.rank(i + 1));
            for fibre in vector.entries(i)[..len].chunks_exact_mut(width.max(1)) {
                fibre[..self.rank(i)].fill(T::zero());
            }
        }
    }
}
