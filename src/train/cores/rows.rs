//! Carrying one row for each of many points through a core.
//!
//! Points that meet the same slice are brought together, so that they share one matrix product.

use crate::kernels::{
    IS_HOST, Order, RowProducts, Team, View, ViewMut, as_indices_mut, blocks, multiply,
    multiply_add,
};
use crate::scalar::Scalar;
use crate::train::core_view::Core;
use crate::workspace::{Scratch, product, sum};

/// Rows that are multiplied together.
const CHUNK: usize = 96;
/// Slices with up to so many entries meet their rows one by one.
const SMALL: usize = 24 * 24;

/// Scratch for [`advance_rows`].
pub(crate) const fn advancing_len(points: usize, width: usize) -> usize {
    let (slices, order, starts) = (points, points, sum!(points, 1));
    sum!(slices, order, starts, product!(2, CHUNK, width))
}

/// Where a point meets a mode: at a slice, or this fraction of the way to the next.
pub(crate) struct Place<T> {
    pub(crate) slice: usize,
    pub(crate) fraction: T,
}

impl<T: Scalar> Place<T> {
    /// The one or two slices that it needs.
    pub(crate) fn slices(self) -> core::ops::Range<usize> {
        self.slice..self.slice + 1 + usize::from(self.fraction != T::zero())
    }
}

/// [`advance_rows`] for points on the grid, each of which meets the slice `pick(p)`.
pub(crate) fn advance_rows_on_grid<T: Scalar>(
    core: Core<'_, T>,
    pick: impl Fn(usize) -> usize + Sync,
    rows: &[T],
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let [left, _, right] = core.shape();
    let count = rows.len() / left;
    let Some(matrices) = small_slices(core, count, &mut scratch) else {
        let place = |point: usize| Place { slice: pick(point), fraction: T::zero() };
        return advance_rows(core, place, rows, out, scratch);
    };
    let run = |first: usize, out: &mut [T]| {
        let mut picks = [0; CHUNK];
        for piece in blocks(out.len() / right, CHUNK) {
            for (slot, point) in picks.iter_mut().zip(piece.clone()) {
                *slot = pick(first + point) as u32;
            }
            let rows = &rows[(first + piece.start) * left..][..piece.len() * left];
            let out = &mut out[piece.start * right..piece.end * right];
            RowProducts { matrices, shape: [left, right], picks: &picks, rows, out }.compute();
        }
    };
    let out = &mut out[..count * right];
    match Team::for_entries(count, left * right) {
        Some(team) => {
            let each = count.div_ceil(team.size());
            team.share(out.chunks_mut(each * right).enumerate(), |(part, out)| {
                run(part * each, out)
            });
        }
        None => run(0, out),
    }
}

/// The slices of `core`, row-major and one after the other, if `count` rows are to meet them one by one.
fn small_slices<'c, 's: 'c, T: Scalar>(
    core: Core<'c, T>,
    count: usize,
    scratch: &mut Scratch<'s, T>,
) -> Option<&'c [T]> {
    let ([left, n, right], strides) = (core.shape(), core.strides());
    if !IS_HOST || left * right > SMALL {
        return None;
    }
    let are_row_major = (left == 1 || strides[0] == right) && (right == 1 || strides[2] == 1);
    if are_row_major && strides[1] == left * right {
        return Some(core.data());
    } else if count < n || scratch.len() < left * n * right {
        return None;
    }
    let matrices = scratch.take(left * n * right);
    for (j, matrix) in matrices.chunks_exact_mut(left * right).enumerate() {
        ViewMut::ordered(matrix, [left, right], Order::RowMajor).assign(core.slice(1, j));
    }
    Some(matrices)
}

/// Row p of `out` becomes row p of `rows` times the slice of `core` at `place(p)`.
pub(crate) fn advance_rows<T: Scalar>(
    core: Core<'_, T>,
    place: impl Fn(usize) -> Place<T>,
    rows: &[T],
    out: &mut [T],
    mut scratch: Scratch<'_, T>,
) {
    let [left, n, right] = core.shape();
    let count = rows.len() / left;
    let slices = as_indices_mut(scratch.take(count));
    let mut is_on_grid = IS_HOST;
    for (point, slice) in slices.iter_mut().enumerate() {
        let place = place(point);
        *slice = place.slice as u32;
        is_on_grid &= place.fraction == T::zero();
    }
    if is_on_grid && let Some(matrices) = small_slices(core, count, &mut scratch) {
        return RowProducts { matrices, shape: [left, right], picks: slices, rows, out }.compute();
    }
    let order = grouped(slices, n, &mut scratch);
    let (picked, products) = (scratch.take(CHUNK * left), scratch.take(CHUNK * right));
    let groups = order.chunk_by(|&a, &b| slices[a as usize] == slices[b as usize]);
    for points in groups.flat_map(|group| group.chunks(CHUNK)) {
        let (j, len) = (slices[points[0] as usize] as usize, points.len());
        let mut is_between = false;
        for (row, &point) in picked.chunks_exact_mut(left).zip(points) {
            let fraction = if is_on_grid { T::zero() } else { place(point as usize).fraction };
            is_between |= fraction != T::zero();
            set_scaled(row, T::one() - fraction, &rows[point as usize * left..]);
        }
        let mut target = ViewMut::of(products, right, len);
        multiply(target.lend(), core.slice(1, j).transposed(), View::of(picked, left, len));
        if is_between {
            for (row, &point) in picked.chunks_exact_mut(left).zip(points) {
                set_scaled(row, place(point as usize).fraction, &rows[point as usize * left..]);
            }
            let next = core.slice(1, j + 1).transposed();
            multiply_add(target, T::one(), next, View::of(picked, left, len));
        }
        for (row, &point) in products.chunks_exact(right).zip(points) {
            out[point as usize * right..][..right].copy_from_slice(row);
        }
    }
}

#[inline(always)]
fn set_scaled<T: Scalar>(row: &mut [T], factor: T, source: &[T]) {
    for (entry, &value) in row.iter_mut().zip(source) {
        *entry = factor * value;
    }
}

/// The points in the order of their slices, unless so few share one that sorting would not pay.
fn grouped<'s, T: Scalar>(slices: &[u32], n: usize, scratch: &mut Scratch<'s, T>) -> &'s [u32] {
    let order = as_indices_mut(scratch.take(slices.len()));
    if n > slices.len() {
        order.iter_mut().zip(0..).for_each(|(slot, point)| *slot = point);
        return order;
    }
    let starts = as_indices_mut(scratch.take(n + 1));
    starts.fill(0);
    for &slice in slices {
        starts[slice as usize + 1] += 1;
    }
    for j in 0..n {
        starts[j + 1] += starts[j];
    }
    for (&slice, point) in slices.iter().zip(0..) {
        order[starts[slice as usize] as usize] = point;
        starts[slice as usize] += 1;
    }
    order
}
