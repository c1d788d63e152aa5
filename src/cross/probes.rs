//! Random points that measure the error of a train.
//!
//! The norm of a peak, or of a long product, lies in a share of the entries that uniform points never
//! meet. So every other probe is drawn in proportion to the train's square, and all are weighted by
//! 1 over the density of that mixture. The sums of squares are then unbiased.

use alloc::vec::Vec;
use core::f64::consts::SQRT_2;
use core::iter::repeat_n;

use crate::error::Result;
use crate::kernels::{Order, Random, ViewMut, dot, multiply_add, norm};
use crate::scalar::normalize;
use crate::train::cores::{advance_rows_on_grid, advancing_len};
use crate::train::shape::volume;
use crate::train::{Core, Train};
use crate::workspace::{Scratch, allocate, append, collected, copied, product, reserved};

/// A misfit below this share of the average counts as none.
const NO_MISFIT: f64 = 1e-6;
/// An error is within the tolerance if its square is by so many standard errors.
const CAUTION: f64 = 3.0;

pub(crate) struct Probes {
    pub(crate) indices: Vec<usize>,
    /// The root of the weight of each.
    pub(crate) factors: Vec<f64>,
    pub(super) is_exhaustive: bool,
}

/// What probes have found.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Estimate {
    /// Over the norm of the function.
    pub(crate) error: f64,
    /// What chance allows the error to be.
    pub(crate) upper_error: f64,
    /// The root mean square of the function, and of its distance from its mean.
    pub(crate) scale: f64,
    pub(super) spread: f64,
    /// Whether the train is exact at most probes, but not at all, as it is around a kink or a step.
    pub(super) is_patchy: bool,
}

/// The root of the weight of a point, from the value there and the root mean square of all.
pub(crate) fn factor(value: f64, scale: f64) -> f64 {
    SQRT_2 / libm::hypot(1.0, value / scale.max(f64::MIN_POSITIVE))
}

fn root_mean_square(x: Train<'_, f64>) -> Result<f64> {
    let log_count: f64 = x.shape().iter().map(|&n| libm::log(n as f64)).sum();
    Ok(libm::exp(x.log_norm()? - 0.5 * log_count))
}

pub(crate) fn uniform(shape: &[usize], count: usize, random: &mut Random) -> Result<Vec<usize>> {
    let mut indices = reserved(product!(count, shape.len()))?;
    (0..count).for_each(|_| indices.extend(shape.iter().map(|&n| random.below(n))));
    Ok(indices)
}

impl Probes {
    /// Every entry of a small tensor.
    pub(super) fn all(shape: &[usize]) -> Result<Self> {
        let mut indices = reserved(product!(volume(shape), shape.len()))?;
        for mut rest in 0..volume(shape) {
            for &n in shape {
                indices.push(rest % n);
                rest /= n;
            }
        }
        let factors = collected((0..volume(shape)).map(|_| 1.0))?;
        Ok(Self { indices, factors, is_exhaustive: true })
    }

    pub(crate) fn draw(x: Train<'_, f64>, count: usize, random: &mut Random) -> Result<Self> {
        let by_energy = if root_mean_square(x)?.is_normal() { count / 2 } else { 0 };
        let mut indices = uniform(x.shape(), count - by_energy, random)?;
        if by_energy > 0 {
            append(&mut indices, draw_by_energy(x.orthogonalize(0)?.view(), by_energy, random)?)?;
        }
        Self::weigh(x, indices)
    }

    /// With the weights that these `indices` would have, had they been drawn.
    pub(crate) fn weigh(x: Train<'_, f64>, indices: Vec<usize>) -> Result<Self> {
        let (scale, mut factors) = (root_mean_square(x)?, x.entries(&indices)?);
        for entry in &mut factors {
            *entry = if scale.is_normal() { factor(*entry, scale) } else { 1.0 };
        }
        Ok(Self { indices, factors, is_exhaustive: false })
    }

    /// From the `values` of the function at the probes, and the `misfits` of the train.
    pub(crate) fn estimate(&self, values: &[f64], misfits: &[f64]) -> Result<Estimate> {
        let root_count = libm::sqrt(values.len() as f64);
        let weighted = |terms: &[f64], centre: f64| {
            let pairs = terms.iter().zip(&self.factors);
            collected(pairs.map(|(term, factor)| (term - centre) * (factor / root_count)))
        };
        let mass = libm::pow(norm(&self.factors), 2.0);
        let shares = self.factors.iter().map(|factor| factor * factor / mass);
        let mean = shares.zip(values).map(|(share, value)| share * value).sum();
        let (scale, spread) = (norm(&weighted(values, 0.0)?), norm(&weighted(values, mean)?));
        let mut misfits = weighted(misfits, 0.0)?;
        let size = norm(&misfits);
        // Where the function was zero throughout, nothing shows that the train is better than zero.
        let error = if scale > 0.0 { size / scale } else { 1.0 };
        let exact = misfits.iter().filter(|misfit| misfit.abs() < NO_MISFIT * size / root_count);
        let is_patchy = 4 * exact.count() > 3 * misfits.len();
        let mut doubt = 0.0;
        if size > 0.0 && !self.is_exhaustive {
            let average = (misfits.len() as f64).recip();
            misfits.iter_mut().for_each(|term| *term = (*term / size) * (*term / size) - average);
            doubt = CAUTION * norm(&misfits);
        }
        Ok(Estimate {
            error,
            upper_error: error * libm::sqrt(1.0 + doubt),
            scale,
            spread,
            is_patchy,
        })
    }
}

/// Draws the indices of one mode after the other. All cores but the first have orthonormal rows, so the
/// energy of all that starts with a head is that of its row.
fn draw_by_energy(x: Train<'_, f64>, count: usize, random: &mut Random) -> Result<Vec<usize>> {
    let mut indices = collected(repeat_n(0, product!(count, x.ndim())))?;
    let mut rows = collected(repeat_n(1.0, count))?;
    for (mode, core) in x.cores().enumerate() {
        let [left, n, right] = core.shape();
        let mut entries = copied(core.data())?;
        normalize(&mut entries);
        let core = Core::ordered(&entries, core.shape(), Order::ColumnMajor);
        let (grams, mut square) = (running_grams(core)?, allocate(left * left)?);
        let grams = collected(grams.chunks_exact(left * left))?;
        let picks = collected(rows.chunks_exact(left).map(|row| {
            for (column, &entry) in square.chunks_exact_mut(left).zip(row) {
                column.iter_mut().zip(row).for_each(|(product, other)| *product = entry * other);
            }
            let lot = random.fraction::<f64>() * dot(grams[n - 1], &square);
            grams[..n - 1].partition_point(|gram| dot(gram, &square) <= lot)
        }))?;
        indices[mode..].iter_mut().step_by(x.ndim()).zip(&picks).for_each(|(to, &j)| *to = j);
        let mut next = allocate(product!(count, right))?;
        let mut memory = allocate(advancing_len(count, left.max(right)) + entries.len())?;
        advance_rows_on_grid(
            core,
            |point| picks[point],
            &rows,
            &mut next,
            Scratch::over(&mut memory),
        );
        rows = next;
        for row in rows.chunks_exact_mut(right) {
            normalize(row);
        }
    }
    Ok(indices)
}

/// For each slice, the sum of S·Sᵀ over the slices S up to it.
fn running_grams(core: Core<'_, f64>) -> Result<Vec<f64>> {
    let [left, n, _] = core.shape();
    let (len, mut grams) = (left * left, allocate(product!(n, left, left))?);
    for j in 0..n {
        grams.copy_within(j.saturating_sub(1) * len..j * len, j * len);
        let (gram, slice) = (ViewMut::of(&mut grams[j * len..], left, left), core.slice(1, j));
        multiply_add(gram, 1.0, slice, slice.transposed());
    }
    Ok(grams)
}
