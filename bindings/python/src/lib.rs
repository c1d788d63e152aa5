//! The compiled part of the Python package. The package's own Python checks and flattens the
//! arguments, and `_core.pyi` gives their forms.

use pyo3::prelude::*;

mod arrays;
mod projection;
mod solvers;
mod trains;
mod watch;

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::projection::{Vector, project};
    #[pymodule_export]
    use crate::solvers::{complete, minimize};
    #[pymodule_export]
    use crate::trains::{check_train, entries, full, norm, truncate};
}
