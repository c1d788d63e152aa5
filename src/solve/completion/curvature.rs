//! The gradient of the penalty, and a diagonal model of the curvature of the whole objective.
//!
//! Let H be the middle core in the singular vectors of all three modes. The gradient is w∘H, where
//! w(a, j, b) is the sum of one weight for each mode. Those weights would overstate the curvature:
//! a change that only turns strong singular vectors costs little. So each is scaled by 1 − ℓ, where
//! ℓ = Σ H²/(σ² + δ) along its mode is the share of that fibre which strong vectors span.

use super::penalty::{Shrinkage, Spectra, spectra_len};
use super::samples::Samples;
use crate::error::Result;
use crate::kernels::{View, ViewMut, multiply, multiply_add, positions};
use crate::scalar::{Scalar, larger, square};
use crate::solve::iterate::Iterate;
use crate::tensor::{Side, Train};
use crate::workspace::{Scratch, min, product, sum};

/// The memory of a [`Curvature`].
pub(super) const fn curvature_len(
    shape @ [n1, n2, n3]: [usize; 3],
    rank @ [r1, r2]: [usize; 2],
) -> usize {
    let short = min(n2, product!(r1, r2));
    let (densities, ridges, slab) = (sum!(n1, n3), sum!(r1, r2), product!(r1, short));
    let (inside, outside) = (product!(r1, short, r2), product!(r1, r2));
    sum!(spectra_len(shape, rank), densities, ridges, product!(2, slab), inside, outside)
}

pub(super) struct Curvature<'a, T> {
    spectra: Spectra<'a, T>,
    /// The weight of the samples for each entry of a slice, on each side.
    densities: [&'a [T]; 2],
    /// The curvature of the penalty along each column of the outer cores.
    pub(super) ridges: [&'a mut [T]; 2],
    /// The inverse curvature for each entry of H.
    inside: &'a mut [T],
    /// The same for each (a, b), along the middle mode's directions that H does not have.
    outside: &'a mut [T],
    /// Room for H(:, :, b).
    slab: &'a mut [T],
}

impl<'a, T: Scalar> Curvature<'a, T> {
    /// Also subtracts the gradient of the penalty from `downhill`, a middle core.
    pub(super) fn new(
        x: &Iterate<'_, T>,
        shrinkage: Shrinkage<T>,
        samples: &Samples<'_, T>,
        downhill: &mut [T],
        scratch: &mut Scratch<'a, T>,
    ) -> Result<Self> {
        let spectra = Spectra::new(x, scratch)?;
        let ([r1, r2], short) = (x.rank, spectra.middle.len());
        let mut curvature = Self {
            spectra,
            densities: Side::BOTH
                .map(|side| samples.slice_densities(side, shrinkage.density, scratch)),
            ridges: x.rank.map(|rank| scratch.take_zeroed(rank)),
            inside: scratch.take(r1 * short * r2),
            outside: scratch.take_zeroed(r1 * r2),
            slab: scratch.take(r1 * short),
        };
        let last_shares = scratch.take_zeroed(r1 * short);
        curvature.rotate(x.train(), shrinkage, last_shares, downhill);
        curvature.invert(shrinkage, last_shares);
        Ok(curvature)
    }

    /// Puts H in `inside`, the ℓ of the middle mode in `outside` and those of the last mode in
    /// `last_shares`. Sets the ridges and subtracts the gradient.
    fn rotate(
        &mut self,
        x: Train<'_, T>,
        shrinkage: Shrinkage<T>,
        last_shares: &mut [T],
        downhill: &mut [T],
    ) {
        let (Spectra { outer, middle, basis }, floor) = (&self.spectra, shrinkage.floor);
        let ([n2, short], r1) = (basis.shape(), x.rank()[0]);
        for (b, h) in self.inside.chunks_exact_mut(r1 * short).enumerate() {
            multiply(ViewMut::of(h, r1, short), x.middle().slice(2, b), *basis);
            for j in 0..short {
                let weight =
                    shrinkage.middle_weight(middle[j]) + shrinkage.outer_weight(outer[1][b]);
                let (per_middle, per_last) =
                    ((middle[j] + floor).recip(), (outer[1][b] + floor).recip());
                for a in 0..r1 {
                    let entry = h[a + r1 * j];
                    let gradient = (weight + shrinkage.outer_weight(outer[0][a])) * entry;
                    self.slab[a + r1 * j] = gradient;
                    self.ridges[0][a] += gradient * entry;
                    self.ridges[1][b] += gradient * entry;
                    self.outside[a + r1 * b] += square(entry) * per_middle;
                    last_shares[a + r1 * j] += square(entry) * per_last;
                }
            }
            let downhill = ViewMut::of(&mut downhill[b * r1 * n2..], r1, n2);
            multiply_add(downhill, -T::one(), View::of(self.slab, r1, short), basis.transposed());
        }
    }

    /// Turns what [`rotate`](Self::rotate) left into inverse curvatures.
    fn invert(&mut self, shrinkage: Shrinkage<T>, last_shares: &[T]) {
        let Spectra { outer, middle, .. } = &self.spectra;
        let (r1, free) = (outer[0].len(), |share: T| larger(T::zero(), T::one() - share));
        let first_weights = &mut self.slab[..r1];
        first_weights
            .iter_mut()
            .zip(outer[0])
            .for_each(|(weight, &energy)| *weight = shrinkage.outer_weight(energy));
        let per_energy = (shrinkage.outer_weight(T::zero()) * shrinkage.floor).recip();
        let slabs =
            self.inside.chunks_exact_mut(r1 * middle.len()).zip(self.outside.chunks_exact_mut(r1));
        for ((h, middle_shares), &energy) in slabs.zip(outer[1]) {
            let last_weight = shrinkage.outer_weight(energy);
            for ((fibre, last_shares), &energy) in
                h.chunks_exact_mut(r1).zip(last_shares.chunks_exact(r1)).zip(*middle)
            {
                let first_share = fibre
                    .iter()
                    .zip(&*first_weights)
                    .map(|(&h, &weight)| square(h) * weight)
                    .sum::<T>()
                    * per_energy;
                let middle_weight = shrinkage.middle_weight(energy);
                for a in 0..r1 {
                    let weight = first_weights[a] * free(first_share)
                        + middle_weight * free(middle_shares[a])
                        + last_weight * free(last_shares[a]);
                    fibre[a] = (shrinkage.density + weight).recip();
                }
            }
            for (share, &first_weight) in middle_shares.iter_mut().zip(&*first_weights) {
                let weight =
                    first_weight + shrinkage.middle_weight(T::zero()) * free(*share) + last_weight;
                *share = (shrinkage.density + weight).recip();
            }
        }
    }

    /// out = `core`, a middle core, over its curvature.
    pub(super) fn divide_middle(&mut self, core: &[T], out: &mut [T]) {
        let (basis, r1) = (self.spectra.basis, self.spectra.outer[0].len());
        let [n2, short] = basis.shape();
        let inverses = self.inside.chunks_exact(r1 * short).zip(self.outside.chunks_exact(r1));
        for ((core, out), (inside, outside)) in
            core.chunks_exact(r1 * n2).zip(out.chunks_exact_mut(r1 * n2)).zip(inverses)
        {
            multiply(ViewMut::of(self.slab, r1, short), View::of(core, r1, n2), basis);
            for (fibre, inside) in self.slab.chunks_exact_mut(r1).zip(inside.chunks_exact(r1)) {
                fibre
                    .iter_mut()
                    .zip(inside)
                    .zip(outside)
                    .for_each(|((entry, &inside), &outside)| *entry *= inside - outside);
            }
            for (out, core) in out.chunks_exact_mut(r1).zip(core.chunks_exact(r1)) {
                out.iter_mut()
                    .zip(core)
                    .zip(outside)
                    .for_each(|((out, &entry), &outside)| *out = outside * entry);
            }
            multiply_add(
                ViewMut::of(out, r1, n2),
                T::one(),
                View::of(self.slab, r1, short),
                basis.transposed(),
            );
        }
    }

    /// Divides a change of the outer core on `side` by its curvature.
    pub(super) fn divide_outer(&self, side: Side, change: &mut ViewMut<'_, T>) {
        for [i, a] in positions(change.view().shape()) {
            let curvature =
                self.densities[side][i] * self.spectra.outer[side][a] + self.ridges[side][a];
            *change.at(i, a) *= if curvature.is_normal() { curvature.recip() } else { T::zero() };
        }
    }
}
