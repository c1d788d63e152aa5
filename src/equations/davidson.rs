//! The lowest eigenpairs on one site, by a block Davidson iteration with thick restarts.

use alloc::vec::Vec;

use super::blocks::Blocks;
use super::site::Site;
use super::spectrum::Spectrum;
use crate::error::Result;
use crate::kernels::{Random, View, ViewMut, axpy, dot, multiply, norm, positions};
use crate::linalg::orthonormalize;
use crate::scalar::larger;
use crate::train::host::matrix_product;
use crate::workspace::{allocate, append, collected, copied, lengthen, product, reserved};

/// The basis has room for so many vectors for each pair, and for at least so many in all.
const ROOM: usize = 4;
const LEAST_ROOM: usize = 12;
/// A site with up to so many entries is solved whole.
const WHOLE: usize = 24;

/// The preconditioner is made again once its distance from the values should change by this factor. That
/// distance is at least this share of the norm, well above the pivots that count as zero.
const STEP: f64 = 16.0;
const NEAREST: f64 = 1024.0 * f64::EPSILON;
/// How often a scout meets the preconditioner before it joins the basis.
const SMOOTHINGS: usize = 3;

/// Ritz pairs, with their residuals.
pub(super) struct Pairs {
    pub(super) values: Vec<f64>,
    pub(super) vectors: Vec<f64>,
    residuals: Vec<f64>,
    pub(super) misfits: Vec<f64>,
}

pub(super) struct Davidson<'a, 'b> {
    site: &'a mut Site<'b>,
    basis: Vec<f64>,
    images: Vec<f64>,
    /// basisᵀ·images, with columns `room` apart.
    projected: Vec<f64>,
    room: usize,
    /// The preconditioner, and the distance below the lowest value that it was asked to keep.
    blocks: Option<(Blocks<'b>, f64)>,
}

impl<'a, 'b> Davidson<'a, 'b> {
    /// From the columns of `start`, for as many pairs or one more.
    pub(super) fn new(site: &'a mut Site<'b>, start: &[f64]) -> Result<Self> {
        let len = site.len();
        let wanted = LEAST_ROOM.max(ROOM * (start.len() / len + 1));
        let room = if len <= WHOLE { len } else { wanted.min(len) };
        let projected = allocate(product!(room, room))?;
        let basis = reserved(product!(room, len))?;
        let images = reserved(product!(room, len))?;
        let mut search = Self { site, basis, images, projected, room, blocks: None };
        search.extend(start)?;
        if room == len {
            // Each column of zeros is replaced by a spare direction.
            search.extend(&allocate(len * len - start.len())?)?;
        }
        Ok(search)
    }

    fn width(&self) -> usize {
        self.basis.len() / self.site.len()
    }

    /// Whether the basis spans everything, so that its pairs are exact.
    pub(super) fn is_whole(&self) -> bool {
        self.width() == self.site.len()
    }

    fn extend(&mut self, vectors: &[f64]) -> Result<()> {
        let (len, old) = (self.site.len(), self.width());
        append(&mut self.basis, vectors.iter().copied())?;
        lengthen(&mut self.images, self.basis.len())?;
        let (known, new) = self.basis.split_at_mut(old * len);
        orthonormalize(known, new, len);
        let images = &mut self.images[old * len..];
        for (vector, image) in new.chunks_exact(len).zip(images.chunks_exact_mut(len)) {
            self.site.apply(vector, image)?;
        }
        let (width, room) = (self.basis.len() / len, self.room);
        let target =
            ViewMut::strided(&mut self.projected[room * old..], [width, width - old], [1, room]);
        multiply(
            target,
            View::of(&self.basis, len, width).transposed(),
            View::of(images, len, width - old),
        );
        for [i, j] in positions([old, width - old]) {
            self.projected[old + j + room * i] = self.projected[i + room * (old + j)];
        }
        Ok(())
    }

    /// The lowest Ritz values, their vectors, and the images of those.
    fn ritz(&self, count: usize) -> Result<(Vec<f64>, [Vec<f64>; 2])> {
        let (len, width) = (self.site.len(), self.width());
        let small =
            Spectrum::lowest(View::strided(&self.projected, [width; 2], [1, self.room]), count)?;
        let combined =
            |all| matrix_product(View::of(all, len, width), View::of(&small.vectors, width, count));
        let combinations = [combined(&self.basis)?, combined(&self.images)?];
        Ok((small.values, combinations))
    }

    pub(super) fn pairs(&self, count: usize) -> Result<Pairs> {
        let (len, (mut values, [vectors, mut residuals])) = (self.site.len(), self.ritz(count)?);
        let own = residuals.chunks_exact_mut(len).zip(vectors.chunks_exact(len));
        for ((residual, vector), value) in own.zip(&mut values) {
            // A small value keeps more digits as a Rayleigh quotient.
            *value = dot(vector, residual);
            axpy(residual, -*value, vector);
        }
        let misfits = collected(residuals.chunks_exact(len).map(norm))?;
        Ok(Pairs { values, vectors, residuals, misfits })
    }

    /// Keeps only so many Ritz vectors.
    fn restart(&mut self, count: usize) -> Result<()> {
        let (len, (_, [vectors, images])) = (self.site.len(), self.ritz(count)?);
        for (all, kept) in [(&mut self.basis, &vectors), (&mut self.images, &images)] {
            all.clear();
            all.extend_from_slice(kept);
        }
        let target = ViewMut::strided(&mut self.projected, [count; 2], [1, self.room]);
        multiply(
            target,
            View::of(&vectors, len, count).transposed(),
            View::of(&images, len, count),
        );
        Ok(())
    }

    /// The preconditioner must be definite, and is best with a shift just below the values.
    fn blocks(&mut self, pairs: &Pairs) -> Result<&mut Blocks<'b>> {
        let spread = pairs.values[pairs.values.len() - 1] - pairs.values[0];
        let least = NEAREST * self.site.desk.norm;
        let distance = larger(pairs.misfits[0], spread / STEP).max(least);
        let kept =
            self.blocks.take().filter(|&(_, old)| old < STEP * distance && distance < STEP * old);
        let blocks = match kept {
            Some(blocks) => blocks,
            None => (definite_blocks(self.site, pairs.values[0], distance)?, distance),
        };
        Ok(&mut self.blocks.insert(blocks).0)
    }

    /// Iterates until each pair `is_done`, given all pairs and its number.
    pub(super) fn improve(
        &mut self,
        mut pairs: Pairs,
        iterations: usize,
        is_done: impl Fn(&Pairs, usize) -> bool,
    ) -> Result<Pairs> {
        let (len, count) = (self.site.len(), pairs.values.len());
        for _ in 0..iterations {
            let open = collected((0..count).filter(|&j| !is_done(&pairs, j)))?;
            if open.is_empty() || self.is_whole() {
                break;
            }
            let mut steps = Vec::new();
            for j in &open {
                let mut step = copied(&pairs.residuals[len * j..][..len])?;
                self.blocks(&pairs)?.solve(&mut step);
                append(&mut steps, step)?;
            }
            if self.width() + open.len() > self.room {
                self.restart(self.room / 2)?;
            }
            self.extend(&steps)?;
            pairs = self.pairs(count)?;
        }
        Ok(pairs)
    }

    /// Starts again from the `pairs` and a smoothed random vector, and returns one pair more.
    pub(super) fn with_scout(&mut self, pairs: &Pairs, random: &mut Random) -> Result<Pairs> {
        let (len, count) = (self.site.len(), pairs.values.len());
        self.restart(count)?;
        let mut scout = allocate(len)?;
        random.fill(&mut scout);
        for _ in 0..SMOOTHINGS {
            orthonormalize(&pairs.vectors, &mut scout, len);
            self.blocks(pairs)?.solve(&mut scout);
        }
        self.extend(&scout)?;
        self.pairs(count + 1)
    }
}

/// Those of the first shift that makes them definite, as its `distance` below the `lowest` value grows.
fn definite_blocks<'b>(site: &Site<'b>, lowest: f64, mut distance: f64) -> Result<Blocks<'b>> {
    // From rounding errors to the norm there are fewer steps than this.
    for _ in 0..32 {
        let blocks = Blocks::new(site, lowest - distance)?;
        if blocks.is_definite {
            return Ok(blocks);
        }
        distance *= 4.0;
    }
    Blocks::new(site, lowest - distance)
}
