//! A field that only a host has.

use core::ops::{Deref, DerefMut};

use super::IS_HOST;

/// Elsewhere it takes no room, and no flash to move. Callers test [`IS_HOST`] before they touch it.
#[derive(Clone, Copy)]
pub(crate) struct OnHost<V>([V; IS_HOST as usize]);

impl<V> OnHost<V> {
    #[inline(always)]
    pub(crate) fn new(mut make: impl FnMut() -> V) -> Self {
        Self(core::array::from_fn(|_| make()))
    }
}

impl<V> Deref for OnHost<V> {
    type Target = V;

    fn deref(&self) -> &V {
        &self.0.as_slice()[0]
    }
}

impl<V> DerefMut for OnHost<V> {
    fn deref_mut(&mut self) -> &mut V {
        &mut self.0.as_mut_slice()[0]
    }
}
