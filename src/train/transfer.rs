//! From a caller's train to the working form, and back.

use super::core_view::CoreMut;
use super::cores::{Cores, CoresMut, head_len};
use super::shape::Widths;
use super::side::Side;
use super::view::Train;
use crate::error::Result;
use crate::kernels::{IS_HOST, Order, as_counts_mut, as_indices_mut, counts_len, sum_of_squares};
use crate::scalar::{Scalar, ensure_representable, rescale, scaling_exponent};
use crate::workspace::{Scratch, claim, product, sum};

/// A train of this width: its cores, its shape and its rank.
pub const fn train(shape: &[usize], rank: &[usize]) -> usize {
    written_len(Widths::given(shape, rank))
}

pub(super) const fn written_len(widths: Widths<'_>) -> usize {
    sum!(counts_len(product!(2, widths.shape.len())), widths.extent().total)
}

/// A balanced copy of `x`, read from `side`.
pub(crate) fn load<'s, T: Scalar>(
    x: Train<'_, T>,
    side: Side,
    scratch: &mut Scratch<'s, T>,
) -> CoresMut<'s, T> {
    let mut cores = copy(x, side, scratch);
    let are_close = cores.balance(scratch.lend());
    if IS_HOST && !are_close && cores.may_drift() && scratch.len() >= cores.levelling_len() {
        cores.shift(-cores.view().exponent());
        copy_entries(&mut cores, x, side);
        cores.level(None, scratch.lend());
    }
    cores
}

/// [`load`] for a short train, with a `head` that is not in the scratch.
pub(crate) fn load_under<'s, T: Scalar>(
    head: &'s mut [u32],
    x: Train<'_, T>,
    side: Side,
    scratch: &mut Scratch<'s, T>,
) -> CoresMut<'s, T> {
    let mut cores = copy_under(head, x, side, scratch);
    cores.balance(scratch.lend());
    cores
}

/// The cores of `x` as they are, read from `side`.
pub(super) fn copy<'s, T: Scalar>(
    x: Train<'_, T>,
    side: Side,
    scratch: &mut Scratch<'s, T>,
) -> CoresMut<'s, T> {
    copy_under(as_indices_mut(scratch.take(head_len(x.shape.len()))), x, side, scratch)
}

#[inline(always)]
fn copy_under<'s, T: Scalar>(
    head: &'s mut [u32],
    x: Train<'_, T>,
    side: Side,
    scratch: &mut Scratch<'s, T>,
) -> CoresMut<'s, T> {
    let (order, widths) = (x.shape.len(), x.widths());
    let mut cores = CoresMut::take_unwritten(
        head,
        &|i| x.shape[side.position(i, order - 1)],
        &|at| widths.at(side.position(at, order)),
        scratch,
    );
    copy_entries(&mut cores, x, side);
    cores
}

#[inline(always)]
fn copy_entries<T: Scalar>(cores: &mut CoresMut<'_, T>, x: Train<'_, T>, side: Side) {
    for (i, core) in x.cores().enumerate() {
        cores.core(side.position(i, x.shape.len() - 1)).assign_scaled(T::one(), core.facing(side));
    }
}

/// Writes the cores, read from `side`, one after the other. The power of two goes into core
/// `holder` as far as that keeps its digits, and the rest is shared by the others.
pub(crate) fn pack<T: Scalar>(
    cores: Cores<'_, T>,
    side: Side,
    holder: usize,
    out: &mut [T],
) -> Result<()> {
    let limit = scaling_exponent(T::max_value());
    let own = cores.exponent().clamp(-limit, limit);
    let (mut rest, mut others) = (cores.exponent() - own, cores.order() as i32 - 1);
    let mut memory = Scratch::over(out);
    for i in 0..cores.order() {
        let core = cores.core_from(side, i);
        let entries = memory.take(core.data().len());
        CoreMut::ordered(entries, core.shape(), Order::ColumnMajor).assign_scaled(T::one(), core);
        if i == holder {
            rescale(entries, own);
        } else {
            let share = rest / others;
            rescale(entries, share);
            (rest, others) = (rest - share, others - 1);
        }
        ensure_core_fits(entries)?;
    }
    Ok(())
}

pub(crate) fn ensure_core_fits<T: Scalar>(entries: &[T]) -> Result<()> {
    // A sum of squares is finite as a rule, and is found with the widest vectors.
    if IS_HOST && sum_of_squares(entries).is_finite() {
        return Ok(());
    }
    ensure_representable(entries)
}

/// A train that is being written to a caller's buffer: its cores at the front, and then its counts.
pub(crate) struct Output<'o, T> {
    shape: &'o [usize],
    rank: &'o [usize],
    pub(super) cores: &'o mut [T],
}

impl<'o, T: Scalar> Output<'o, T> {
    pub(super) fn new(
        order: usize,
        length: &dyn Fn(usize) -> usize,
        width: &dyn Fn(usize) -> usize,
        out: &'o mut [T],
    ) -> Result<Self> {
        let header = counts_len(2 * order);
        let at = |at: usize| if at == 0 || at == order { 1 } else { width(at) };
        let needed =
            (0..order).fold(header, |len, i| sum!(len, product!(at(i), length(i), at(i + 1))));
        let (cores, counts) = claim("out", out, needed)?.split_at_mut(needed - header);
        let (shape, rank) = as_counts_mut(counts, 2 * order - 1).split_at_mut(order);
        shape.iter_mut().enumerate().for_each(|(i, slot)| *slot = length(i));
        rank.iter_mut().enumerate().for_each(|(bond, slot)| *slot = width(bond + 1));
        Ok(Self { shape, rank, cores })
    }

    /// For a caller that keeps the counts itself.
    pub(crate) fn over(shape: &'o [usize], rank: &'o [usize], cores: &'o mut [T]) -> Self {
        Self { shape, rank, cores }
    }

    /// Calls `write` on each core in turn, which starts as zero.
    pub(super) fn fill(self, mut write: impl FnMut(usize, CoreMut<'_, T>)) -> Result<Train<'o, T>> {
        self.overwrite(|i, mut core| {
            core.set_zero();
            write(i, core);
        })
    }

    /// The same where `write` sets every entry.
    pub(super) fn overwrite(
        self,
        mut write: impl FnMut(usize, CoreMut<'_, T>),
    ) -> Result<Train<'o, T>> {
        let widths = Widths::given(self.shape, self.rank);
        let mut memory = Scratch::over(self.cores);
        for (i, &n) in self.shape.iter().enumerate() {
            let dims @ [left, _, right] = [widths.at(i), n, widths.at(i + 1)];
            let entries = memory.take(left * n * right);
            write(i, CoreMut::ordered(entries, dims, Order::ColumnMajor));
            ensure_core_fits(entries)?;
        }
        Ok(Train::of(self.shape, self.rank, self.cores))
    }
}

impl<T: Scalar> Cores<'_, T> {
    /// The train, read from `side`, in `out`. See [`pack`] for `holder`.
    pub(crate) fn write<'o>(
        self,
        side: Side,
        holder: usize,
        out: &'o mut [T],
    ) -> Result<Train<'o, T>> {
        let order = self.order();
        let output = Output::new(
            order,
            &|i| self.length(side.position(i, order - 1)),
            &|at| self.width(side.position(at, order)),
            out,
        )?;
        pack(self, side, holder, output.cores)?;
        Ok(Train::of(output.shape, output.rank, output.cores))
    }
}
