//! From C's pointers to references, with every check that is possible.
//!
//! # Safety
//! A pointer that passes the checks must be valid for its length and for the chosen lifetime, and
//! must not overlap one that is written.

use core::ptr::NonNull;

use crate::status::{Outcome, Status};

/// A dangling pointer stands in for that of an empty array.
fn checked<T>(pointer: *const T, len: usize) -> Outcome<NonNull<T>> {
    if len == 0 {
        return Ok(NonNull::dangling());
    }
    check_address(pointer.addr(), align_of::<T>())?;
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(Status::TTCONE_SIZE_OVERFLOW);
    }
    // SAFETY: `check_address` refuses null.
    Ok(unsafe { NonNull::new_unchecked(pointer.cast_mut()) })
}

#[inline(never)]
fn check_address(address: usize, alignment: usize) -> Outcome {
    match address {
        0 => Err(Status::TTCONE_NULL_POINTER),
        _ if address & (alignment - 1) != 0 => Err(Status::TTCONE_MISALIGNED_POINTER),
        _ => Ok(()),
    }
}

pub unsafe fn slice<'a, T>(pointer: *const T, len: usize) -> Outcome<&'a [T]> {
    // SAFETY: see the top of the file.
    Ok(unsafe { NonNull::slice_from_raw_parts(checked(pointer, len)?, len).as_ref() })
}

pub unsafe fn slice_mut<'a, T>(pointer: *mut T, len: usize) -> Outcome<&'a mut [T]> {
    // SAFETY: see the top of the file.
    Ok(unsafe { NonNull::slice_from_raw_parts(checked(pointer, len)?, len).as_mut() })
}

pub unsafe fn reference<'a, T>(pointer: *const T) -> Outcome<&'a T> {
    // SAFETY: see the top of the file.
    Ok(unsafe { checked(pointer, 1)?.as_ref() })
}

/// A shape or a rank.
pub unsafe fn lengths<const N: usize>(pointer: *const usize) -> Outcome<[usize; N]> {
    // SAFETY: see the top of the file.
    unsafe { reference(pointer.cast()).copied() }
}

/// Saturates, which no pointer's length check lets pass.
#[inline(never)]
pub fn product(lengths: &[usize]) -> usize {
    lengths.iter().fold(1, |product, &length| product.saturating_mul(length))
}

/// A place for a result, checked before the work is done.
pub struct Out<T>(NonNull<T>);

impl<T> Out<T> {
    pub unsafe fn new(pointer: *mut T) -> Outcome<Self> {
        checked(pointer, 1).map(Self)
    }

    /// `None` for a null pointer.
    pub unsafe fn optional(pointer: *mut T) -> Outcome<Option<Self>> {
        if pointer.is_null() { Ok(None) } else { checked(pointer, 1).map(Self).map(Some) }
    }

    pub fn put(&self, value: T) {
        // SAFETY: the caller of `new` vouched for it.
        unsafe { self.0.write(value) }
    }
}

/// Writes each length to its place, or nothing if one has overflowed or has no place.
pub unsafe fn put_lengths<const N: usize>(lengths: [usize; N], places: [*mut usize; N]) -> Outcome {
    for (&len, &place) in lengths.iter().zip(&places) {
        checked(place, 1)?;
        if len == usize::MAX {
            return Err(Status::TTCONE_SIZE_OVERFLOW);
        }
    }
    // SAFETY: see the top of the file.
    lengths.iter().zip(&places).for_each(|(&len, place)| unsafe { place.write(len) });
    Ok(())
}
