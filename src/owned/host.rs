//! The jobs of a host, whose results are as large as their ranks turn out.

use super::train::OwnedTrain;
use crate::error::Result;
use crate::scalar::Scalar;
use crate::train::host::{self, Draft, Extreme, HeapCores, Operation};
use crate::train::shape::Counts;
use crate::train::{Train, Truncated, Truncation};

impl<T: Scalar> OwnedTrain<T> {
    pub(crate) fn from_heap(x: &HeapCores<T>) -> Result<Self> {
        Self::of_rank(&x.shape(), &x.rank(), |out| x.write(out))
    }
}

/// Rounds a `draft`, and `combine`s the errors of the two steps.
pub(crate) fn finish<T: Scalar>(
    draft: Draft<T>,
    truncation: Truncation<'_, T>,
    combine: fn(T, T) -> T,
) -> Result<Truncated<T, OwnedTrain<T>>> {
    let Draft { cut, kept, tolerance } = draft;
    let last = OwnedTrain::from_heap(&cut.train)?.view().round(truncation.tolerance(tolerance))?;
    Ok(Truncated {
        train: last.train,
        discarded: combine(cut.discarded, last.discarded),
        error: combine(cut.error, kept * last.error),
    })
}

/// The product of `x` and `y`, entry by entry, rounded without forming the train of their ranks' product.
///
/// It works on random sketches, which the `seed` decides. They widen until a sketch of its own finds
/// the tolerance met, so the errors that it reports are estimates, and a miss is unlikely but possible.
///
/// # Errors
/// One that names a mode or a part of the truncation. [`RankTooLarge`](crate::Error::RankTooLarge) if
/// the work on the largest possible result would not fit in memory, and a sample of the entries shows a rank
/// more than 512 above that of the inputs. A bound that fits avoids that.
pub fn multiply<T: Scalar>(
    x: Train<'_, T>,
    y: Train<'_, T>,
    truncation: Truncation<'_, T>,
    seed: u64,
) -> Result<Truncated<T, OwnedTrain<T>>> {
    finish(host::sketch(Operation::Product, &[x, y], truncation, seed)?, truncation, T::hypot)
}

/// The sum of the `trains`, rounded as [`multiply`] rounds a product.
///
/// # Errors
/// As there, or [`NoTrains`](crate::Error::NoTrains).
pub fn add<T: Scalar>(
    trains: &[Train<'_, T>],
    truncation: Truncation<'_, T>,
    seed: u64,
) -> Result<Truncated<T, OwnedTrain<T>>> {
    finish(host::sketch(Operation::Sum, trains, truncation, seed)?, truncation, T::hypot)
}

/// These fail with an error that names the shape, an axis or a part of the truncation, or with
/// [`RankTooLarge`](crate::Error::RankTooLarge).
impl<T: Scalar> Train<'_, T> {
    /// The same entries in row-major order, under another `shape`. It splits and merges neighbouring
    /// modes, and cuts each new bond.
    ///
    /// # Errors
    /// Also [`SizeMismatch`](crate::Error::SizeMismatch).
    pub fn reshape(
        &self,
        shape: &[usize],
        truncation: Truncation<'_, T>,
    ) -> Result<Truncated<T, OwnedTrain<T>>> {
        let cut = host::reshape(*self, shape, truncation)?;
        Ok(cut.with_train(OwnedTrain::from_heap(&cut.train)?))
    }

    /// The train whose mode i is mode `axes[i]` of this one. The errors that it reports are upper bounds,
    /// up to rounding.
    ///
    /// The rank can grow with every bond that the new order cuts across. If the work on the largest
    /// possible result would not fit in memory, the call fails once a bond is 128 wider than this train.
    pub fn transpose(
        &self,
        axes: &[usize],
        truncation: Truncation<'_, T>,
    ) -> Result<Truncated<T, OwnedTrain<T>>> {
        finish(host::transpose(*self, axes, truncation)?, truncation, T::add)
    }
}

/// These come from a beam search. They give a true entry, but **no proof** that none is more extreme: a
/// lone peak that adds little to the variance can be missed. Of equal entries, any may be given.
///
/// The search runs in `f64`, whose range holds the share of one entry in the variance of 10¹⁰⁰.
impl<T: Scalar> Train<'_, T> {
    /// The index of the largest entry that the search finds.
    pub fn argmax(&self) -> Result<Counts> {
        host::search(self.astype::<f64>()?.view(), Extreme::Largest)
    }

    /// The index of the smallest.
    pub fn argmin(&self) -> Result<Counts> {
        host::search(self.astype::<f64>()?.view(), Extreme::Smallest)
    }

    /// The entry at [`argmax`](Self::argmax).
    pub fn max(&self) -> Result<T> {
        Ok(self.entries(&self.argmax()?)?[0])
    }

    /// The entry at [`argmin`](Self::argmin).
    pub fn min(&self) -> Result<T> {
        Ok(self.entries(&self.argmin()?)?[0])
    }
}
