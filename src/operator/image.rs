//! A·X, as a wide train.

use super::action::Actions;
use super::matrix::Operator;
use crate::error::Result;
use crate::owned::{OwnedTrain, finish};
use crate::scalar::Scalar;
use crate::train::host::{HeapCore, HeapCores, Rounding, Wide, ensure_fits};
use crate::train::shape::{Counts, Widths, ensure_same_shape};
use crate::train::{Side, Train, Truncated, Truncation, ensure_core_fits};
use crate::workspace::{product, reserved};

struct Image<'a, T> {
    a: &'a Actions<T>,
    side: Side,
    x: HeapCores<T>,
}

impl<'a, T: Scalar> Image<'a, T> {
    /// `None` stands for zero.
    fn new(a: Option<&'a Actions<T>>, x: Train<'_, T>) -> Result<Option<Self>> {
        Ok(a.zip(HeapCores::levelled(x)?).map(|(a, x)| Self { a, side: Side::Left, x }))
    }
}

impl<T: Scalar> Wide<T> for Image<'_, T> {
    fn order(&self) -> usize {
        self.x.cores.len()
    }

    fn exponent(&self) -> i32 {
        self.a.values.exponent + self.x.exponent
    }

    fn width(&self, i: usize) -> usize {
        product!(self.a.sides[self.side][i].widths[0], self.x.cores[i].dims[0])
    }

    fn times_core(&self, carry: &HeapCore<T>, i: usize) -> Result<HeapCore<T>> {
        self.a.sides[self.side][i].advance(carry, &self.x.cores[i], None)
    }

    fn mirrored(&self) -> Result<Self> {
        Ok(Self { a: self.a, side: self.side.other(), x: self.x.mirrored()? })
    }
}

impl<T: Scalar> Operator<T> {
    fn rank_of_image(&self, x: Train<'_, T>) -> Result<Counts> {
        ensure_same_shape(&self.column_shape(), x.shape())?;
        Ok(Counts::from_fn(x.rank().len(), |bond| product!(self.rank()[bond], x.rank()[bond])))
    }

    /// A·X. The ranks multiply.
    ///
    /// # Errors
    /// One that names a mode that differs, [`RankTooLarge`](crate::Error::RankTooLarge) or
    /// [`Overflow`](crate::Error::Overflow).
    pub fn times(&self, x: Train<'_, T>) -> Result<OwnedTrain<T>> {
        let (rank, shape) = (self.rank_of_image(x)?, self.row_shape());
        ensure_fits::<T>(1, Widths::given(&shape, &rank))?;
        let actions = Actions::new(self)?;
        let Some(mut image) = Image::new(actions.as_ref(), x)? else {
            return Train::zero(&shape)?.to_owned_train();
        };
        // The narrow cores take the power of two, so that the wide ones are written only once.
        image.x.exponent = image.exponent();
        let scaled = OwnedTrain::from_heap(&image.x)?;
        let mut cores = reserved(Widths::given(&shape, &rank).extent().total)?;
        for (i, core) in scaled.view().cores().enumerate() {
            let (action, carry) =
                (&image.a.sides[Side::Left][i], HeapCore::identity(image.width(i), 1)?);
            let wide = action.advance(&carry, &HeapCore::copy_of(core)?, None)?;
            ensure_core_fits(&wide.entries)?;
            cores.extend_from_slice(&wide.entries);
        }
        OwnedTrain::from_parts(&shape, &rank, cores)
    }

    /// A·X, rounded by the sketches of [`multiply`](crate::nd::multiply) without being formed. The errors
    /// that it reports are estimates.
    ///
    /// # Errors
    /// As [`times`](Self::times), or one that names a part of the truncation.
    pub fn apply(
        &self,
        x: Train<'_, T>,
        truncation: Truncation<'_, T>,
        seed: u64,
    ) -> Result<Truncated<T, OwnedTrain<T>>> {
        let (rank, shape) = (self.rank_of_image(x)?, self.row_shape());
        truncation.check(&shape)?;
        let rounding = Rounding { shape: &shape, rank: &rank, truncation, seed };
        finish(rounding.draft(Image::new(Actions::new(self)?.as_ref(), x)?)?, truncation, T::hypot)
    }
}
