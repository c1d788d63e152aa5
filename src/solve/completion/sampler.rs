//! How a train meets the samples: at indices, or at points through a basis.

use super::samples::Samples;
use super::sampling::Rows;
use super::surroundings::Surroundings;
use crate::scalar::Scalar;
use crate::train::cores::{Cores, CoresMut};
#[cfg(feature = "alloc")]
use crate::train::host::{Features, Surrounded};
use crate::workspace::Scratch;

/// The derivative of the values at the samples in the cores of a train.
#[allow(clippy::large_enum_variant, reason = "it lives on the stack for one step")]
pub(super) enum Sampler<'a, T> {
    Indices(Rows<'a, T>),
    #[cfg(feature = "alloc")]
    Points(Features<'a, T>, Surrounded<'a, T>),
}

impl<'a, T: Scalar> Sampler<'a, T> {
    pub(super) fn new<'m: 'a, 's: 'a>(
        samples: &Samples<'m, T>,
        x: Surroundings<'a, T>,
        scratch: &mut Scratch<'s, T>,
    ) -> Self {
        #[cfg(feature = "alloc")]
        if let Some(features) = samples.features {
            let surrounded = Surrounded::new(features, &|side, mode| x.core(side, mode), scratch);
            return Self::Points(features, surrounded);
        }
        Self::Indices(Rows::new(samples.places, x, scratch))
    }

    /// Writes the derivative along a `change` of the cores at each sample.
    pub(super) fn sample_change(
        &self,
        change: Cores<'_, T>,
        out: &mut [T],
        scratch: Scratch<'_, T>,
    ) {
        match self {
            Self::Indices(rows) => rows.sample_change(change, out, scratch),
            #[cfg(feature = "alloc")]
            Self::Points(features, surrounded) => {
                let mut scratch = scratch;
                out.fill(T::zero());
                for mode in 0..change.order() {
                    let place = (mode, features.of(mode, change.length(mode)));
                    surrounded.add_values(place, change.entries(mode), out, scratch.lend());
                }
            }
        }
    }

    /// The adjoint of that.
    pub(super) fn pull_back(
        &self,
        values: &[T],
        out: &mut CoresMut<'_, T>,
        scratch: Scratch<'_, T>,
    ) {
        match self {
            Self::Indices(rows) => rows.pull_back(values, out, scratch),
            #[cfg(feature = "alloc")]
            Self::Points(features, surrounded) => {
                let mut scratch = scratch;
                for mode in 0..out.order() {
                    let place = (mode, features.of(mode, out.view().length(mode)));
                    surrounded.pull_back(place, values, (out.entries(mode), None), scratch.lend());
                }
            }
        }
    }
}
