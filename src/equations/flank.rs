//! All that lies between an end of the train and a bond, as a site sees it.

use super::spectrum::Spectrum;
use super::system::{Place, System};
use crate::error::Result;
use crate::kernels::{Random, View, ViewMut, multiply};
use crate::train::Side;
use crate::train::host::{HeapCore, matrix_product};
use crate::workspace::{collected, copied};

/// The rows of a probe.
const PROBE_WIDTH: usize = 4;

pub(super) struct Flank {
    /// The last core before the bond, with orthonormal columns.
    pub(super) frame: HeapCore<f64>,
    /// That of A·X − B, tested with the frames.
    pub(super) environment: HeapCore<f64>,
    /// The same, tested with a random train. Only flanks on the right have one.
    pub(super) probe: HeapCore<f64>,
}

impl Flank {
    /// With no cores.
    pub(super) fn end(system: &System) -> Result<Self> {
        Ok(Self {
            frame: HeapCore::identity(1, 1)?,
            environment: system.end()?,
            probe: system.end()?,
        })
    }

    /// With one more core at this `place`, which has the span of `frame`.
    ///
    /// Its columns are the eigenvectors of the operator's partial trace over the flank `opposite`, so that
    /// the preconditioner loses little with all but the diagonal.
    pub(super) fn extended(
        &self,
        (system, place): (&System, Place),
        frame: &HeapCore<f64>,
        opposite: Option<&Self>,
        random: &mut Random,
    ) -> Result<Self> {
        let (rank, width) = (frame.dims[2], system.action(place).widths[1]);
        let plain = frame.coordinates_of(&system.advance(place, &self.environment, frame)?)?;
        let weights =
            collected((0..width).map(|index| opposite.map_or(1.0, |own| own.trace(index))))?;
        let mean = matrix_product(
            View::of(&plain.entries, rank * rank, width),
            View::of(&weights, width, 1),
        )?;
        let vectors = Spectrum::lowest(View::of(&mean, rank, rank), rank)?.vectors;
        let turn = HeapCore { dims: [rank, 1, rank], entries: vectors };

        let (frame, mut environment) = (frame.joined(&turn)?, turn.coordinates_of(&plain)?);
        for matrix in environment.entries.chunks_exact_mut(rank * rank).take(width) {
            let half = copied(matrix)?;
            multiply(ViewMut::of(matrix, rank, rank), View::of(&half, rank, rank), turn.wide());
        }
        let probe = match place.side {
            Side::Left => HeapCore::zeros([0, 1, 0])?,
            Side::Right => {
                system.advance(place, &self.probe, &frame)?.mixed(PROBE_WIDTH, random)?
            }
        };
        Ok(Self { frame, environment, probe })
    }

    /// That of the environment's matrix for one index of the operator's bond.
    fn trace(&self, index: usize) -> f64 {
        let rank = self.frame.dims[2];
        (0..rank).map(|a| self.environment.wide().at(a, a + rank * index)).sum()
    }
}
