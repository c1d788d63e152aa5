//! Opaque structs in which C keeps the library's objects.

use ttcone::{BasePoint, Completion, ConeVector, Descent, Scalar};

use crate::raw::{Out, reference, slice_mut};
use crate::status::{Outcome, Status};

/// A point X, as the frames that every projection at X needs. Its contents are private.
#[repr(C)]
pub struct BaseHandle {
    opaque: [u64; 16],
}

/// A vector of the tangent cone. Its contents are private.
#[repr(C)]
pub struct VectorHandle {
    opaque: [u64; 16],
}

/// A completion in progress. Its contents are private.
#[repr(C)]
pub struct CompletionHandle {
    opaque: [u64; 128],
}

/// A descent in progress. Its contents are private.
#[repr(C)]
pub struct DescentHandle {
    opaque: [u64; 256],
}

/// What a handle holds. The tag tells the kind and the precision, or that it holds nothing.
#[repr(C)]
pub struct Tagged<V> {
    tag: u32,
    value: V,
}

pub trait Held: Sized {
    type Handle;
    const TAG: u32;
}

pub const fn tag<T>(kind: u32) -> u32 {
    0x7c0e_0000 + (kind << 8) + size_of::<T>() as u32
}

impl<T: Scalar> Held for BasePoint<'static, T> {
    type Handle = BaseHandle;
    const TAG: u32 = tag::<T>(1);
}

impl<T: Scalar> Held for ConeVector<'static, T> {
    type Handle = VectorHandle;
    const TAG: u32 = tag::<T>(2);
}

impl<T: Scalar> Held for Completion<'static, T> {
    type Handle = CompletionHandle;
    const TAG: u32 = tag::<T>(3);
}

impl<T: Scalar> Held for Descent<'static, T> {
    type Handle = DescentHandle;
    const TAG: u32 = tag::<T>(4);
}

/// A handle that is about to be filled.
pub struct Emptied<V>(Out<Tagged<V>>);

impl<V: Held> Emptied<V> {
    /// Its old buffer may be overwritten, so it holds nothing until it is filled.
    pub unsafe fn new(handle: *mut V::Handle) -> Outcome<Self> {
        const {
            assert!(
                size_of::<Tagged<V>>() <= size_of::<V::Handle>()
                    && align_of::<Tagged<V>>() <= align_of::<V::Handle>()
            )
        };
        // SAFETY: the caller vouches for the handle, which has room for both.
        unsafe {
            Out::new(handle)?;
            Out::new(handle.cast::<u32>())?.put(0);
            Out::new(handle.cast()).map(Self)
        }
    }

    pub fn fill(self, value: V) {
        self.0.put(Tagged { tag: V::TAG, value });
    }
}

pub unsafe fn held<'a, V: Held>(handle: *const V::Handle) -> Outcome<&'a V> {
    // SAFETY: the caller vouches for the handle, and only `fill` writes this tag.
    unsafe {
        if *reference(handle.cast::<u32>())? != V::TAG {
            return Err(Status::TTCONE_INVALID_HANDLE);
        }
        Ok(&reference(handle.cast::<Tagged<V>>())?.value)
    }
}

pub unsafe fn held_mut<'a, V: Held>(handle: *mut V::Handle) -> Outcome<&'a mut V> {
    // SAFETY: as in `held`.
    unsafe {
        held::<V>(handle)?;
        Ok(&mut slice_mut(handle.cast::<Tagged<V>>(), 1)?[0].value)
    }
}
