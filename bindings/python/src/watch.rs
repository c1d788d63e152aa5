//! Ctrl-C and progress callbacks, from work that runs without the GIL.

use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::callback::call;

/// Taking the GIL can mean waiting for another thread, so signals are looked at only this often.
const INTERVAL: Duration = Duration::from_millis(20);

pub struct Watch {
    callback: Option<Py<PyAny>>,
    looked: Instant,
}

impl Watch {
    pub fn new(callback: Option<Py<PyAny>>) -> Self {
        Self { callback, looked: Instant::now() }
    }

    /// Fails with the callback's exception, or that of a signal.
    pub fn tell(
        &mut self,
        state: impl for<'py> FnOnce(Python<'py>) -> PyResult<Bound<'py, PyTuple>>,
    ) -> PyResult<()> {
        if self.callback.is_none() && self.looked.elapsed() < INTERVAL {
            return Ok(());
        }
        self.looked = Instant::now();
        Python::attach(|py| {
            py.check_signals()?;
            self.callback.as_ref().map_or(Ok(()), |callback| call(callback, state(py)?).map(drop))
        })
    }
}
