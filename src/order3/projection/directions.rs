//! The new directions of a search, and the factors that follow from them.

use crate::error::{Result, ensure_rows};
use crate::kernels::{Matrix, Random, ViewMut, sum_of_squares};
use crate::linalg::{orthonormalize, project_off_fully};
use crate::order3::cone::{Blocks, Factors, Frames};
use crate::order3::tensor::{clamp_rank, train};
use crate::scalar::Scalar;
use crate::train::{Core, Side};
use crate::workspace::{Scratch, max, product, sum};

/// The memory of [`Directions`].
#[inline(always)]
pub(super) const fn directions_len(shape: [usize; 3], bound: [usize; 2]) -> usize {
    let bound @ [k1, k2] = clamp_rank(shape, bound);
    let (vectors_and_links, overlaps) = (train(shape, bound), product!(max(k1, k2), max(k1, k2)));
    sum!(vectors_and_links, overlaps)
}

pub(super) struct Directions<'a, T> {
    pub(super) frames: Frames<'a, T>,
    pub(super) blocks: Blocks,
    /// U1 and V3ᵀ.
    pub(super) vectors: [&'a mut [T]; 2],
    links: &'a mut [T],
    overlaps: &'a mut [T],
}

/// The directions as a sweep sees them. The second side's link includes Z2.
pub(super) struct Sides<'a, T> {
    pub(super) first: &'a mut [T],
    pub(super) second: &'a mut [T],
    pub(super) first_link: &'a mut [T],
    pub(super) second_link: &'a mut [T],
}

impl<'a, T: Scalar> Directions<'a, T> {
    /// All zero.
    pub(super) fn new(frames: Frames<'a, T>, blocks: Blocks, scratch: &mut Scratch<'a, T>) -> Self {
        let vectors = Side::BOTH.map(|side| scratch.take_zeroed(blocks.u(side).len()));
        let (links, overlaps) =
            (scratch.take(blocks.middle().len()), scratch.take(blocks.rank[0].max(blocks.rank[1])));
        Self { frames, blocks, vectors, links, overlaps }
    }

    pub(super) fn clear(&mut self) {
        self.vectors.iter_mut().for_each(|vectors| vectors.fill(T::zero()));
    }

    /// Takes a caller's directions, of which there may be too many or too few. Returns how many
    /// were independent. The vectors must be zero before.
    pub(super) fn load(&mut self, side: Side, given: Matrix<'_, T>) -> usize {
        let (rows, cols) = (given.rows(), given.cols().min(self.blocks.spare(side)));
        given.first_columns(cols).copy_into(ViewMut::of(self.vectors[side], rows, cols));
        orthonormalize(self.frames.outer[side], self.vectors[side], rows)
    }

    pub(super) fn draw(&mut self, side: Side, seed: u32) {
        Random::new(seed).fill(self.vectors[side]);
        orthonormalize(self.frames.outer[side], self.vectors[side], side.of(self.blocks.shape));
    }

    /// How many of the other side's vectors the link of `side` meets.
    fn link_width(&self, side: Side, first: Side) -> usize {
        if side == first { self.blocks.rank[side.other()] } else { self.blocks.bound[side.other()] }
    }

    pub(super) fn sides(&mut self, first: Side) -> Sides<'_, T> {
        let [first_len, second_len] = [first, first.other()].map(|side| {
            self.blocks.shape[1] * self.link_width(side, first) * self.blocks.spare(side)
        });
        let (first_link, rest) = self.links.split_at_mut(first_len);
        let [left, right] = &mut self.vectors;
        let (first, second) = if first == Side::Left { (left, right) } else { (right, left) };
        Sides { first, second, first_link, second_link: &mut rest[..second_len] }
    }

    /// Writes U1, V3, V2, U2 and Z2, from the [`Sides`] for this `first`. Returns η.
    pub(super) fn record(&mut self, first: Side, factors: &mut Factors<'_, T>) -> T {
        let Blocks { shape: [_, n2, _], rank, bound } = self.blocks;
        let (mut eta, mut start) = (T::zero(), 0);
        for side in [first, first.other()] {
            let (spare, width) = (self.blocks.spare(side), self.link_width(side, first));
            let link = &mut self.links[start..][..n2 * width * spare];
            start += link.len();
            for column in 0..spare {
                let along_b = &mut link[column * n2 * width..][..n2 * rank[side.other()]];
                project_off_fully(
                    self.frames.middle(side),
                    along_b,
                    1,
                    Scratch::over(self.overlaps),
                );
            }
            eta += sum_of_squares(link);
            factors.u(side).copy_from_slice(self.vectors[side]);
            let link = Core::stacked(link, [spare, n2, width]);
            factors
                .middle()
                .facing(side)
                .block(rank[side]..bound[side], 0..width)
                .assign_scaled(T::one(), link);
        }
        eta
    }
}

pub(super) const DIRECTION_NAMES: [&str; 2] = ["u1", "v3"];

/// Checks a caller's U1 and V3ᵀ.
pub(super) fn check_directions<T: Scalar>(
    shape: [usize; 3],
    directions: [Matrix<'_, T>; 2],
) -> Result<()> {
    for ((name, rows), matrix) in
        DIRECTION_NAMES.into_iter().zip([shape[0], shape[2]]).zip(directions)
    {
        ensure_rows(name, rows, matrix.rows())?;
        matrix.checked_magnitude(name)?;
    }
    Ok(())
}
