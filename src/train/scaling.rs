//! Finding a power of two at which dense data can be squared.

use crate::error::Result;
use crate::kernels::FAVOURS_SPEED;
use crate::scalar::{
    Scalar, ensure_finite, from_count, is_well_scaled, largest_magnitude, ldexp, scaling_exponent,
    square,
};

/// Entries that are looked at to guess the scale.
const PROBES: usize = 8;

/// A tensor Y is handled as Y/2^exponent, which has this squared norm.
#[derive(Clone, Copy)]
pub(crate) struct Scaling<T> {
    pub(crate) exponent: i32,
    pub(crate) energy: T,
}

impl<T: Scalar> Scaling<T> {
    /// Finds an exponent e for which Y/2^e can be squared and summed. `measure` gets 2^−e and
    /// returns ‖Y/2^e‖². It is called once if a few entries tell the scale of all, and that one
    /// pass is then the check for NaN too.
    pub(crate) fn find(
        name: &'static str,
        y: &[T],
        mut measure: impl FnMut(T) -> T,
    ) -> Result<Self> {
        let mut exponent = 0;
        if FAVOURS_SPEED {
            let probes = y.iter().step_by(y.len() / PROBES + 1);
            let largest = probes.fold(T::zero(), |largest, value| largest.max(value.abs()));
            if largest.is_finite() && !is_well_scaled(square(largest) * from_count(y.len())) {
                exponent = scaling_exponent(largest);
            }
        }
        let mut checked = false;
        // Twice at most.
        loop {
            let energy = measure(ldexp(T::one(), -exponent));
            if is_well_scaled(energy) || core::mem::replace(&mut checked, true) {
                return Ok(Self { exponent, energy });
            }
            ensure_finite(name, y)?;
            exponent = scaling_exponent(largest_magnitude(y));
        }
    }
}
