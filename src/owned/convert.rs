//! From one scalar type to the other.

use super::train::OwnedTrain;
use crate::error::Result;
use crate::scalar::{Scalar, constant, converted};
use crate::train::cores::{Cores, CoresMut, cores_len};
use crate::train::{Side, Train, load, train};
use crate::workspace::{Scratch, allocate, reserved};

/// Cores that cancel by more than this factor would lose digits of the tensor in a narrower type.
const MILD_CANCELLATION: f64 = 8.0;

impl<T: Scalar> Train<'_, T> {
    /// The same tensor in the scalar type `U`. The cores are converted as they are, unless they would
    /// leave its range, or cancel and so lose its digits. They are then made orthonormal first.
    ///
    /// # Errors
    /// [`Overflow`](crate::Error::Overflow) if the cores cannot hold the norm between them.
    pub fn astype<U: Scalar>(&self) -> Result<OwnedTrain<U>> {
        let plain = self.to_owned_train()?;
        let mut cores = reserved(plain.data().len())?;
        cores.extend(plain.data().iter().map(|&entry| converted::<T, U>(entry)));
        if size_of::<U>() < size_of::<T>() && !self.is_zero() {
            let mut memory = self.workspace()?;
            let mut scratch = Scratch::over(&mut memory);
            let mut orthogonal = load(*self, Side::Left, &mut scratch);
            let cancellation = orthogonal.centre_on(0, scratch);
            let is_lost = |(old, new): (&T, &U)| *old != T::zero() && !new.is_normal();
            if cancellation > constant(MILD_CANCELLATION)
                || plain.data().iter().zip(&cores).any(is_lost)
            {
                return self.convert_working_form(orthogonal.view());
            }
        }
        OwnedTrain::from_parts(self.shape(), self.rank(), cores)
    }

    /// The cores of the new type share the power of two as they must.
    fn convert_working_form<U: Scalar>(&self, x: Cores<'_, T>) -> Result<OwnedTrain<U>> {
        let mut memory = allocate(cores_len(self.widths().extent()))?;
        let mut scratch = Scratch::over(&mut memory);
        let mut new = CoresMut::take(x.order(), &|i| x.length(i), &|at| x.width(at), &mut scratch);
        new.shift(x.exponent());
        for i in 0..x.order() {
            for (slot, &entry) in new.entries(i).iter_mut().zip(x.entries(i)) {
                *slot = converted(entry);
            }
        }
        OwnedTrain::build(train(self.shape(), self.rank()), |out| {
            new.view().write(Side::Left, 0, out)
        })
    }
}
