//! Calling the user's Python from under the library's frames.

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

type Call = unsafe extern "C" fn(*mut ffi::PyObject, *mut ffi::PyObject) -> *mut ffi::PyObject;
type Unwinding =
    unsafe extern "C-unwind" fn(*mut ffi::PyObject, *mut ffi::PyObject) -> *mut ffi::PyObject;

/// Stops the thread for good if it is dropped.
struct Parking;

impl Drop for Parking {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

/// Before 3.14, CPython ends a daemon thread during shutdown by unwinding its stack, which aborts the
/// process at a Rust frame. Here the thread sleeps until the exit instead, as it does from 3.14 on.
pub fn call<'py>(
    function: &Py<PyAny>,
    arguments: Bound<'py, PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    // SAFETY: the two conventions differ only in that the second may unwind. The compiler must not see
    // the declaration, which says that it cannot.
    let call = std::hint::black_box(unsafe {
        std::mem::transmute::<Call, Unwinding>(ffi::PyObject_CallObject)
    });
    let parking = Parking;
    // SAFETY: the thread is attached, and both objects are alive.
    let result = unsafe { call(function.as_ptr(), arguments.as_ptr()) };
    std::mem::forget(parking);
    // SAFETY: the result is a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(arguments.py(), result) }
}
