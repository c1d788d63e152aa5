//! The threads that the library's work runs on.

use std::sync::atomic::{AtomicUsize, Ordering};

use pyo3::prelude::*;

static THREADS: AtomicUsize = AtomicUsize::new(1);

#[pyfunction]
pub fn set_threads(count: usize) {
    THREADS.store(count, Ordering::Relaxed);
}

/// Runs `work` on this thread without the GIL, with more threads for its large parts.
pub fn released<R: Send>(py: Python<'_>, work: impl FnOnce() -> R + Send) -> R {
    let count = THREADS.load(Ordering::Relaxed);
    py.detach(|| ttcone::with_threads(count, work))
}

/// Those that the process may use, by its affinity and its quota.
#[pyfunction]
pub fn cpus() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
