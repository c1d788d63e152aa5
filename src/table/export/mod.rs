//! A table as the source code of a firmware. Nothing of the caller's reaches the text but numbers and
//! names that are checked.

mod c;
mod rust;
mod text;

pub(super) use text::written;
