//! The trains of one output in one order of its modes, and with one offset.

use alloc::vec::Vec;

use super::ladder::{Aim, Rung, Tails, climb};
use super::target::{Mode, Target};
use crate::error::{Interrupt, Result};
use crate::linalg::{Deflated, Limits, Svd, trimming_len};
use crate::scalar::{exponent, ldexp, rescale, square};
use crate::train::host::HeapCore;
use crate::workspace::{Scratch, allocate, append, collected, copied, gathered};

pub(super) type Core = HeapCore<f64>;

/// A train whose cores but the last have the singular vectors of their bonds as columns.
pub(super) struct Aligned {
    pub(super) cores: Vec<Core>,
    pub(super) singular_values: Vec<Vec<f64>>,
}

/// The same train, with orthonormal rows in all cores but the first.
fn centred_on_first(mut cores: Vec<Core>) -> Result<Vec<Core>> {
    for i in (1..cores.len()).rev() {
        let mirrored = cores[i].mirrored()?;
        let frame = mirrored.frame()?;
        cores[i - 1] = cores[i - 1].joined(&frame.coordinates_of(&mirrored)?.mirrored()?)?;
        cores[i] = frame.mirrored()?;
    }
    Ok(cores)
}

impl Aligned {
    pub(super) fn new(cores: Vec<Core>) -> Result<Self> {
        Self::cut(&centred_on_first(cores)?, &|_| usize::MAX)
    }

    /// From a train that is centred on its first core, cut to at most this `rank` at each bond.
    fn cut(centred: &[Core], rank: &dyn Fn(usize) -> usize) -> Result<Self> {
        let (mut cores, mut singular_values) = (Vec::new(), Vec::new());
        let mut centre = Core::copy_of(centred[0].view())?;
        for (bond, next) in centred[1..].iter().enumerate() {
            let [rows, cols] = centre.tall().shape();
            let width = rank(bond).min(rows).min(cols);
            let mut memory = allocate(trimming_len(rows, cols, width))?;
            let mut scratch = Scratch::over(&mut memory);
            let svd = Svd::new(Deflated::plain(centre.tall(), 1.0), &mut scratch)?;
            append(&mut singular_values, [copied(&svd.values[..width])?])?;
            let mut frame = Core::zeros([centre.dims[0], centre.dims[1], width])?;
            svd.left_vectors(width, &mut frame.entries, scratch);
            centre = frame.coordinates_of(&centre)?.joined(next)?;
            append(&mut cores, [frame])?;
        }
        append(&mut cores, [centre])?;
        Ok(Self { cores, singular_values })
    }
}

pub(super) struct Plan {
    pub(super) modes: Vec<Mode>,
    /// The target is `offset` + 2^`exponent`·`values`. Those are column-major in this order, and below 2.
    pub(super) offset: f32,
    pub(super) exponent: i32,
    pub(super) values: Vec<f64>,
    /// A train of them that is as accurate as can be of use, centred on its first core.
    master: Vec<Core>,
    tails: Vec<Tails>,
}

impl Plan {
    /// No train of it will need an error below `least_error`, or have more than `most_entries`.
    pub(super) fn new(
        target: &Target,
        (order, offset): (&[usize], f32),
        (least_error, most_entries): (f64, usize),
        interrupt: Interrupt,
    ) -> Result<Self> {
        let modes = collected(order.iter().map(|&mode| target.modes[mode]))?;
        let exponent = exponent(target.distance_from(offset));
        let positions = Target::positions(&modes)?;
        let mut entries =
            collected(positions.iter().map(|&at| target.values[at] - f64::from(offset)))?;
        rescale(&mut entries, -exponent);
        let whole = Core { dims: [1, entries.len(), 1], entries };

        // The norm of what is dropped bounds it at each node. A rank r needs a core with r² entries.
        let dropped = ldexp(least_error / 2.0, -exponent).clamp(target.resolution(), 0.5);
        let limits = Limits {
            most: most_entries.isqrt().max(1),
            share: square(dropped) / modes.len() as f64,
        };
        let (mut cores, mut rest) = (Vec::new(), Core::copy_of(whole.view())?);
        for mode in &modes[..modes.len() - 1] {
            interrupt.check()?;
            let ([core, next], _) = rest.split(mode.length, limits)?;
            append(&mut cores, [core])?;
            rest = next;
        }
        append(&mut cores, [rest])?;
        let master = centred_on_first(cores)?;
        interrupt.check()?;
        let spectra = Aligned::cut(&master, &|_| usize::MAX)?.singular_values;
        let tails = gathered(spectra.iter().map(|own| Tails::of_values(own, positions.len())))?;
        Ok(Self { modes, offset, exponent, values: whole.entries, master, tails })
    }

    /// The best rank with at most so many entries, with an `emphasis` for each bond.
    pub(super) fn rung(&self, entries: usize, emphasis: &[f64]) -> Result<Rung> {
        let shape = collected(self.modes.iter().map(|mode| mode.length))?;
        climb(&shape, &collected(&self.tails)?, &|bond| emphasis[bond], Aim { entries, tail: 0.0 })
    }

    pub(super) fn train(&self, rank: &[usize]) -> Result<Aligned> {
        Aligned::cut(&self.master, &|bond| rank[bond])
    }
}
