//! A table as bytes, to keep it. All numbers are little-endian, and a list follows its length as a `u64`.
//!
//! | Part | Holds |
//! |---|---|
//! | Start | "ttable", the version as a `u16`, and the bytes of an entry as a `u16` |
//! | Four lists | The axes, the links, the breakpoints and the cores, with the fields of the exported C |
//! | A list | The outputs, each with its bound as an `f64` and its name as a list of bytes, which may be empty |
//! | End | The FNV-1a hash of all the rest, as a `u64` |

use alloc::string::String;
use alloc::vec::Vec;

use super::layout::{StoredAxis, StoredOutput};
use super::owned::{Numbers, Table};
use crate::error::{Error, Result, ensure, ensure_identifier};
use crate::train::shape::MAX_ORDER;
use crate::workspace::{append, collected, copied, gathered, product};

const START: [u8; 8] = *b"ttable\x01\x00";

fn hash(bytes: &[u8]) -> [u8; 8] {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, step).to_le_bytes()
}

struct Writer(Vec<u8>);

impl Writer {
    fn put(&mut self, fields: &[&[u8]]) -> Result<()> {
        append(&mut self.0, fields.iter().copied().flatten().copied())
    }

    fn list<I: ExactSizeIterator>(
        &mut self,
        mut items: I,
        put: impl Fn(&mut Self, I::Item) -> Result<()>,
    ) -> Result<()> {
        self.put(&[&(items.len() as u64).to_le_bytes()])?;
        items.try_for_each(|item| put(self, item))
    }

    fn numbers<V: Copy, const N: usize>(
        &mut self,
        items: &[V],
        bytes: fn(V) -> [u8; N],
    ) -> Result<()> {
        self.list(items.iter(), |own, &item| own.put(&[&bytes(item)]))
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn take<V, const N: usize>(&mut self, value: fn([u8; N]) -> V) -> Result<V> {
        let bytes;
        (bytes, self.0) = self.0.split_first_chunk().ok_or(Error::MalformedTable)?;
        Ok(value(*bytes))
    }

    fn list<V>(&mut self, take: impl Fn(&mut Self) -> Result<V>) -> Result<Vec<V>> {
        let len = self.take(u64::from_le_bytes)?;
        ensure(len <= self.0.len() as u64, Error::MalformedTable)?;
        gathered((0..len as usize).map(|_| take(self)))
    }

    fn numbers<V, const N: usize>(&mut self, value: fn([u8; N]) -> V) -> Result<Vec<V>> {
        self.list(|own| own.take(value))
    }

    fn output(&mut self) -> Result<(StoredOutput, f64, Option<String>)> {
        let (offset, scale) = (self.take(f32::from_le_bytes)?, self.take(f32::from_le_bytes)?);
        let fixed_offset = self.take(i32::from_le_bytes)?;
        let (shift, links) = (self.take(u16::from_le_bytes)?, self.take(u16::from_le_bytes)?);
        let bound = self.take(f64::from_le_bytes)?;
        let name = String::from_utf8(self.numbers(u8::from_le_bytes)?)
            .map_err(|_| Error::MalformedTable)?;
        let name = Some(name).filter(|name| !name.is_empty());
        name.iter().try_for_each(|name| ensure_identifier("the name of an output", name))?;
        Ok((StoredOutput { offset, scale, fixed_offset, shift, links }, bound, name))
    }
}

impl Table {
    /// The table in a form that every later release opens.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`].
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = Writer(copied(&START)?);
        bytes.put(&[&(self.storage().entry_bytes() as u16).to_le_bytes()])?;
        bytes.list(self.axes.iter(), |own, axis| {
            own.put(&[&axis.length.to_le_bytes(), &axis.scale.to_le_bytes()])
        })?;
        bytes.list(self.links.iter(), |own, [axis, width]| {
            own.put(&[&axis.to_le_bytes(), &width.to_le_bytes()])
        })?;
        match &self.numbers {
            Numbers::Float32 { breakpoints, cores } => {
                bytes.numbers(breakpoints, f32::to_le_bytes)?;
                bytes.numbers(cores, f32::to_le_bytes)?;
            }
            Numbers::Int16 { breakpoints, cores } => {
                bytes.numbers(breakpoints, i32::to_le_bytes)?;
                bytes.numbers(cores, i16::to_le_bytes)?;
            }
        }
        bytes.list(self.outputs.iter().enumerate(), |own, (index, output)| {
            own.put(&[
                &output.offset.to_le_bytes(),
                &output.scale.to_le_bytes(),
                &output.fixed_offset.to_le_bytes(),
            ])?;
            own.put(&[
                &output.shift.to_le_bytes(),
                &output.links.to_le_bytes(),
                &self.max_error[index].to_le_bytes(),
            ])?;
            own.numbers(self.names[index].as_deref().unwrap_or("").as_bytes(), u8::to_le_bytes)
        })?;
        bytes.put(&[&hash(&bytes.0)])?;
        Ok(bytes.0)
    }

    /// Opens what [`to_bytes`](Self::to_bytes) gave. A hash finds damage, but the bound is taken on trust.
    ///
    /// # Errors
    /// [`Error::MalformedTable`], also for the form of a later release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (body, given) = bytes.split_last_chunk().ok_or(Error::MalformedTable)?;
        let rest = body.strip_prefix(&START).filter(|_| hash(body) == *given);
        let bytes = &mut Reader(rest.ok_or(Error::MalformedTable)?);
        let entry_bytes = bytes.take(u16::from_le_bytes)?;
        let axes = bytes.list(|own| {
            Ok(StoredAxis::new(own.take(u32::from_le_bytes)?, own.take(f32::from_le_bytes)?))
        })?;
        let links =
            bytes.list(|own| Ok([own.take(u16::from_le_bytes)?, own.take(u16::from_le_bytes)?]))?;
        let numbers = match entry_bytes {
            4 => Numbers::Float32 {
                breakpoints: bytes.numbers(f32::from_le_bytes)?,
                cores: bytes.numbers(f32::from_le_bytes)?,
            },
            2 => Numbers::Int16 {
                breakpoints: bytes.numbers(i32::from_le_bytes)?,
                cores: bytes.numbers(i16::from_le_bytes)?,
            },
            _ => return Err(Error::MalformedTable),
        };
        let described = bytes.list(Reader::output)?;
        let outputs = collected(described.iter().map(|own| own.0))?;
        let max_error = collected(described.iter().map(|own| own.1))?;
        let names = collected(described.into_iter().map(|own| own.2))?;
        let table = Self { axes, outputs, links, numbers, names, max_error };
        ensure(bytes.0.is_empty() && table.is_whole(), Error::MalformedTable).map(|()| table)
    }

    /// Whether a lookup stays within its arrays, which exported C does not check.
    fn is_whole(&self) -> bool {
        let (mut links, mut entries) = (&self.links[..], 0_usize);
        for output in &self.outputs {
            let Some(own) = links.split_off(..output.links.into()) else { return false };
            let mut left = 1;
            for &[axis, width] in own {
                let length =
                    self.shape().nth(axis.into()).filter(|&length| length > 1 && width > 0);
                entries = entries.saturating_add(product!(
                    left,
                    length.unwrap_or(usize::MAX),
                    usize::from(width).max(1)
                ));
                left = width.into();
            }
        }
        let (breakpoints, cores) = match &self.numbers {
            Numbers::Float32 { breakpoints, cores } => (breakpoints.len(), cores.len()),
            Numbers::Int16 { breakpoints, cores } => (breakpoints.len(), cores.len()),
        };
        (1..=MAX_ORDER).contains(&self.axes.len())
            && !self.outputs.is_empty()
            && self.shape().all(|length| length > 0)
            && self.shape().fold(0, usize::saturating_add) == breakpoints
            && entries.max(1) == cores
    }
}
