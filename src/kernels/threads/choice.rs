//! Whose threads help the calling one.

use alloc::sync::Arc;
use core::cell::RefCell;
use std::sync::OnceLock;

use rayon::ThreadPool;

#[derive(Clone)]
pub(super) enum Choice {
    /// The pool of the calling thread, or outside any pool our own.
    Current,
    Pool(Arc<ThreadPool>),
    /// Our own pool, for so many threads in all.
    Own(usize),
}

pub(super) const ALONE: Choice = Choice::Own(1);

std::thread_local!(static CHOICE: RefCell<Choice> = const { RefCell::new(Choice::Current) });

/// Puts the earlier choice back, after a panic too.
struct Restore(Choice);

impl Drop for Restore {
    fn drop(&mut self) {
        CHOICE.set(self.0.clone());
    }
}

pub(super) fn choosing<R>(choice: Choice, work: impl FnOnce() -> R) -> R {
    let _restore = Restore(CHOICE.replace(choice));
    work()
}

/// Runs `work` on the calling thread, and lets this crate's routines within it draw on the
/// threads of `pool` as well, or with `None` on no other thread.
///
/// Without it they use the rayon pool that they are called in, or else one of this crate's own: see
/// [`with_threads`]. Unlike `ThreadPool::install`, this leaves callbacks and small work on the calling
/// thread.
pub fn with_pool<R>(pool: Option<Arc<ThreadPool>>, work: impl FnOnce() -> R) -> R {
    choosing(pool.map_or(ALONE, Choice::Pool), work)
}

/// Runs `work` on the calling thread, and lets this crate's routines within it use `count` threads
/// in all. The others are this crate's own, and are started by the first work that is large enough.
///
/// Outside any rayon pool the default is `RAYON_NUM_THREADS`, or else the CPUs that the process may
/// use. Rayon's global pool is never started or waited for. Where the system gives no threads, or
/// another caller is using them, the calling thread does all the work, with the same result.
pub fn with_threads<R>(count: usize, work: impl FnOnce() -> R) -> R {
    choosing(Choice::Own(count.max(1)), work)
}

/// The choice in force. It is `Current` only on a thread of a pool.
pub(super) fn current() -> Choice {
    match CHOICE.with_borrow(Choice::clone) {
        Choice::Current if rayon::current_thread_index().is_none() => Choice::Own(default_count()),
        choice => choice,
    }
}

pub(super) fn threads() -> usize {
    match current() {
        Choice::Current => rayon::current_num_threads(),
        Choice::Pool(pool) => pool.current_num_threads() + 1,
        Choice::Own(count) => count,
    }
}

fn default_count() -> usize {
    static COUNT: OnceLock<usize> = OnceLock::new();
    *COUNT.get_or_init(|| {
        let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
        let available = || std::thread::available_parallelism().map_or(1, usize::from);
        asked.filter(|&count| count > 0).unwrap_or_else(available)
    })
}
