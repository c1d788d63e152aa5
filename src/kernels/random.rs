//! Reproducible pseudo-random numbers for starting vectors and held-out samples.

use crate::scalar::{Scalar, constant, from_count};

/// A Weyl sequence through the finaliser of MurmurHash3: the same stream on every target.
pub(crate) struct Random(u32);

impl Random {
    pub(crate) fn new(seed: u32) -> Self {
        Self(seed.wrapping_mul(0x6c8e_9cf5))
    }

    /// A stream that depends on every one of the `keys`.
    pub(crate) fn keyed(keys: impl IntoIterator<Item = u32>) -> Self {
        keys.into_iter()
            .fold(Self(0), |mut random, key| Self(random.bits() ^ key.wrapping_mul(0x6c8e_9cf5)))
    }

    fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9);
        let bits = (self.0 ^ (self.0 >> 16)).wrapping_mul(0x85eb_ca6b);
        (bits ^ (bits >> 13)).wrapping_mul(0xc2b2_ae35)
    }

    /// Uniform in [0, 1).
    pub(crate) fn fraction<T: Scalar>(&mut self) -> T {
        from_count::<T>((self.bits() >> 8) as usize) * constant(1.0 / 16_777_216.0)
    }

    /// Uniform in 0..end, for an end below 2³².
    pub(crate) fn below(&mut self, end: usize) -> usize {
        ((u64::from(self.bits()) * end as u64) >> 32) as usize
    }

    /// Uniform in [−1, 1).
    pub(crate) fn signed<T: Scalar>(&mut self) -> T {
        self.fraction::<T>() * constant(2.0) - T::one()
    }

    pub(crate) fn fill<T: Scalar>(&mut self, values: &mut [T]) {
        values.iter_mut().for_each(|value| *value = self.signed());
    }
}
