//! Ctrl-C and progress callbacks, from work that runs without the GIL.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::callback::call;

/// Taking the GIL can mean waiting for another thread, so signals are looked at only this often.
const INTERVAL: Duration = Duration::from_millis(20);

thread_local! {
    static LOOKED: Cell<Instant> = Cell::new(Instant::now());
    static SIGNAL: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Fails with the exception of a signal.
fn check_signals() -> PyResult<()> {
    if LOOKED.get().elapsed() < INTERVAL {
        return Ok(());
    }
    let outcome = Python::attach(|py| py.check_signals());
    LOOKED.set(Instant::now());
    outcome
}

/// For `Options::interrupt`. The exception waits for [`raise_signal`].
pub fn has_signal() -> bool {
    check_signals().map_err(|exception| SIGNAL.set(Some(exception))).is_err()
}

pub fn raise_signal() -> PyResult<()> {
    SIGNAL.take().map_or(Ok(()), Err)
}

pub struct Watch(Option<Py<PyAny>>);

impl Watch {
    pub fn new(callback: Option<Py<PyAny>>) -> Self {
        LOOKED.set(Instant::now());
        Self(callback)
    }

    /// Fails with the callback's exception, or that of a signal.
    pub fn tell(
        &self,
        state: impl for<'py> FnOnce(Python<'py>) -> PyResult<Bound<'py, PyTuple>>,
    ) -> PyResult<()> {
        let Some(callback) = &self.0 else { return check_signals() };
        Python::attach(|py| {
            py.check_signals()?;
            call(callback, state(py)?).map(drop)
        })
    }
}
