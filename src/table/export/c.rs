//! A table as a C header. In the templates beside this file, @ stands for its name.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Display, Formatter};

use super::text::{Syntax, write_summary, written};
use crate::error::{Result, ensure_identifier};
use crate::table::owned::Table;

const SYNTAX: Syntax =
    Syntax { suffix: "f", axis: ["{", "}"], output: ["{", "}"], link: ["{", "}"] };

impl Table {
    /// A C99 header with the table and its lookups, which needs no library. Its comments give their
    /// use, and docs/lookup-tables.md an example.
    ///
    /// # Errors
    /// [`InvalidName`](crate::Error::InvalidName), unless `name` is an ASCII identifier that starts with a letter.
    pub fn export_c(&self, name: &str) -> Result<String> {
        ensure_identifier("name", name)?;
        written(Header { table: self, name, fixed_bits: self.fixed_bits_if_any()? })
    }
}

struct Header<'a> {
    table: &'a Table,
    name: &'a str,
    fixed_bits: Option<[Vec<i32>; 2]>,
}

/// A template with the name filled in.
struct Named<'a>(&'a str, &'static str);

impl Display for Named<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, piece) in self.1.split('@').enumerate() {
            write!(f, "{}{piece}", if index == 0 { "" } else { self.0 })?;
        }
        Ok(())
    }
}

impl Header<'_> {
    fn write_constants(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { table, name, .. } = *self;
        writeln!(f, "#define {name}_AXIS_COUNT {}", table.axes.len())?;
        writeln!(f, "#define {name}_OUTPUT_COUNT {}", table.outputs.len())?;
        writeln!(f, "#define {name}_WIDTH {}", table.width())?;
        for (output, error) in table.max_error.iter().enumerate() {
            writeln!(f, "#define {name}_MAX_ERROR_{output} {error:?}")?;
            if let Some(own) = &table.names[output] {
                writeln!(f, "#define {name}_INDEX_{own} {output}")?;
            }
        }
        let Some([of_axes, of_outputs]) = &self.fixed_bits else { return Ok(()) };
        writeln!(
            f,
            "\n// In integers, a coordinate or a value is the real one times 2 to this power."
        )?;
        for (kind, all) in [("AXIS", of_axes), ("OUTPUT", of_outputs)] {
            for (index, bits) in all.iter().enumerate() {
                writeln!(f, "#define {name}_{kind}_BITS_{index} ({bits})")?;
            }
        }
        Ok(())
    }
}

impl Display for Header<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let named = |template| Named(self.name, template);
        let by_storage =
            |float, fixed| named(if self.fixed_bits.is_some() { fixed } else { float });
        write_summary(f, self.table, self.name)?;
        named("#ifndef TTCONE_TABLE_@\n#define TTCONE_TABLE_@\n\n").fmt(f)?;
        self.write_constants(f)?;
        named(include_str!("interface.h")).fmt(f)?;
        by_storage("", include_str!("fixed_interface.h")).fmt(f)?;
        named(include_str!("layout.h")).fmt(f)?;
        by_storage(
            "typedef float @_breakpoint;\ntypedef float @_entry;\n#define @_UNIT 1.0f\n\n",
            "typedef @_i32 @_breakpoint;\ntypedef short @_entry;\n#define @_UNIT (1.0f / 32768)\n\n",
        )
        .fmt(f)?;
        let openings = [
            "static const @_axis @_axis_list[] = {",
            "static const @_breakpoint @_breakpoints[] = {",
            "static const @_output @_output_list[] = {",
            "static const @_link @_links[] = {",
            "static const @_entry @_cores[] = {",
        ]
        .map(named);
        SYNTAX.write_arrays(
            f,
            self.table,
            openings.each_ref().map(|line| line as &dyn Display),
            "};",
        )?;
        named(include_str!("float.h")).fmt(f)?;
        by_storage("", include_str!("fixed.h")).fmt(f)?;
        f.write_str("\n#endif\n#endif\n")
    }
}
