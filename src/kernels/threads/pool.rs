//! Running one worker on several threads, and how they wait.

use core::cell::Cell;
use core::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, TryLockError};
use std::time::{Duration, Instant};

use rayon::{Scope, ThreadPool, ThreadPoolBuilder};

use super::choice::{ALONE, Choice, choosing, current};
use super::ledger::{LEDGER, Ledger};

/// Takes parts of some work until none is left, and returns how many it took.
type Worker<'a> = dyn Fn() -> usize + Sync + 'a;

/// How long a thread waits awake. One that sleeps may take as long to get a core of its own again.
const LINGERING: Duration = Duration::from_millis(2);

std::thread_local!(static AWAKE_UNTIL: Cell<Option<Instant>> = const { Cell::new(None) });

/// Our own pool, with the process that made it. It serves one caller at a time, so no job is ever
/// queued behind another's, and nobody waits for the lock.
static OWN: Mutex<Option<(u32, ThreadPool)>> = Mutex::new(None);

/// Runs `worker` on this thread and on others, up to so many in all.
pub(super) fn run(threads: usize, worker: &Worker<'_>) {
    let job = Job { worker, busy: AtomicUsize::new(threads - 1), taken: AtomicUsize::new(0) };
    let start = Instant::now();
    let led = match current() {
        _ if LEDGER.get().is_resting(start) => None,
        Choice::Current => Some(rayon::in_place_scope(|scope| job.lead(scope))),
        Choice::Pool(pool) => Some(pool.in_place_scope(|scope| job.lead(scope))),
        Choice::Own(count) => {
            with_own_pool(count - 1, |pool| pool.in_place_scope(|scope| job.lead(scope)))
        }
    };
    let Some(Lead { parts, time, end }) = led else {
        choosing(ALONE, worker);
        return;
    };
    if parts > 0 {
        let saved = time.mul_f64(job.taken.into_inner() as f64 / parts as f64);
        let now = Instant::now();
        LEDGER.set(LEDGER.get().after(saved, now - end, now));
    }
}

/// `None` if the pool is in use, or cannot be made.
fn with_own_pool<R>(helpers: usize, work: impl FnOnce(&ThreadPool) -> R) -> Option<R> {
    let mut own = match OWN.try_lock() {
        Ok(own) => own,
        Err(TryLockError::Poisoned(error)) => error.into_inner(),
        Err(TryLockError::WouldBlock) => return None,
    };
    let process = std::process::id();
    // The child of a `fork` has none of the threads, and dropping the pool would take their locks.
    core::mem::forget(own.take_if(|(maker, _)| *maker != process));
    if own.as_ref().is_none_or(|(_, pool)| pool.current_num_threads() < helpers) {
        let builder = ThreadPoolBuilder::new().num_threads(helpers);
        let Ok(pool) = builder.thread_name(|_| "ttcone".into()).build() else {
            LEDGER.set(Ledger::after_failure(Instant::now()));
            return None;
        };
        *own = Some((process, pool));
    }
    own.as_ref().map(|(_, pool)| work(pool))
}

struct Job<'a> {
    worker: &'a Worker<'a>,
    /// The helpers that have not finished, and the parts that they took.
    busy: AtomicUsize,
    taken: AtomicUsize,
}

/// What the calling thread did itself.
struct Lead {
    parts: usize,
    time: Duration,
    end: Instant,
}

impl Job<'_> {
    fn lead<'s>(&'s self, scope: &Scope<'s>) -> Lead {
        let caller = std::thread::current().id();
        for _ in 0..self.busy.load(Ordering::Relaxed) {
            scope.spawn(move |_| {
                self.taken.fetch_add(choosing(ALONE, self.worker), Ordering::Relaxed);
                if std::thread::current().id() != caller {
                    linger();
                }
                self.busy.fetch_sub(1, Ordering::Release);
            });
        }
        let start = Instant::now();
        let parts = choosing(ALONE, self.worker);
        let end = Instant::now();
        // The end of the scope would put this thread to sleep, unless it has a pool's jobs to take.
        if rayon::current_thread_index().is_none() {
            while self.busy.load(Ordering::Acquire) > 0 && end.elapsed() < LINGERING {
                std::thread::yield_now();
            }
        }
        Lead { parts, time: end - start, end }
    }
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
