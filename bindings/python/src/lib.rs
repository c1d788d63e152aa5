//! The compiled part of the Python package. The package's own Python checks and flattens the
//! arguments, and `_core.pyi` gives their forms.

use pyo3::prelude::*;

#[cfg(target_os = "linux")]
mod allocator;
mod arrays;
mod callback;
mod completion;
mod cross;
mod descent;
mod equations;
mod held;
mod operator;
mod projection;
mod reductions;
mod rounded;
mod surrogate;
mod table;
mod third_order;
mod threads;
mod trains;
mod vector;
mod watch;

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::completion::{complete, fill};
    #[pymodule_export]
    use crate::cross::{Run, approximate, cross};
    #[pymodule_export]
    use crate::descent::{check_gradient, minimize};
    #[pymodule_export]
    use crate::equations::{eigsh, solve};
    #[pymodule_export]
    use crate::operator::Map;
    #[pymodule_export]
    use crate::projection::project;
    #[pymodule_export]
    use crate::reductions::{argmax, argmin, deviation, index, sobol, sum_over, var};
    #[pymodule_export]
    use crate::rounded::{add, multiply, reshape, transpose};
    #[pymodule_export]
    use crate::surrogate::{Model, fit};
    #[pymodule_export]
    use crate::table::Designed;
    #[pymodule_export]
    use crate::threads::{cpus, set_threads};
    #[pymodule_export]
    use crate::trains::{
        add_scaled, apply, apply_sum, checked_train, converted, dot, entries, full, interpolate,
        log_norm, norm, orthogonalize, product, random, singular_values, truncate,
    };
    #[pymodule_export]
    use crate::vector::Vector;
}
