//! The structs of the calls of any order, and their counterparts in the library.

use ttcone::Scalar;
use ttcone::nd::{self, MAX_ORDER};

use crate::handles::{Held, tag};
use crate::raw::{product, slice};
use crate::status::{Outcome, Status};
use crate::types::{CompletionStop, MemoryOrder, order};

/// A shape of `ndim` lengths.
pub unsafe fn modes<'a>(ndim: usize, shape: *const usize) -> Outcome<&'a [usize]> {
    if !(2..=MAX_ORDER).contains(&ndim) {
        return Err(Status::TTCONE_UNSUPPORTED_ORDER);
    }
    slice(shape, ndim)
}

/// A rank or a bound for this shape.
pub unsafe fn bonds<'a>(shape: &[usize], rank: *const usize) -> Outcome<&'a [usize]> {
    slice(rank, shape.len() - 1)
}

/// The three dimensions of each core.
pub fn core_shapes(shape: &[usize], rank: &[usize]) -> impl Iterator<Item = [usize; 3]> {
    let width = |at: usize| at.checked_sub(1).and_then(|bond| rank.get(bond)).map_or(1, |&own| own);
    shape.iter().enumerate().map(move |(mode, &n)| [width(mode), n, width(mode + 1)])
}

/// The scalars of all cores. It saturates.
pub fn cores_len(shape: &[usize], rank: &[usize]) -> usize {
    core_shapes(shape, rank).fold(0, |total, dims| total.saturating_add(product(&dims)))
}

/// A train of any order: X(i1, ..., id) = X1(i1) X2(i2) ... Xd(id). One that the library makes is
/// column-major, and has its shape and its rank in its buffer too.
#[repr(C)]
pub struct NdTrain<T> {
    /// The number of modes, from 2 to TTCONE_MAX_NDIM.
    pub ndim: usize,
    /// The length of each mode, and the width at each of the ndim - 1 bonds.
    pub shape: *const usize,
    pub rank: *const usize,
    /// One core after the other. Core k is rank[k - 1] x shape[k] x rank[k], with 1 at both ends.
    pub cores: *const T,
    /// A ttcone_order, for every core.
    pub order: i32,
}

impl<T: Scalar> NdTrain<T> {
    /// For a train that the library has made, whose cores lie one after the other.
    pub fn of(x: nd::Train<'_, T>) -> Self {
        Self {
            ndim: x.ndim(),
            shape: x.shape().as_ptr(),
            rank: x.rank().as_ptr(),
            cores: x.cores().next().map_or(core::ptr::null(), |first| first.data().as_ptr()),
            order: MemoryOrder::TTCONE_COLUMN_MAJOR as i32,
        }
    }

    pub unsafe fn view<'a>(&self) -> Outcome<nd::Train<'a, T>> {
        let shape = modes(self.ndim, self.shape)?;
        let rank = bonds(shape, self.rank)?;
        let cores = slice(self.cores, cores_len(shape, rank))?;
        Ok(nd::Train::packed(shape, rank, cores, order(self.order)?)?)
    }
}

/// Entries of a tensor of any order, in any order.
#[repr(C)]
pub struct NdSamples<T> {
    pub ndim: usize,
    pub shape: *const usize,
    pub count: usize,
    /// The ndim indices of each entry in turn.
    pub indices: *const usize,
    pub values: *const T,
}

impl<T: Scalar> NdSamples<T> {
    pub unsafe fn view(&self) -> Outcome<nd::Sparse<'_, T>> {
        let shape = modes(self.ndim, self.shape)?;
        let indices = slice(self.indices, product(&[self.count, self.ndim]))?;
        Ok(nd::Sparse::new(shape, indices, slice(self.values, self.count)?)?)
    }
}

/// The state of a completion of any order. Errors are relative, and the rank is that of its train.
#[repr(C)]
pub struct NdProgress<T> {
    pub steps: usize,
    pub training_error: T,
    /// -1 if no sample is held out, or if a start may have seen those that are.
    pub validation_error: T,
    /// How many indices have no sample, over all modes.
    pub empty_slices: usize,
    pub stop: CompletionStop,
    /// 1 once it has ended with a train that the samples support, in every slice that has any, else 0.
    pub supported: i32,
}

impl<T: Scalar> NdProgress<T> {
    pub fn of(progress: &nd::Progress<T>) -> Self {
        let is_pinned = progress.loose_slices.iter().all(|&count| count == 0);
        Self {
            steps: progress.steps,
            training_error: progress.training_error,
            validation_error: progress.validation_error.unwrap_or(-T::one()),
            empty_slices: progress.empty_slices.iter().sum(),
            stop: CompletionStop::of(progress.stop),
            supported: (progress.verdict == nd::Verdict::Supported && is_pinned).into(),
        }
    }
}

/// A point X of any order, as the frames that every projection at X needs. Its contents are private.
#[repr(C)]
pub struct NdBaseHandle {
    opaque: [u64; 16],
    counts: [usize; 258],
}

/// A vector of the tangent cone at any order. Its contents are private.
#[repr(C)]
pub struct NdVectorHandle {
    opaque: [u64; 16],
    counts: [usize; 258],
}

/// A completion of any order in progress. Its contents are private.
#[repr(C)]
pub struct NdCompletionHandle {
    opaque: [u64; 192],
    counts: [usize; 645],
}

impl<T: Scalar> Held for nd::BasePoint<'static, T> {
    type Handle = NdBaseHandle;
    const TAG: u32 = tag::<T>(5);
}

impl<T: Scalar> Held for nd::ConeVector<'static, T> {
    type Handle = NdVectorHandle;
    const TAG: u32 = tag::<T>(6);
}

impl<T: Scalar> Held for nd::Completion<'static, T> {
    type Handle = NdCompletionHandle;
    const TAG: u32 = tag::<T>(7);
}
