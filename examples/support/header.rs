//! The header of a NumPy file, in every spelling that NumPy reads.

use ttcone::Order;

use super::Outcome;

pub const MAGIC: &[u8] = b"\x93NUMPY";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Float,
    Signed,
    Unsigned,
}

pub struct Header {
    pub kind: Kind,
    /// Of one value.
    pub bytes: usize,
    pub big_endian: bool,
    pub order: Order,
    pub shape: Vec<usize>,
}

impl Header {
    /// Also returns the bytes after the header.
    pub fn parse(file: &[u8]) -> Outcome<(Self, &[u8])> {
        let Some(rest) = file.strip_prefix(MAGIC) else {
            return Err(format!("not a NumPy array: {}", guess_format(file)).into());
        };
        let cut_short = "the file ends inside its header";
        let (length, rest) = match *rest {
            [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
            [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
            [version @ (0 | 4..), ..] => {
                return Err(format!("unknown NumPy format {version}").into());
            }
            _ => return Err(cut_short.into()),
        };
        let (text, body) = rest.split_at_checked(length.try_into()?).ok_or(cut_short)?;
        let text: String =
            String::from_utf8_lossy(text).replace('"', "'").split_whitespace().collect();
        let field = |key: &str| text.split_once(&format!("'{key}':")).map(|(_, value)| value);
        let malformed = |key: &str| format!("not a NumPy array: its header has no valid {key}");

        let order = match field("fortran_order") {
            Some(value) if value.starts_with("True") => Order::ColumnMajor,
            Some(value) if value.starts_with("False") => Order::RowMajor,
            _ => return Err(malformed("fortran_order").into()),
        };
        let shape = field("shape").and_then(parse_shape).ok_or_else(|| malformed("shape"))?;
        if field("descr").is_some_and(|value| value.starts_with('[')) {
            return Err("the array holds records, not numbers".into());
        }
        // Python 2 may put a u before a string.
        let name = field("descr")
            .and_then(|value| value.trim_start_matches('u').strip_prefix('\'')?.split_once('\''));
        let (name, _) = name.ok_or_else(|| malformed("descr"))?;
        let (kind, bytes) = parse_type(name.trim_start_matches(['<', '>', '=', '|']))
            .ok_or_else(|| format!("the type {name} is not a real number of up to 64 bits"))?;
        let big_endian =
            name.starts_with('>') || (!name.starts_with('<') && cfg!(target_endian = "big"));
        Ok((Self { kind, bytes, big_endian, order, shape }, body))
    }
}

/// A tuple of integers, which Python 2 may end with an L.
fn parse_shape(text: &str) -> Option<Vec<usize>> {
    let (lengths, _) = text.strip_prefix('(')?.split_once(')')?;
    lengths.split_terminator(',').map(|length| length.trim_end_matches('L').parse().ok()).collect()
}

fn parse_type(name: &str) -> Option<(Kind, usize)> {
    Some(match name {
        "f8" | "d" | "float64" => (Kind::Float, 8),
        "f4" | "f" | "float32" => (Kind::Float, 4),
        "f2" | "e" | "float16" => (Kind::Float, 2),
        "i8" | "q" | "int64" => (Kind::Signed, 8),
        "i4" | "i" | "int32" => (Kind::Signed, 4),
        "i2" | "h" | "int16" => (Kind::Signed, 2),
        "i1" | "b" | "int8" => (Kind::Signed, 1),
        "u8" | "Q" | "uint64" => (Kind::Unsigned, 8),
        "u4" | "I" | "uint32" => (Kind::Unsigned, 4),
        "u2" | "H" | "uint16" => (Kind::Unsigned, 2),
        "u1" | "B" | "uint8" | "b1" | "?" | "bool" => (Kind::Unsigned, 1),
        _ => return None,
    })
}

/// What a file that is no NumPy array seems to be, and what to do about it.
fn guess_format(file: &[u8]) -> &'static str {
    let start = &file[..file.len().min(512)];
    let is_text = |byte: &u8| *byte >= b' ' || byte.is_ascii_whitespace();
    match start {
        [] => "the file is empty",
        [0x1f, 0x8b, ..] => "it seems to be a gzip file; unpack it first",
        _ if matches!(start, [0x80, 2..=5, ..]) || start.starts_with(b"cnumpy") => {
            "it seems to be a pickle; load it in Python and write it with numpy.save"
        }
        _ if start.starts_with(b"\x89HDF") => {
            "it seems to be an HDF5 file; write it with numpy.save"
        }
        _ if start.starts_with(b"MATLAB") => {
            "it seems to be a MATLAB file; write it with numpy.save"
        }
        _ if MAGIC.starts_with(start) => "the file ends inside its header",
        _ if matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) || start.iter().all(is_text) => {
            "it seems to be a text file; read it with numpy.loadtxt and write it with numpy.save"
        }
        _ => "it does not start as one",
    }
}
