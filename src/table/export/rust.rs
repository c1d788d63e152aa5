//! A table as a Rust module.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Display, Formatter, Write};

use super::text::{Syntax, write_summary, written};
use crate::error::{Result, ensure_identifier};
use crate::table::owned::Table;

const SYNTAX: Syntax = Syntax {
    suffix: "",
    axis: ["ttcone::nd::StoredAxis::new(", ")"],
    output: ["ttcone::nd::StoredOutput::new(", ")"],
    link: ["[", "]"],
};

impl Table {
    /// A Rust module with the table as a [`StoredTable`](crate::nd::StoredTable), which needs no
    /// `alloc`. The name of that `static`, and the start of those of its constants, is `name` in capitals.
    ///
    /// # Errors
    /// Those of [`export_c`](Self::export_c).
    pub fn export_rust(&self, name: &str) -> Result<String> {
        ensure_identifier("name", name)?;
        written(Module { table: self, name, fixed_bits: self.fixed_bits_if_any()? })
    }
}

struct Module<'a> {
    table: &'a Table,
    name: &'a str,
    fixed_bits: Option<[Vec<i32>; 2]>,
}

struct Capitals<'a>(&'a str);

impl Display for Capitals<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| f.write_char(letter.to_ascii_uppercase()))
    }
}

impl Display for Module<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        const ALLOWED: &str = "#[allow(dead_code, non_upper_case_globals, clippy::approx_constant, clippy::excessive_precision)]";
        let (table, name) = (self.table, Capitals(self.name));
        let (axes, outputs, width) = (table.axes.len(), table.outputs.len(), table.width());
        write_summary(f, table, self.name)?;
        let mut constant = |meaning: &str, definition: fmt::Arguments<'_>| {
            writeln!(
                f,
                "\n/// {meaning}\n#[rustfmt::skip]\n{ALLOWED}\npub const {name}_{definition};"
            )
        };
        constant(
            "The bound on the error of each output.",
            format_args!("MAX_ERROR: [f64; {outputs}] = {:?}", table.max_error),
        )?;
        for (output, own) in table.names.iter().enumerate() {
            if let Some(own) = own {
                constant(
                    "The position of this output.",
                    format_args!("INDEX_{own}: usize = {output}"),
                )?;
            }
        }
        if let Some([of_axes, of_outputs]) = &self.fixed_bits {
            let meaning = "In `at_fixed`, each is the real one times 2 to this power.";
            constant(meaning, format_args!("AXIS_BITS: [i32; {axes}] = {of_axes:?}"))?;
            constant(meaning, format_args!("OUTPUT_BITS: [i32; {outputs}] = {of_outputs:?}"))?;
        }
        let entry = if self.fixed_bits.is_some() { "i16" } else { "f32" };
        writeln!(
            f,
            "\n/// `{name}.at(point)` gives the multilinear values at a point, clamped at the edges."
        )?;
        writeln!(f, "#[rustfmt::skip]\n{ALLOWED}")?;
        writeln!(
            f,
            "pub static {name}: ttcone::nd::StoredTable<'static, {entry}, {axes}, {outputs}, {width}> = ttcone::nd::StoredTable::new("
        )?;
        SYNTAX.write_arrays(f, table, [&"&["; 5], "],")?;
        writeln!(f, ");")
    }
}
