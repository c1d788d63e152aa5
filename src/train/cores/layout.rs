//! Column-major cores in one slice, with a power of two beside them.
//!
//! A *head* of 32-bit words holds the exponent, the shape, the widths and where each core starts.
//! So the order costs no stack, and a core can shrink in its place.

use core::ops::Range;

use crate::kernels::{Order, View, ViewMut, as_indices, as_indices_mut};
use crate::scalar::Scalar;
use crate::train::core_view::{Core, CoreMut, volume};
use crate::train::shape::Extent;
use crate::train::side::Side;
use crate::workspace::{Scratch, product, sum};

pub(crate) const fn head_len(order: usize) -> usize {
    product!(3, sum!(order, 1))
}

/// The head and the cores.
pub(crate) const fn cores_len(extent: Extent) -> usize {
    if extent.total >= u32::MAX as usize {
        return usize::MAX;
    }
    sum!(head_len(extent.order), extent.total)
}

/// The train 2^exponent·core₀·core₁⋯. Public only because sealed traits mention it.
#[derive(Clone, Copy)]
pub struct Cores<'a, T> {
    head: &'a [[u32; 3]],
    data: &'a [T],
}

/// The fields of an entry of the head. The last entry has the exponent in place of a length.
const LENGTH: usize = 0;
const WIDTH: usize = 1;
const START: usize = 2;

impl<'a, T: Scalar> Cores<'a, T> {
    /// The cores that [`CoresMut::over`] left in `memory`.
    pub(crate) fn over(memory: &'a [T], order: usize) -> Self {
        let (head, data) = memory.split_at(head_len(order));
        Self { head: as_indices(head).as_chunks().0, data }
    }

    pub(crate) fn order(self) -> usize {
        self.head.len() - 1
    }

    pub(crate) fn exponent(self) -> i32 {
        self.head[self.order()][LENGTH].cast_signed()
    }

    pub(crate) fn length(self, mode: usize) -> usize {
        self.head[mode][LENGTH] as usize
    }

    pub(crate) fn width(self, at: usize) -> usize {
        self.head[at][WIDTH] as usize
    }

    /// The largest width, which is 1 for the zero train too.
    pub(crate) fn widest(self) -> usize {
        (0..self.order()).fold(1, |widest, at| widest.max(self.width(at)))
    }

    /// Writes the width of each bond.
    pub(crate) fn write_rank(self, rank: &mut [usize]) {
        for (bond, rank) in rank.iter_mut().enumerate() {
            *rank = self.width(bond + 1);
        }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.width(1) == 0
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn dims(self, i: usize) -> [usize; 3] {
        [self.width(i), self.length(i), self.width(i + 1)]
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn entries(self, i: usize) -> &'a [T] {
        &self.data[self.head[i][START] as usize..][..volume(self.dims(i))]
    }

    /// All entries, of cores that have not shrunk since they were laid out.
    pub(crate) fn all(self) -> &'a [T] {
        &self.data[..self.head[self.order()][START] as usize]
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn core(self, i: usize) -> Core<'a, T> {
        Core::ordered(self.entries(i), self.dims(i), Order::ColumnMajor)
    }

    /// Core i, counted from `side` and read from there.
    pub(crate) fn core_from(self, side: Side, i: usize) -> Core<'a, T> {
        self.core(side.position(i, self.order() - 1)).facing(side)
    }

    /// Core i with one column for each last index.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn tall(self, i: usize) -> View<'a, T> {
        let [left, n, right] = self.dims(i);
        View::of(self.entries(i), left * n, right)
    }

    /// Core i with one row for each first index.
    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn wide(self, i: usize) -> View<'a, T> {
        let [left, n, right] = self.dims(i);
        View::of(self.entries(i), left, n * right)
    }
}

pub(crate) struct CoresMut<'a, T> {
    head: &'a mut [[u32; 3]],
    data: &'a mut [T],
}

impl<'a, T: Scalar> CoresMut<'a, T> {
    /// Whatever the two hold from an earlier time, or room to be [laid out](Self::lay_out).
    pub(crate) fn new(head: &'a mut [u32], data: &'a mut [T]) -> Self {
        Self { head: head.as_chunks_mut().0, data }
    }

    /// The same with the head at the front of `memory`.
    pub(crate) fn over(memory: &'a mut [T], order: usize) -> Self {
        let (head, data) = memory.split_at_mut(head_len(order));
        Self::new(as_indices_mut(head), data)
    }

    /// Zero cores, in no more of `scratch` than they need.
    pub(crate) fn take(
        order: usize,
        length: &dyn Fn(usize) -> usize,
        width: &dyn Fn(usize) -> usize,
        scratch: &mut Scratch<'a, T>,
    ) -> Self {
        let head = as_indices_mut(scratch.take(head_len(order)));
        let cores = Self::take_unwritten(head, length, width, scratch);
        cores.data.fill(T::zero());
        cores
    }

    /// The same with arbitrary entries, under this `head`.
    #[inline(always)]
    pub(crate) fn take_unwritten(
        head: &'a mut [u32],
        length: &dyn Fn(usize) -> usize,
        width: &dyn Fn(usize) -> usize,
        scratch: &mut Scratch<'a, T>,
    ) -> Self {
        let mut cores = Self::new(head, &mut []);
        let len = cores.write_head(length, width);
        cores.data = scratch.take(len);
        cores
    }

    /// Zero cores with the shape of `like`.
    pub(crate) fn take_shaped(
        like: Cores<'_, T>,
        width: &dyn Fn(usize) -> usize,
        scratch: &mut Scratch<'a, T>,
    ) -> Self {
        Self::take(like.order(), &|i| like.length(i), width, scratch)
    }

    /// Zero cores with the shape and the widths of `like`.
    pub(crate) fn take_like(like: Cores<'_, T>, scratch: &mut Scratch<'a, T>) -> Self {
        Self::take_shaped(like, &|at| like.width(at), scratch)
    }

    /// Becomes zero cores. The widths at the two ends are 1, whatever `width` says.
    pub(crate) fn lay_out(
        &mut self,
        length: &dyn Fn(usize) -> usize,
        width: &dyn Fn(usize) -> usize,
    ) {
        let len = self.write_head(length, width);
        self.data[..len].fill(T::zero());
    }

    fn write_head(
        &mut self,
        length: &dyn Fn(usize) -> usize,
        width: &dyn Fn(usize) -> usize,
    ) -> usize {
        let (order, mut left, mut start) = (self.head.len() - 1, 1, 0);
        for i in 0..order {
            let right = if i + 1 == order { 1 } else { width(i + 1) };
            self.head[i] = [length(i), left, start].map(|count| count as u32);
            start += left * length(i) * right;
            left = right;
        }
        self.head[order] = [0, 1, start as u32];
        start
    }

    pub(crate) fn copy_from(&mut self, other: Cores<'_, T>) {
        self.write_head(&|i| other.length(i), &|at| other.width(at));
        self.shift(other.exponent());
        for i in 0..other.order() {
            self.entries(i).copy_from_slice(other.entries(i));
        }
    }

    pub(crate) fn view(&self) -> Cores<'_, T> {
        Cores { head: self.head, data: self.data }
    }

    pub(crate) fn into_view(self) -> Cores<'a, T> {
        Cores { head: self.head, data: self.data }
    }

    pub(crate) fn order(&self) -> usize {
        self.head.len() - 1
    }

    /// Multiplies the train by 2^exponent.
    pub(crate) fn shift(&mut self, exponent: i32) {
        let shifted = self.view().exponent().saturating_add(exponent);
        self.head[self.order()][LENGTH] = shifted.cast_unsigned();
    }

    /// Lowers a width. The two cores beside it must then be written again.
    pub(crate) fn narrow(&mut self, at: usize, width: usize) {
        self.head[at][WIDTH] = width as u32;
    }

    /// Forgets some cores. The widths on their two sides must agree.
    pub(crate) fn remove(&mut self, cores: Range<usize>) {
        let head = core::mem::take(&mut self.head);
        head.copy_within(cores.end.., cores.start);
        let len = head.len() - cores.len();
        self.head = &mut head[..len];
    }

    pub(crate) fn set_zero(&mut self) {
        for at in 1..self.order() {
            self.narrow(at, 0);
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn entries(&mut self, i: usize) -> &mut [T] {
        let len = volume(self.view().dims(i));
        &mut self.data[self.head[i][START] as usize..][..len]
    }

    /// See [`Cores::all`].
    pub(crate) fn all(&mut self) -> &mut [T] {
        let len = self.view().all().len();
        &mut self.data[..len]
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn core(&mut self, i: usize) -> CoreMut<'_, T> {
        let dims = self.view().dims(i);
        CoreMut::ordered(self.entries(i), dims, Order::ColumnMajor)
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn tall(&mut self, i: usize) -> ViewMut<'_, T> {
        let [left, n, right] = self.view().dims(i);
        ViewMut::of(self.entries(i), left * n, right)
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn wide(&mut self, i: usize) -> ViewMut<'_, T> {
        let [left, n, right] = self.view().dims(i);
        ViewMut::of(self.entries(i), left, n * right)
    }
}

/// A column-major copy.
pub(crate) fn copy_core<'s, T: Scalar>(
    core: Core<'_, T>,
    scratch: &mut Scratch<'s, T>,
) -> &'s mut [T] {
    let copy = scratch.take(volume(core.shape()));
    CoreMut::ordered(copy, core.shape(), Order::ColumnMajor).assign_scaled(T::one(), core);
    copy
}
