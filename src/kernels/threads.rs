//! The only door to threads. Without the `rayon` feature, all work stays on the calling thread.
//!
//! Work is cut into parts by its size and the number of threads alone, and no part depends on which
//! thread takes it. So the same input and thread count give the same bits. Each part has its memory from
//! the heap, as rayon's own jobs do, so that the caller's buffers keep their sizes.

use core::ops::Range;

use crate::scalar::Scalar;
#[cfg(feature = "rayon")]
pub use pool::with_pool;

/// The multiply-adds that pay for waking a thread: some tens of microseconds.
#[cfg(feature = "rayon")]
const GRAIN: usize = 1 << 19;

/// A number of threads that some work is worth.
#[derive(Clone, Copy)]
pub(crate) struct Team(usize);

impl Team {
    /// For work of the product of these factors, in multiply-adds. `None` leaves it to the caller.
    #[inline(always)]
    pub(crate) fn for_work(factors: [usize; 3]) -> Option<Self> {
        #[cfg(feature = "rayon")]
        if let grains @ 2.. = factors.into_iter().fold(1, usize::saturating_mul) / GRAIN {
            return Self(grains).at_most(pool::threads());
        }
        let _ = factors;
        None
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
            pool::run(self.0, &|| core::iter::from_fn(next).for_each(&task));
        }
        #[cfg(not(feature = "rayon"))]
        parts.for_each(task);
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

#[cfg(feature = "rayon")]
mod pool {
    use alloc::sync::Arc;
    use core::cell::{Cell, RefCell};
    use core::sync::atomic::{AtomicUsize, Ordering};
    use std::time::{Duration, Instant};

    use rayon::ThreadPool;

    #[derive(Clone)]
    enum Choice {
        /// That of the calling thread, or rayon's global one.
        Current,
        Pool(Arc<ThreadPool>),
        None,
    }

    std::thread_local!(static CHOICE: RefCell<Choice> = const { RefCell::new(Choice::Current) });

    std::thread_local!(static AWAKE_UNTIL: Cell<Option<Instant>> = const { Cell::new(None) });

    /// How long a thread waits awake. One that sleeps may take as long to get a core of its own again.
    const LINGERING: Duration = Duration::from_millis(2);

    /// Puts the earlier choice back, after a panic too.
    struct Restore(Choice);

    impl Drop for Restore {
        fn drop(&mut self) {
            CHOICE.set(self.0.clone());
        }
    }

    fn choosing<R>(choice: Choice, work: impl FnOnce() -> R) -> R {
        let _restore = Restore(CHOICE.replace(choice));
        work()
    }

    /// Runs `work` on the calling thread, and lets this crate's routines within it draw on the
    /// threads of `pool` as well, or with `None` on no other thread.
    ///
    /// Without it they use the rayon pool that they are called in, or else the global one. Unlike
    /// `ThreadPool::install`, this leaves callbacks and small work on the calling thread.
    pub fn with_pool<R>(pool: Option<Arc<ThreadPool>>, work: impl FnOnce() -> R) -> R {
        choosing(pool.map_or(Choice::None, Choice::Pool), work)
    }

    pub(super) fn threads() -> usize {
        CHOICE.with_borrow(|choice| match choice {
            Choice::Current => rayon::current_num_threads(),
            Choice::Pool(pool) => pool.current_num_threads() + 1,
            Choice::None => 1,
        })
    }

    /// Keeps a helper awake for the next piece of work, which as a rule follows at once.
    fn linger() {
        let now = Instant::now();
        if AWAKE_UNTIL.replace(Some(now + LINGERING)).is_some_and(|end| now < end) {
            return;
        }
        rayon::spawn(|| {
            while AWAKE_UNTIL.get().is_some_and(|end| Instant::now() < end) {
                if rayon::yield_now() != Some(rayon::Yield::Executed) {
                    std::thread::yield_now();
                }
            }
        });
    }

    /// Runs `worker` on this thread and on others, so many in all.
    pub(super) fn run(threads: usize, worker: &(dyn Fn() + Sync)) {
        let (busy, caller) = (AtomicUsize::new(threads - 1), std::thread::current().id());
        let help = || {
            choosing(Choice::None, worker);
            busy.fetch_sub(1, Ordering::Release);
            if std::thread::current().id() != caller {
                linger();
            }
        };
        fn lead<'s>(
            scope: &rayon::Scope<'s>,
            busy: &AtomicUsize,
            [worker, help]: [&'s (dyn Fn() + Sync); 2],
        ) {
            (0..busy.load(Ordering::Relaxed)).for_each(|_| scope.spawn(move |_| help()));
            choosing(Choice::None, worker);
            // The end of the scope would put this thread to sleep.
            let end = Instant::now() + LINGERING;
            while busy.load(Ordering::Acquire) > 0
                && Instant::now() < end
                && rayon::current_thread_index().is_none()
            {
                std::thread::yield_now();
            }
        }
        match CHOICE.with_borrow(Choice::clone) {
            Choice::Pool(pool) => pool.in_place_scope(|scope| lead(scope, &busy, [worker, &help])),
            Choice::Current => rayon::in_place_scope(|scope| lead(scope, &busy, [worker, &help])),
            Choice::None => worker(),
        }
    }
}
