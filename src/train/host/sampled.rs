//! A quick look at the rank of a sum or a product, through some rows and columns of an unfolding.

use alloc::vec::Vec;

use super::heap::HeapCore;
use super::operands::Operation;
use crate::error::Result;
use crate::kernels::{Random, View, ViewMut, multiply_add, norm};
use crate::linalg::remove_span;
use crate::scalar::{Scalar, larger, ldexp, normalize, rescale, root_epsilon};
use crate::train::core_view::Core;
use crate::train::cores::{advance_rows_on_grid, advancing_len};
use crate::train::shape::Widths;
use crate::train::side::Side;
use crate::train::view::Train;
use crate::workspace::{Scratch, allocate, copied, product, reserved};

/// A rank that is so far above that of the inputs is taken to be high.
const MARGIN: usize = 512;
/// The columns that are tried against the span of the others.
const TRIED: usize = 16;
/// Terms are added in groups of this width, as a product with a short inner side is slow.
const GROUP_WIDTH: usize = 128;

/// Whether random columns of the widest unfolding, as many as a high rank has, leave more than
/// `tolerance` of a few others. The result is at most `exact` wide.
pub(super) fn has_high_rank<T: Scalar>(
    operation: Operation,
    trains: &[Train<'_, T>],
    exact: Widths<'_>,
    tolerance: T,
) -> Result<bool> {
    let limit = trains.iter().map(|x| x.widths().extent().width).fold(1, usize::max) + MARGIN;
    let order = exact.shape.len();
    let at = (1..order).max_by_key(|&at| (exact.at(at), at.min(order - at))).unwrap_or(1);
    let shape @ [rows, cols] = [product!(2, limit), limit + TRIED];
    let mut samples = match operation {
        Operation::Sum => sample_sum(trains, at, shape)?,
        Operation::Product => sample_product(trains, at, shape)?,
    };

    let mut tried = copied(&samples[rows * limit..rows * cols])?;
    samples.truncate(rows * limit);
    let frame = HeapCore { dims: [rows, 1, limit], entries: samples }.frame()?;
    let (whole, mut memory) = (norm(&tried), allocate(limit * TRIED)?);
    remove_span(frame.tall(), ViewMut::of(&mut tried, rows, TRIED), Scratch::over(&mut memory));
    Ok(norm(&tried) > larger(tolerance, root_epsilon()) * whole)
}

/// Random rows and columns of the sum's unfolding at width `at`, over a power of two. They are the same
/// for every train.
fn sample_sum<T: Scalar>(
    terms: &[Train<'_, T>],
    at: usize,
    [rows, cols]: [usize; 2],
) -> Result<Vec<T>> {
    let (mut samples, mut exponent) = (allocate(product!(rows, cols))?, i32::MIN / 2);
    let widest = terms.iter().map(|x| x.rank[at - 1]).fold(1, usize::max);
    for group in terms.chunks(GROUP_WIDTH.div_ceil(widest)) {
        let mut sampled = reserved(group.len())?;
        for &x in group.iter().filter(|x| !x.is_zero()) {
            sampled.push(SampledTerm::new(x, at, [rows, cols])?);
        }
        let common = sampled.iter().map(|term| term.power).fold(exponent, i32::max);
        rescale(&mut samples, exponent - common);
        exponent = common;
        add_terms(ViewMut::of(&mut samples, rows, cols), &sampled, common)?;
    }
    Ok(samples)
}

/// The samples of one train, as headsᵀ·tails·2^power. Both factors have `width` rows.
struct SampledTerm<T> {
    heads: Vec<T>,
    tails: Vec<T>,
    width: usize,
    power: i32,
}

impl<T: Scalar> SampledTerm<T> {
    fn new(x: Train<'_, T>, at: usize, [rows, cols]: [usize; 2]) -> Result<Self> {
        let mut cores = reserved(x.shape.len())?;
        cores.extend(x.cores());
        let (before, after) = cores.split_at(at);
        let (heads, own) = random_rows(before.iter().copied(), Side::Left, rows)?;
        let (tails, other) = random_rows(after.iter().rev().copied(), Side::Right, cols)?;
        Ok(Self { heads, tails, width: x.rank[at - 1], power: own + other })
    }
}

/// Adds the `terms`, over 2^`exponent`, in one product.
fn add_terms<T: Scalar>(
    samples: ViewMut<'_, T>,
    terms: &[SampledTerm<T>],
    exponent: i32,
) -> Result<()> {
    let [rows, cols] = samples.view().shape();
    let total = terms.iter().map(|term| term.width).sum();
    let mut left = allocate(product!(rows, total))?;
    let mut right = allocate(product!(cols, total))?;
    let mut done = 0;
    for &SampledTerm { ref heads, ref tails, width, power } in terms {
        let factor = ldexp(T::one(), power - exponent);
        ViewMut::of(&mut left[rows * done..], rows, width)
            .assign_scaled(factor, View::of(heads, width, rows).transposed());
        ViewMut::of(&mut right[cols * done..], cols, width)
            .assign(View::of(tails, width, cols).transposed());
        done += width;
    }
    multiply_add(
        samples,
        T::one(),
        View::of(&left, rows, total),
        View::of(&right, cols, total).transposed(),
    );
    Ok(())
}

/// The same of a product.
fn sample_product<T: Scalar>(
    factors: &[Train<'_, T>],
    at: usize,
    shape: [usize; 2],
) -> Result<Vec<T>> {
    let mut samples = sample_sum(&factors[..1], at, shape)?;
    for &x in &factors[1..] {
        for (sample, value) in samples.iter_mut().zip(sample_sum(&[x], at, shape)?) {
            *sample *= value;
        }
    }
    Ok(samples)
}

/// The products of the slices at `count` indices, one after the other and over a power of two.
fn random_rows<'a, T: Scalar>(
    cores: impl Iterator<Item = Core<'a, T>>,
    side: Side,
    count: usize,
) -> Result<(Vec<T>, i32)> {
    let (mut rows, mut exponent) = (allocate(count)?, 0);
    rows.fill(T::one());
    for (i, core) in cores.map(|core| core.facing(side)).enumerate() {
        let [left, n, right] = core.shape();
        let pick = |row: usize| Random::keyed([side as u32, i as u32, row as u32]).below(n);
        let mut next = allocate(product!(count, right))?;
        let mut memory = allocate(advancing_len(count, left.max(right)))?;
        advance_rows_on_grid(core, pick, &rows, &mut next, Scratch::over(&mut memory));
        exponent += normalize(&mut next);
        rows = next;
    }
    Ok((rows, exponent))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::Order;

    #[test]
    fn terms_keep_their_sizes_within_groups_and_between_them() {
        // Trains of one entry, which rise and fall, after a group of zero ones.
        let cores = Vec::from_iter((1..500).map(|k| [f64::from(k * k), f64::from(500 - k)]));
        let mut terms = alloc::vec![Train::zero(&[1, 1]).unwrap(); GROUP_WIDTH + 1];
        for data in &cores {
            terms.push(Train::packed(&[1, 1], &[1], data, Order::ColumnMajor).unwrap());
        }
        let mut samples = sample_sum(&terms, 1, [2, 3]).unwrap();
        let mut sum = [cores.iter().map(|[first, second]| first * second).sum::<f64>()];
        normalize(&mut samples);
        normalize(&mut sum);
        assert_eq!(samples, [sum[0]; 6]);
    }
}
