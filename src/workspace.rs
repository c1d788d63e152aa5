//! Caller-supplied memory: counting it, checking it and carving it up.
//!
//! Counts saturate, so `usize::MAX` means "does not fit". The counts of a dense projection are
//! `#[inline(always)]`, so that a firmware with constant shapes does not evaluate them at run time.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

use crate::error::{Error, Result, ensure};
use crate::scalar::Scalar;

macro_rules! sum {
    ($first:expr $(, $term:expr)* $(,)?) => { usize::saturating_add($first, 0)$(.saturating_add($term))* };
}

macro_rules! product {
    ($first:expr $(, $factor:expr)* $(,)?) => { usize::saturating_add($first, 0)$(.saturating_mul($factor))* };
}

pub(crate) use {product, sum};

pub(crate) const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

pub(crate) const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

/// The first `needed` scalars of a caller's buffer.
pub(crate) fn claim<'a, T>(
    name: &'static str,
    buffer: &'a mut [T],
    needed: usize,
) -> Result<&'a mut [T]> {
    ensure(needed != usize::MAX, Error::SizeOverflow)?;
    let given = buffer.len();
    buffer.get_mut(..needed).ok_or(Error::BufferTooShort { name, needed, given })
}

/// Scalars in a cache line, at most: the slack that [`Scratch::take_aligned`] may use up.
pub(crate) const ALIGNMENT: usize = 16;

/// The unused rest of a workspace. What it hands out holds arbitrary values.
pub struct Scratch<'a, T>(&'a mut [T]);

impl<'a, T: Scalar> Scratch<'a, T> {
    pub(crate) fn new(workspace: &'a mut [T], needed: usize) -> Result<Self> {
        claim("workspace", workspace, needed).map(Self)
    }

    /// For memory whose length has been checked already.
    pub(crate) fn over(memory: &'a mut [T]) -> Self {
        Self(memory)
    }

    pub(crate) fn take(&mut self, len: usize) -> &'a mut [T] {
        let (taken, rest) = core::mem::take(&mut self.0).split_at_mut(len);
        self.0 = rest;
        taken
    }

    pub(crate) fn take_zeroed(&mut self, len: usize) -> &'a mut [T] {
        let taken = self.take(len);
        taken.fill(T::zero());
        taken
    }

    #[inline(always)]
    pub(crate) fn take_copy(&mut self, values: &[T]) -> &'a mut [T] {
        let taken = self.take(values.len());
        taken.copy_from_slice(values);
        taken
    }

    /// Starts on a cache line, which is for speed alone, and always uses `len + ALIGNMENT`.
    pub(crate) fn take_aligned(&mut self, len: usize) -> &'a mut [T] {
        let taken = self.take(len + ALIGNMENT);
        let skip = if cfg!(target_os = "none") {
            0
        } else {
            taken.as_ptr().align_offset(64).min(ALIGNMENT)
        };
        &mut taken[skip..skip + len]
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn into_rest(self) -> &'a mut [T] {
        self.0
    }

    /// The same memory for a callee, which gives it back by returning.
    pub(crate) fn lend(&mut self) -> Scratch<'_, T> {
        Scratch(self.0)
    }
}

/// The memory behind a result: the caller's, or its own.
pub(crate) enum Storage<'a, T> {
    Borrowed(&'a mut [T]),
    #[cfg(feature = "alloc")]
    Owned(Vec<T>),
}

impl<'a, T: Scalar> Storage<'a, T> {
    /// Makes sure of `needed` scalars, and keeps the contents. Only its own memory can grow.
    pub(crate) fn reserve(&mut self, name: &'static str, needed: usize) -> Result<()> {
        match self {
            Self::Borrowed(values) => claim(name, values, needed).map(|_| ()),
            #[cfg(feature = "alloc")]
            Self::Owned(values) => lengthen(values, needed),
        }
    }

    pub(crate) fn can_grow(&self) -> bool {
        !matches!(self, Self::Borrowed(_))
    }

    pub(crate) fn into_borrowed(self) -> Option<&'a mut [T]> {
        match self {
            Self::Borrowed(values) => Some(values),
            #[cfg(feature = "alloc")]
            Self::Owned(_) => None,
        }
    }

    /// A copy of `values`, in this memory.
    pub(crate) fn holding(mut self, values: &[T]) -> Result<Self> {
        self.reserve("out", values.len())?;
        self[..values.len()].copy_from_slice(values);
        Ok(self)
    }

    /// Memory of its own, of which there is none yet.
    #[cfg(feature = "alloc")]
    pub(crate) fn growing() -> Self {
        Self::Owned(Vec::new())
    }
}

impl<T> fmt::Debug for Storage<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} scalars", self.len())
    }
}

impl<T> Deref for Storage<'_, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Borrowed(values) => values,
            #[cfg(feature = "alloc")]
            Self::Owned(values) => values,
        }
    }
}

impl<T> DerefMut for Storage<'_, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Borrowed(values) => values,
            #[cfg(feature = "alloc")]
            Self::Owned(values) => values,
        }
    }
}

/// A zeroed buffer, or an error where `vec!` would abort.
#[cfg(feature = "alloc")]
pub(crate) fn allocate<T: Scalar>(needed: usize) -> Result<Vec<T>> {
    ensure(needed != usize::MAX, Error::SizeOverflow)?;
    zeros(needed).ok_or(Error::OutOfMemory { needed })
}

#[cfg(feature = "alloc")]
crate::scalar::precompiled!(
    /// The allocator knows whether its memory is zero already, so pages that stay unused cost nothing.
    fn zeros(len: usize) -> Option<Vec<T>> = bytemuck::try_zeroed_vec(len).ok()
);

/// The first `len` values, in memory of their own if they are a small part.
#[cfg(feature = "alloc")]
pub(crate) fn shortened<T: Scalar>(mut values: Vec<T>, len: usize) -> Result<Vec<T>> {
    values.truncate(len);
    if len >= values.capacity() / 4 * 3 {
        return Ok(values);
    }
    copied(&values)
}

/// An empty vector with this capacity, or an error where `with_capacity` would abort.
#[cfg(feature = "alloc")]
pub(crate) fn reserved<V>(needed: usize) -> Result<Vec<V>> {
    ensure(needed != usize::MAX, Error::SizeOverflow)?;
    let mut values = Vec::new();
    values.try_reserve_exact(needed).map_err(|_| Error::OutOfMemory { needed })?;
    Ok(values)
}

/// A copy, or an error where `to_vec` would abort.
#[cfg(feature = "alloc")]
pub(crate) fn copied<V: Copy>(values: &[V]) -> Result<Vec<V>> {
    let mut copy = reserved(values.len())?;
    copy.extend_from_slice(values);
    Ok(copy)
}

/// Adds `more` at the end, or fails where `extend` would abort.
#[cfg(feature = "alloc")]
pub(crate) fn append<V>(values: &mut Vec<V>, more: impl IntoIterator<Item = V>) -> Result<()> {
    let more = more.into_iter();
    let expected = more.size_hint().0;
    let refusal = Error::OutOfMemory { needed: values.len().saturating_add(expected) };
    values.try_reserve(expected).map_err(|_| refusal)?;
    for value in more {
        values.try_reserve(1).map_err(|_| refusal)?;
        values.push(value);
    }
    Ok(())
}

/// The `items` in a vector, or an error where `collect` would abort.
#[cfg(feature = "alloc")]
pub(crate) fn collected<V>(items: impl IntoIterator<Item = V>) -> Result<Vec<V>> {
    let mut values = Vec::new();
    append(&mut values, items).map(|()| values)
}

/// The same for items that may fail.
#[cfg(feature = "alloc")]
pub(crate) fn gathered<V>(items: impl IntoIterator<Item = Result<V>>) -> Result<Vec<V>> {
    let items = items.into_iter();
    let mut values = reserved(items.size_hint().0)?;
    for item in items {
        append(&mut values, [item?])?;
    }
    Ok(values)
}

#[cfg(feature = "alloc")]
pub(crate) fn lengthen<T: Scalar>(buffer: &mut Vec<T>, needed: usize) -> Result<()> {
    ensure(needed != usize::MAX, Error::SizeOverflow)?;
    if let Some(more) = needed.checked_sub(buffer.len()) {
        buffer.try_reserve_exact(more).map_err(|_| Error::OutOfMemory { needed })?;
        buffer.resize(needed, T::zero());
    }
    Ok(())
}
