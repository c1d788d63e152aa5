//! What both languages write alike.

use alloc::string::String;
use core::fmt::{self, Display, Formatter, Write};

use crate::error::{Error, Result};
use crate::table::layout::{StoredAxis, StoredOutput};
use crate::table::owned::{Numbers, Table};

/// A string whose growth may fail.
struct Text(String);

impl Write for Text {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        self.0.try_reserve(piece.len()).map_err(|_| fmt::Error)?;
        self.0.push_str(piece);
        Ok(())
    }
}

/// The text of `source`, or an error where `to_string` would abort.
pub(crate) fn written(source: impl Display) -> Result<String> {
    let mut text = Text(String::new());
    match write!(text, "{source}") {
        Ok(()) => Ok(text.0),
        Err(fmt::Error) => Err(Error::OutOfMemory { needed: text.0.len() }),
    }
}

/// The comment at the top, which states the proof's result.
pub(super) fn write_summary(f: &mut Formatter<'_>, table: &Table, name: &str) -> fmt::Result {
    writeln!(
        f,
        "// The lookup table {name}, with {} bytes of data. Written by ttcone.",
        table.nbytes()
    )?;
    write!(f, "// Its grid is ")?;
    for (axis, length) in table.shape().enumerate() {
        write!(f, "{}{length}", if axis == 0 { "" } else { " x " })?;
    }
    writeln!(
        f,
        ".\n// At every point, a lookup differs from multilinear interpolation of the given values by at most:"
    )?;
    for (output, (name, error)) in table.names.iter().zip(&table.max_error).enumerate() {
        writeln!(
            f,
            "//   {error:?} in output {output}{}{}",
            if name.is_some() { ", " } else { "" },
            name.as_deref().unwrap_or("")
        )?;
    }
    Ok(())
}

/// How a language writes the items of the arrays.
pub(super) struct Syntax {
    /// Follows a number of `f32`.
    pub(super) suffix: &'static str,
    /// What opens and closes an axis, an output and a link.
    pub(super) axis: [&'static str; 2],
    pub(super) output: [&'static str; 2],
    pub(super) link: [&'static str; 2],
}

impl Syntax {
    /// The five arrays, each after its line of `openings` and before `closing`. A float has the
    /// shortest decimals that read back as the same bits.
    pub(super) fn write_arrays(
        &self,
        f: &mut Formatter<'_>,
        table: &Table,
        openings: [&dyn Display; 5],
        closing: &str,
    ) -> fmt::Result {
        let (suffix, list) =
            (self.suffix, |index: usize| List { opening: openings[index], closing });
        list(0).write(f, &table.axes, 4, |f, &StoredAxis { length, scale }| {
            write!(f, "{}{length}, {scale:e}{suffix}{}", self.axis[0], self.axis[1])
        })?;
        let real = |f: &mut Formatter<'_>, number: &f32| write!(f, "{number:e}{suffix}");
        match &table.numbers {
            Numbers::Float32 { breakpoints, .. } => list(1).write(f, breakpoints, 6, real)?,
            Numbers::Int16 { breakpoints, .. } => {
                list(1).write(f, breakpoints, 8, |f, n| n.fmt(f))?
            }
        }
        list(2).write(f, &table.outputs, 1, |f, output| {
            let (StoredOutput { offset, scale, fixed_offset, shift, links }, [open, close]) = (output, self.output);
            write!(f, "{open}{offset:e}{suffix}, {scale:e}{suffix}, {fixed_offset}, {shift}, {links}{close}")
        })?;
        list(3).write(f, &table.links, 10, |f, [axis, width]| {
            write!(f, "{}{axis}, {width}{}", self.link[0], self.link[1])
        })?;
        match &table.numbers {
            Numbers::Float32 { cores, .. } => list(4).write(f, cores, 6, real),
            Numbers::Int16 { cores, .. } => list(4).write(f, cores, 12, |f, n| n.fmt(f)),
        }
    }
}

struct List<'a> {
    opening: &'a dyn Display,
    closing: &'a str,
}

impl List<'_> {
    fn write<V>(
        &self,
        f: &mut Formatter<'_>,
        items: &[V],
        per_line: usize,
        write_item: impl Fn(&mut Formatter<'_>, &V) -> fmt::Result,
    ) -> fmt::Result {
        write!(f, "{}", self.opening)?;
        for (index, item) in items.iter().enumerate() {
            f.write_str(if index % per_line == 0 { "\n    " } else { " " })?;
            write_item(f, item)?;
            f.write_char(',')?;
        }
        writeln!(f, "\n{}", self.closing)
    }
}
