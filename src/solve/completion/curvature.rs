//! The gradient of the penalty, and a diagonal model of its curvature.
//!
//! With its weights frozen, the penalty acts on a core as a sum of one matrix for each of the core's
//! axes: K_left, M and K_right. In the singular vectors of all three axes, the model keeps their
//! diagonals. Those would overstate the curvature, as a change that only turns strong singular vectors
//! costs little. So an axis's own weight is scaled by 1 − ℓ, where ℓ = Σ H²/(σ² + δ) along that axis
//! is the share of the fibre which strong vectors span, and H is the core with the norm in it.

use super::conjugate::Prior;
use super::penalty::{Oriented, Shrinkage};
use super::samples::Samples;
use crate::error::Result;
use crate::kernels::{View, ViewMut, multiply, multiply_add, positions};
use crate::scalar::{Scalar, constant, from_count, larger, square};
use crate::solve::spectrum::{spectrum_len, weigh};
use crate::train::Side;
use crate::train::cores::{Cores, CoresMut, copy_core};
use crate::train::shape::Widths;
use crate::workspace::{Scratch, max, min, product, sum};

/// A slice with few samples or none counts as having this share of the average, or it would get an
/// unbounded step.
const LEAST_DENSITY: f64 = 0.1;

/// The lengths of the fields of a [`Part`].
const fn part_lens([left, n, right]: [usize; 3], is_inner: bool) -> [usize; 5] {
    let fibres = product!(left, right);
    let short = if is_inner { min(n, fibres) } else { 0 };
    [product!(n, short), short, product!(fibres, short), fibres, if is_inner { 0 } else { n }]
}

/// The memory of a [`Curvature`], and the scratch of its methods beside that of the penalty.
pub(super) const fn curvature_lens(bound: Widths<'_>) -> [usize; 2] {
    let (extent, mut len, mut inner, mut i) = (bound.extent(), 0, 0, 0);
    while i < extent.order {
        let dims @ [left, n, right] = [bound.at(i), bound.shape[i], bound.at(i + 1)];
        let is_inner = i > 0 && i + 1 < extent.order;
        let [basis, energies, inside, outside, densities] = part_lens(dims, is_inner);
        len = sum!(len, basis, energies, inside, outside, densities);
        inner = max(inner, if is_inner { product!(left, n, right) } else { 0 });
        i += 1;
    }
    let pulling = sum!(product!(3, extent.width, extent.width), product!(3, inner));
    [len, max(pulling, sum!(product!(2, spectrum_len(extent)), product!(2, inner), extent.order))]
}

/// The model for one core.
struct Part<'a, T> {
    dims: [usize; 3],
    /// The singular vectors of an inner mode, and their energies.
    basis: &'a mut [T],
    energies: &'a mut [T],
    /// The weight of each entry in that basis, and of each (a, b) for the directions beyond it.
    inside: &'a mut [T],
    outside: &'a mut [T],
    /// For an outer mode, the weight of the samples in each slice over the average.
    densities: &'a mut [T],
}

pub(super) struct Curvature<'a, T> {
    x: Oriented<'a, T>,
    pub(super) shrinkage: Shrinkage<T>,
    memory: &'a mut [T],
}

fn lens_of<T: Scalar>(x: Cores<'_, T>, i: usize) -> [usize; 5] {
    part_lens(x.dims(i), i > 0 && i + 1 < x.order())
}

impl<'a, T: Scalar> Curvature<'a, T> {
    /// Decomposes the modes. The weights are yet to be [set](Self::set_weights).
    pub(super) fn new<'s: 'a>(
        x: Oriented<'a, T>,
        shrinkage: Shrinkage<T>,
        scratch: &mut Scratch<'s, T>,
    ) -> Result<Self> {
        let len = (0..x.x.order()).flat_map(|i| lens_of(x.x, i)).sum();
        let mut curvature = Self { x, shrinkage, memory: scratch.take_zeroed(len) };
        for i in 1..x.x.order() - 1 {
            let part = curvature.part(i);
            shrinkage.decompose_mode(x, i, [part.basis, part.energies], scratch.lend())?;
        }
        Ok(curvature)
    }

    fn part(&mut self, i: usize) -> Part<'_, T> {
        let start = (0..i).flat_map(|i| lens_of(self.x.x, i)).sum();
        let mut memory = Scratch::over(&mut self.memory[start..]);
        let [basis, energies, inside, outside, densities] =
            lens_of(self.x.x, i).map(|len| memory.take(len));
        Part { dims: self.x.x.dims(i), basis, energies, inside, outside, densities }
    }

    /// Subtracts the gradient of the penalty from `downhill`, up to parts that the gauge removes.
    pub(super) fn subtract_gradient(
        &mut self,
        downhill: &mut CoresMut<'_, T>,
        mut scratch: Scratch<'_, T>,
    ) {
        let (Oriented { x, centre, spectrum }, shrinkage) = (self.x, self.shrinkage);
        for side in Side::BOTH {
            let (mut scratch, depth) = (scratch.lend(), side.position(centre, x.order() - 1));
            // K, from the end of the train to the centre.
            let widest = x.widest();
            let carried = scratch.take_zeroed(widest * widest);
            for step in 0..=depth {
                let (i, mut scratch) = (side.position(step, x.order() - 1), scratch.lend());
                let dims @ [left, n, right] = side.first(x.dims(i));
                let next = side.position(step + 1, x.order());
                if step > 0 {
                    let core = &*copy_core(x.core(i).facing(side), &mut scratch);
                    let pulled = scratch.take(core.len());
                    let wide = View::of(core, left, n * right);
                    multiply(
                        ViewMut::of(pulled, left, n * right),
                        View::of(carried, left, left),
                        wide,
                    );
                    if step < depth || side == Side::Left {
                        self.part(i).add_mode_pull(shrinkage, dims, core, pulled, scratch.lend());
                    }
                    if step < depth {
                        let [frame, image] =
                            [core, pulled].map(|entries| View::of(entries, left * n, right));
                        multiply(ViewMut::of(carried, right, right), frame.transposed(), image);
                        weigh(pulled, dims, Side::Right, spectrum.at(next));
                    }
                    let pulled = crate::train::Core::ordered(
                        pulled,
                        dims,
                        crate::kernels::Order::ColumnMajor,
                    );
                    downhill.core(i).facing(side).add_scaled(-T::one(), pulled);
                }
                for (b, &energy) in spectrum.at(next).iter().enumerate().filter(|_| step < depth) {
                    carried[b * (right + 1)] += shrinkage.bond_weight(energy);
                }
            }
        }
    }

    pub(super) fn set_weights(&mut self, samples: &Samples<'_, T>, mut scratch: Scratch<'_, T>) {
        let (oriented @ Oriented { x, centre, spectrum }, shrinkage) = (self.x, self.shrinkage);
        let (last, stride) = (x.order() - 1, x.widest());
        for i in 1..last {
            self.part(i).square_rotated(oriented, i);
        }
        // The diagonals of K_left and K_right at each width.
        let diagonals = Side::BOTH.map(|side| {
            let diagonal = scratch.take_zeroed((last + 2) * stride);
            for step in 0..last {
                let [from, to] = [step, step + 1].map(|at| side.position(at, last + 1));
                let part = self.part(side.position(step, last));
                for ([a, j, b], &energy) in part.indices().zip(&*part.inside) {
                    let [near, far] = if side == Side::Left { [a, b] } else { [b, a] };
                    let weight =
                        diagonal[from * stride + near] + shrinkage.mode_weight(part.energies[j]);
                    diagonal[to * stride + far] += weight * energy;
                }
                for (slot, &energy) in diagonal[to * stride..].iter_mut().zip(spectrum.at(to)) {
                    let most = from_count::<T>(step)
                        * (shrinkage.bond_weight(T::zero()) + shrinkage.mode_weight(T::zero()));
                    *slot = (*slot / larger(energy, T::min_positive_value())).min(most)
                        + shrinkage.bond_weight(energy);
                }
            }
            &*diagonal
        });
        for i in 0..=last {
            // The gauge keeps a change off the strong vectors of the bond towards the centre.
            let axes = Side::BOTH.map(|side| {
                let (at, is_gauged) = (i + side as usize, [i > centre, i < centre][side]);
                Axis {
                    diagonal: &diagonals[side][at * stride..],
                    energies: spectrum.at(at),
                    is_gauged,
                }
            });
            self.part(i).set_weights(shrinkage, axes, scratch.lend());
        }
        self.set_densities(samples, scratch);
    }

    fn set_densities(&mut self, samples: &Samples<'_, T>, mut scratch: Scratch<'_, T>) {
        let places = samples.places;
        for side in Side::BOTH {
            let mode = side.position(0, places.shape.len() - 1);
            let (densities, n) = (self.part(mode).densities, from_count::<T>(places.shape[mode]));
            if !samples.are_on_grid() {
                densities.fill(n.recip());
            } else if places.trees[side].outline.depth == 1 {
                for (&i, &weight) in places.pattern.index[side].iter().zip(&*samples.active) {
                    densities[i as usize] += weight;
                }
            } else {
                places.for_each(scratch.lend(), &mut |sample, index| {
                    densities[index[mode] as usize] += samples.active[sample]
                });
            }
            densities
                .iter_mut()
                .for_each(|density| *density = larger(*density * n, constant(LEAST_DENSITY)));
        }
    }

    /// `factor` gets the weight, the density and the leverage of an entry.
    #[inline(always)]
    fn add_weighted(
        &mut self,
        change: Cores<'_, T>,
        out: &mut CoresMut<'_, T>,
        factor: impl Fn(T, T, T) -> T,
        mut scratch: Scratch<'_, T>,
    ) {
        let x = self.x;
        for i in 0..change.order() {
            let (part, mut scratch) = (self.part(i), scratch.lend());
            let ([left, n, _], short) = (part.dims, part.energies.len());
            let [leverages, beyond, slab] = [left, left, left * short].map(|len| scratch.take(len));
            let slabs = change
                .entries(i)
                .chunks_exact(left * n)
                .zip(out.entries(i).chunks_exact_mut(left * n));
            for (b, (change, out)) in slabs.enumerate() {
                let outside = &part.outside[b * left..][..left];
                for a in 0..left {
                    leverages[a] = x.leverage(i, [a, b]);
                    beyond[a] = if short < n {
                        factor(outside[a], T::one(), leverages[a])
                    } else {
                        T::zero()
                    };
                }
                for (j, (out, change)) in
                    out.chunks_exact_mut(left).zip(change.chunks_exact(left)).enumerate()
                {
                    let density = part.densities.get(j);
                    for a in 0..left {
                        out[a] += change[a]
                            * density.map_or(beyond[a], |&density| {
                                factor(outside[a], density, leverages[a])
                            });
                    }
                }
                let basis = View::of(part.basis, n, short);
                multiply(ViewMut::of(slab, left, short), View::of(change, left, n), basis);
                for (fibre, inside) in slab
                    .chunks_exact_mut(left)
                    .zip(part.inside[b * left * short..].chunks_exact(left))
                {
                    for a in 0..left {
                        fibre[a] *= factor(inside[a], T::one(), leverages[a]) - beyond[a];
                    }
                }
                multiply_add(
                    ViewMut::of(out, left, n),
                    T::one(),
                    View::of(slab, left, short),
                    basis.transposed(),
                );
            }
        }
    }
}

impl<T: Scalar> Prior<T> for Curvature<'_, T> {
    fn add_product(
        &mut self,
        change: Cores<'_, T>,
        out: &mut CoresMut<'_, T>,
        scratch: Scratch<'_, T>,
    ) {
        self.add_weighted(change, out, |weight, _, leverage| weight * leverage, scratch);
    }

    fn add_quotient(
        &mut self,
        change: Cores<'_, T>,
        out: &mut CoresMut<'_, T>,
        scratch: Scratch<'_, T>,
    ) {
        let inverse = |weight: T, density: T, leverage: T| {
            let curvature = (weight + density) * leverage;
            if curvature > square(square(T::epsilon())) { curvature.recip() } else { T::zero() }
        };
        self.add_weighted(change, out, inverse, scratch);
    }
}

/// What a bond beside a core adds to its weights.
#[derive(Clone, Copy)]
struct Axis<'a, T> {
    diagonal: &'a [T],
    energies: &'a [T],
    is_gauged: bool,
}

impl<T: Scalar> Part<'_, T> {
    /// The (a, j, b) of each element of `inside`.
    fn indices(&self) -> impl Iterator<Item = [usize; 3]> + use<T> {
        let ([left, _, right], short) = (self.dims, self.energies.len());
        (0..right).flat_map(move |b| positions([left, short]).map(move |[a, j]| [a, j, b]))
    }

    /// pulled += M·core, for a core of these `dims` in either direction.
    fn add_mode_pull(
        &self,
        shrinkage: Shrinkage<T>,
        [left, n, _]: [usize; 3],
        core: &[T],
        pulled: &mut [T],
        mut scratch: Scratch<'_, T>,
    ) {
        let short = self.energies.len();
        let (basis, slab) = (View::of(self.basis, n, short), scratch.take(left * short));
        for (core, pulled) in core.chunks_exact(left * n).zip(pulled.chunks_exact_mut(left * n)) {
            multiply(ViewMut::of(slab, left, short), View::of(core, left, n), basis);
            for (fibre, &energy) in slab.chunks_exact_mut(left).zip(&*self.energies) {
                crate::kernels::scale(fibre, shrinkage.mode_weight(energy));
            }
            multiply_add(
                ViewMut::of(pulled, left, n),
                T::one(),
                View::of(slab, left, short),
                basis.transposed(),
            );
        }
    }

    /// Puts H², in the basis of the mode, in `inside`.
    fn square_rotated(&mut self, x: Oriented<'_, T>, i: usize) {
        let ([left, n, _], short) = (self.dims, self.energies.len());
        for (b, slab) in self.inside.chunks_exact_mut(left * short).enumerate() {
            multiply(
                ViewMut::of(slab, left, short),
                x.x.core(i).slice(2, b),
                View::of(self.basis, n, short),
            );
            for fibre in slab.chunks_exact_mut(left) {
                fibre
                    .iter_mut()
                    .enumerate()
                    .for_each(|(a, entry)| *entry = square(*entry) * x.leverage(i, [a, b]));
            }
        }
    }

    /// Turns H² into the weights.
    fn set_weights(
        &mut self,
        shrinkage: Shrinkage<T>,
        [first, last]: [Axis<'_, T>; 2],
        mut scratch: Scratch<'_, T>,
    ) {
        let ([left, _, right], short, floor) = (self.dims, self.energies.len(), shrinkage.0);
        let [along_first, along_last] =
            [short * right, left * short].map(|len| scratch.take_zeroed(len));
        for ([a, j, b], &energy) in self.indices().zip(&*self.inside) {
            along_first[j + short * b] += energy / (first.energies[a] + floor);
            self.outside[a + left * b] += energy / (self.energies[j] + floor);
            along_last[a + left * j] += energy / (last.energies[b] + floor);
        }
        let of_bond = |axis: Axis<'_, T>, at: usize, share: T| {
            let saved = if axis.is_gauged { T::zero() } else { share.min(T::one()) };
            axis.diagonal[at] - saved * shrinkage.bond_weight(axis.energies[at])
        };
        let free = |share: T| larger(T::zero(), T::one() - share);
        for ([a, j, b], weight) in self.indices().zip(&mut *self.inside) {
            *weight = of_bond(first, a, along_first[j + short * b])
                + shrinkage.mode_weight(self.energies[j]) * free(self.outside[a + left * b])
                + of_bond(last, b, along_last[a + left * j]);
        }
        let beyond = if short > 0 { shrinkage.mode_weight(T::zero()) } else { T::zero() };
        for ([a, b], weight) in positions([left, right]).zip(&mut *self.outside) {
            *weight = first.diagonal[a] + beyond * free(*weight) + last.diagonal[b];
        }
    }
}
