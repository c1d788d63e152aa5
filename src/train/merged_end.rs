//! The first or the last cores of a train, multiplied out into one. Many points share their indices
//! there, so a row for every index is less work than a row for every point.

use super::core_view::Core;
use super::side::Side;
use super::view::Train;
use crate::kernels::{Order, View, ViewMut, are_moderate, multiply};
use crate::scalar::{Scalar, normalize};
use crate::workspace::Scratch;

/// 2^exponent·core stands for so many `modes`, of which the outermost index runs fastest.
#[derive(Clone, Copy)]
pub(super) struct MergedEnd<'a, T> {
    pub(super) core: Core<'a, T>,
    pub(super) modes: usize,
    pub(super) exponent: i32,
}

/// The most modes that may be merged, the most indices that they may have, and the scalars for them.
pub(super) struct Allowance {
    pub(super) modes: usize,
    pub(super) indices: usize,
    pub(super) len: usize,
}

impl<'a, T: Scalar> MergedEnd<'a, T> {
    /// Merges at least one mode, and goes on while no product can underflow. It needs scratch for twice
    /// the allowance, and keeps half.
    pub(super) fn new(
        x: Train<'a, T>,
        side: Side,
        most: &Allowance,
        scratch: &mut Scratch<'a, T>,
    ) -> Self {
        let last = x.shape.len() - 1;
        let mut cores =
            (0..most.modes.max(1)).filter_map(|i| x.cores().nth(side.position(i, last)));
        let end = cores.next().unwrap_or(Core::ordered(&[], [1, 0, 1], Order::ColumnMajor));
        let [_, mut indices, mut width] = end.facing(side).shape();
        let mut merged = Self { core: end, modes: 1, exponent: 0 };
        if indices * width > most.len {
            return merged;
        }
        let table = scratch.take(most.len);
        let spare = scratch.lend().take(most.len);
        ViewMut::of(table, width, indices).assign(end.facing(side).slice(0, 0).transposed());
        for core in cores.map(|core| core.facing(side)) {
            let [_, n, next] = core.shape();
            let old = View::of(table, width, indices);
            let fits = n <= most.indices / indices && n * indices * next <= most.len;
            if !(fits && are_moderate(old.as_frame()) && are_moderate(core.data())) {
                break;
            }
            let new = &mut spare[..n * indices * next];
            for (j, part) in new.chunks_exact_mut(indices * next).enumerate() {
                multiply(ViewMut::of(part, next, indices), core.slice(1, j).transposed(), old);
            }
            if are_moderate(new) {
                merged.exponent += normalize(new);
            }
            table[..new.len()].copy_from_slice(new);
            (indices, width) = (n * indices, next);
            merged.modes += 1;
        }
        let core = Core::ordered(&table[..indices * width], [1, indices, width], Order::RowMajor);
        Self { core: core.facing(side), ..merged }
    }
}
