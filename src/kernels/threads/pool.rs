//! Whose threads help, and how they wait.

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
