//! The only door to threads. Without the `rayon` feature, all work stays on the calling thread.
//!
//! Work is cut into parts by its size and the number of threads alone, and no part depends on which
//! thread takes it. So the same input and thread count give the same bits. Each part has its memory from
//! the heap, as rayon's own jobs do, so that the caller's buffers keep their sizes.

#[cfg(feature = "rayon")]
mod bands;
#[cfg(feature = "rayon")]
mod choice;
#[cfg(feature = "rayon")]
mod ledger;
#[cfg(feature = "rayon")]
mod pool;

use core::ops::Range;

use super::view::ViewMut;
use crate::scalar::Scalar;
#[cfg(feature = "rayon")]
pub use choice::{with_pool, with_threads};

/// The multiply-adds that pay for waking a thread: some tens of microseconds.
#[cfg(feature = "rayon")]
const GRAIN: usize = 1 << 19;

/// Whether a task needs the old values of what it writes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Access {
    Overwrite,
    Update,
}

/// Takes some rows of a matrix, their entries, and memory of its own.
type BandTask<'a, T> = dyn Fn(Range<usize>, ViewMut<'_, T>, &mut [T]) + Sync + 'a;

/// A number of threads that some work is worth.
#[derive(Clone, Copy)]
pub(crate) struct Team(usize);

impl Team {
    /// For work of the product of these factors, in multiply-adds. `None` leaves it to the caller.
    #[inline(always)]
    pub(crate) fn for_work(factors: [usize; 3]) -> Option<Self> {
        #[cfg(feature = "rayon")]
        if let grains @ 2.. = factors.into_iter().fold(1, usize::saturating_mul) / GRAIN {
            return Self(grains).at_most(choice::threads());
        }
        let _ = factors;
        None
    }

    /// For so many entries of a sparse tensor, with so many multiply-adds each. Finding its rows costs
    /// an entry about as much as a small product.
    #[inline(always)]
    pub(crate) fn for_entries(count: usize, each: usize) -> Option<Self> {
        Self::for_work([count, each + 64, 1])
    }

    /// For a pass that reads and writes so many scalars, which are not in the cache.
    #[inline(always)]
    pub(crate) fn for_memory(len: usize) -> Option<Self> {
        Self::for_work([len, 16, 1])
    }

    pub(crate) fn size(self) -> usize {
        self.0
    }

    /// `None` if that leaves one thread.
    pub(crate) fn at_most(self, most: usize) -> Option<Self> {
        Some(Self(self.0.min(most))).filter(|team| team.0 > 1)
    }

    /// Calls `task` on every part. Work within a task stays on its thread.
    pub(crate) fn share<P: Send>(
        self,
        parts: impl Iterator<Item = P> + Send,
        task: impl Fn(P) + Sync,
    ) {
        #[cfg(feature = "rayon")]
        {
            let queue = std::sync::Mutex::new(parts);
            let next = || queue.lock().unwrap_or_else(std::sync::PoisonError::into_inner).next();
            pool::run(self.0, &|| core::iter::from_fn(next).map(&task).count());
        }
        #[cfg(not(feature = "rayon"))]
        parts.for_each(task);
    }

    /// Cuts the rows of `matrix`, whose columns are contiguous, into a band for each thread. `task`
    /// works on copies of pieces of its band, with `room` more scalars of its own.
    ///
    /// Returns false, with nothing written, if there is no such memory.
    pub(crate) fn share_rows<T: Scalar>(
        self,
        matrix: ViewMut<'_, T>,
        access: Access,
        room: usize,
        task: &BandTask<'_, T>,
    ) -> bool {
        #[cfg(feature = "rayon")]
        if let Some(mut bands) = bands::Band::cut(matrix, self.0, room) {
            self.share(bands.iter_mut(), |band| band.fill(access, task));
            return true;
        }
        #[cfg(not(feature = "rayon"))]
        let _ = (matrix, access, room, task);
        false
    }

    /// Cuts 0..len into a range for each thread, whose `task` gets zeroed memory of its own: `room`
    /// scalars, given the length of the range. `merge` then sees those in order, on this thread.
    ///
    /// Returns false, with nothing merged, if there are too few ranges or there is no such memory.
    pub(crate) fn split<T: Scalar>(
        self,
        len: usize,
        room: &(dyn Fn(usize) -> usize + Sync),
        task: &(dyn Fn(Range<usize>, &mut [T]) + Sync),
        merge: &mut dyn FnMut(Range<usize>, &[T]),
    ) -> bool {
        #[cfg(feature = "rayon")]
        if let Some(team @ Self(count)) = self.at_most(len) {
            let end = |part: usize| len / count * part + (len % count).min(part);
            let mut parts: alloc::vec::Vec<_> =
                (0..count).map(|part| (end(part)..end(part + 1), None)).collect();
            team.share(parts.iter_mut(), |(range, memory)| {
                *memory = crate::workspace::allocate(room(range.len())).ok();
                memory.iter_mut().for_each(|memory| task(range.clone(), memory));
            });
            if parts.iter().all(|(_, memory)| memory.is_some()) {
                parts
                    .into_iter()
                    .for_each(|(range, memory)| merge(range, &memory.unwrap_or_default()));
                return true;
            }
        }
        let _ = (len, room, task, merge);
        false
    }
}
