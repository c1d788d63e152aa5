//! The threads that the library's work runs on.

use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// It is locked only under the GIL, so no `fork` can find it locked.
static THREADS: Mutex<Threads> = Mutex::new(Threads { count: 1, pool: None });

struct Threads {
    count: usize,
    /// With the process that made it: the child of a `fork` has none of its threads.
    pool: Option<(u32, Arc<ThreadPool>)>,
}

impl Threads {
    fn forget_inherited_pool(&mut self) {
        // Dropping it would signal threads that do not exist, under locks that they may hold.
        std::mem::forget(self.pool.take_if(|(process, _)| *process != std::process::id()));
    }
}

#[pyfunction]
pub fn set_threads(count: usize) {
    let mut threads = THREADS.lock().unwrap_or_else(PoisonError::into_inner);
    threads.forget_inherited_pool();
    if threads.count != count {
        *threads = Threads { count, pool: None };
    }
}

/// `None` for one thread, and where the system gives no more.
fn pool(_: Python<'_>) -> Option<Arc<ThreadPool>> {
    let mut threads = THREADS.lock().unwrap_or_else(PoisonError::into_inner);
    threads.forget_inherited_pool();
    if threads.count > 1 && threads.pool.is_none() {
        // The calling thread is one of them.
        let pool = ThreadPoolBuilder::new().num_threads(threads.count - 1).build().ok()?;
        threads.pool = Some((std::process::id(), Arc::new(pool)));
    }
    threads.pool.as_ref().map(|(_, pool)| Arc::clone(pool))
}

/// Runs `work` on this thread without the GIL, with the pool for its large parts.
pub fn released<R: Send>(py: Python<'_>, work: impl FnOnce() -> R + Send) -> R {
    let pool = pool(py);
    py.detach(|| ttcone::with_pool(pool, work))
}

/// Those that the process may use, by its affinity and its quota.
#[pyfunction]
pub fn cpus() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
