//! A large Gram matrix on several threads.

use core::ops::Range;

use super::packed::{DEPTH, PackedGram};
use super::{TILE, add_long_gram, add_packed_gram};
use crate::kernels::simd::{HAS_VECTORS, MAX_LANES};
use crate::kernels::threads::Team;
use crate::kernels::vector::axpy;
use crate::kernels::view::View;
use crate::scalar::Scalar;
use crate::workspace::{ALIGNMENT, Scratch};

/// [`add_long_gram`], if it returns true.
pub(super) fn add_gram<T: Scalar>(
    team: Team,
    gram: &mut [T],
    (scale, a): (T, View<'_, T>),
    first_row: usize,
) -> bool {
    let [n, len] = a.shape();
    let packing = (n + 3 * MAX_LANES) * (DEPTH.min(len) + 2) + ALIGNMENT;
    // Adds a block of the triangle, which reaches from its corner on the diagonal to the last row.
    let mut merge = |cols: Range<usize>, own: &[T]| {
        for (j, column) in cols.clone().zip(own.chunks_exact(n - cols.start)) {
            let top = j.max(first_row);
            axpy(&mut gram[j * n..][top..n], T::one(), &column[top - cols.start..]);
        }
    };
    // Partial sums may take a quarter of the memory that `a` has.
    if len >= 4 * n * team.size() || n < 4 * TILE * team.size() || !HAS_VECTORS {
        let task = |terms: Range<usize>, own: &mut [T]| {
            let (sum, rest) = own.split_at_mut(n * n);
            add_long_gram(sum, scale, a.columns(terms), first_row, Scratch::over(rest));
        };
        let team = team.at_most(len / n);
        return team.is_some_and(|team| {
            team.split(len, &|_| n * n + packing, &task, &mut |_, own| merge(0..n, own))
        });
    }
    // Columns that leave each thread the same area.
    let height = n - first_row;
    let area_before =
        |j: usize| 2 * j.min(first_row) * height + height * height - (n - j.max(first_row)).pow(2);
    let edge = |part: usize| {
        (0..n)
            .find(|&j| area_before(j) >= area_before(n) / team.size() * part)
            .filter(|_| part < team.size())
    };
    let columns =
        |parts: Range<usize>| edge(parts.start).unwrap_or(n)..edge(parts.end).unwrap_or(n);
    let widest = (0..team.size())
        .map(|part| columns(part..part + 1))
        .map(|cols| cols.len() * (n - cols.start))
        .max();
    let task = |parts: Range<usize>, own: &mut [T]| {
        let (cols, mut own) = (columns(parts), Scratch::over(own));
        if !cols.is_empty() {
            let (gram, memory) =
                (own.take(cols.len() * (n - cols.start)), own.take_aligned(packing - ALIGNMENT));
            let (a, first_row) =
                (a.block(cols.start..n, 0..len), first_row.saturating_sub(cols.start));
            add_packed_gram(PackedGram { gram, scale, a, first_row, memory });
        }
    };
    team.split(team.size(), &|_| widest.unwrap_or(0) + packing, &task, &mut |parts, own| {
        Some(columns(parts))
            .into_iter()
            .filter(|cols| !cols.is_empty())
            .for_each(|cols| merge(cols, own));
    })
}
