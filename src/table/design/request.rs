//! What a table is to hold, and its limits.

use core::fmt;

use crate::error::{Error, Interrupt, Result, ensure, ensure_identifier};
use crate::kernels::Order;
use crate::scalar::ensure_tolerance;
use crate::table::layout::TableStorage;

/// One output of a table.
#[derive(Clone, Copy)]
#[must_use]
pub struct TableOutput<'a, T> {
    pub(super) values: &'a [T],
    pub(super) order: Order,
    pub(super) name: Option<&'a str>,
    pub(super) max_error: Option<f64>,
}

impl<'a, T> TableOutput<'a, T> {
    /// Its value at each node of the grid, with the axes in the order of the breakpoints.
    pub const fn new(values: &'a [T], order: Order) -> Self {
        Self { values, order, name: None, max_error: None }
    }

    /// The most that a lookup may be off, in the units of the values.
    pub const fn max_error(self, max_error: f64) -> Self {
        Self { max_error: Some(max_error), ..self }
    }

    /// Its name in exported code: an ASCII identifier that starts with a letter.
    pub const fn name(self, name: &'a str) -> Self {
        Self { name: Some(name), ..self }
    }
}

impl<T> fmt::Debug for TableOutput<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableOutput")
            .field("name", &self.name)
            .field("max_error", &self.max_error)
            .finish_non_exhaustive()
    }
}

/// How a table is stored, and how large it may be.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct TableOptions {
    pub(super) max_bytes: Option<usize>,
    pub(super) storage: TableStorage,
    pub(super) interrupt: Interrupt,
}

impl Default for TableOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl TableOptions {
    /// Cores of `f32`, and no limit on the size.
    pub const fn new() -> Self {
        Self { max_bytes: None, storage: TableStorage::Float32, interrupt: Interrupt(None) }
    }

    /// The most that [`Table::nbytes`](crate::nd::Table::nbytes) may be.
    pub const fn max_bytes(self, max_bytes: usize) -> Self {
        Self { max_bytes: Some(max_bytes), ..self }
    }

    /// The type of the cores.
    pub const fn storage(self, storage: TableStorage) -> Self {
        Self { storage, ..self }
    }

    /// Ends the design with [`Error::Interrupted`] once `is_due` returns `true`.
    pub const fn interrupt(self, is_due: fn() -> bool) -> Self {
        Self { interrupt: Interrupt(Some(is_due)), ..self }
    }

    pub(super) fn check<T>(&self, outputs: &[TableOutput<'_, T>]) -> Result<()> {
        ensure(!outputs.is_empty(), Error::ZeroLimit { name: "the number of outputs" })?;
        let needs_errors =
            self.max_bytes.is_none() || outputs.iter().any(|own| own.max_error.is_some());
        for (output, own) in outputs.iter().enumerate() {
            match own.max_error {
                Some(max_error) => ensure_tolerance("max_error", max_error)?,
                None => ensure(!needs_errors, Error::NoTableLimit { output })?,
            }
            if let Some(name) = own.name {
                ensure_identifier("the name of an output", name)?;
                let is_new = outputs[..output].iter().all(|other| other.name != own.name);
                ensure(is_new, Error::RepeatedName { output })?;
            }
        }
        Ok(())
    }
}
