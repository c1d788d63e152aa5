//! Storing a train, and the bound on the error of what is stored. docs/lookup-tables.md has the proof.

use alloc::vec::Vec;

use super::grid::{FLUSHED, ROUNDING, bits_for, rounding_at};
use super::plan::{Core, Plan};
use super::target::{Mode, Target};
use crate::error::Result;
use crate::scalar::{exponent, larger, largest_magnitude, ldexp};
use crate::table::fixed::{PRODUCT_BITS, ROW_BITS};
use crate::table::layout::{ENTRY_BITS, Link, StoredOutput, TableStorage};
use crate::workspace::{allocate, append, collected};

/// One output as it is stored.
pub(super) struct Chain {
    pub(super) output: StoredOutput,
    pub(super) links: Vec<Link>,
    /// Whole numbers, if they are to be stored as such.
    pub(super) entries: Vec<f32>,
    /// Of the links and the entries.
    pub(super) bytes: usize,
    /// On the error at any point. It is infinite if a lookup could leave the range of `f32`.
    pub(super) bound: f64,
}

impl Chain {
    /// With no cores. Its lookups do no arithmetic.
    pub(super) fn constant(target: &Target) -> Self {
        let offset = target.middle();
        // The scale only sets the bits of the offset in integers.
        let power = (PRODUCT_BITS - bits_for(offset.abs().into())).min(f32::MAX_EXP - 1);
        let (output, offset_error, _) = describe(offset, (0, power), target.storage);
        let bound = rounded_up(target.distance_from(offset) + offset_error);
        Self { output, links: Vec::new(), entries: Vec::new(), bytes: 0, bound }
    }

    pub(super) fn new(target: &Target, plan: &Plan, cores: &[Core]) -> Result<Self> {
        let (rows, entries, gain) = store(cores, plan.exponent, target.storage)?;
        let power = plan.exponent - exponent(gain);
        let nodes = rows.exact.entries.iter().zip(&plan.values);
        let misses = nodes.map(|(own, value)| (own - gain * value).abs());
        let product_error = ldexp(misses.fold(0.0, larger) + rows.errors[0], power);
        let (output, offset_error, resolution) =
            describe(plan.offset, (cores.len(), power), target.storage);
        let largest = largest_magnitude(&target.range) + product_error;
        let bound = product_error
            + offset_error
            + resolution
            + rounding_at(largest)
            + FLUSHED
            + target.allowance;
        let is_in_range = output.scale.is_finite() && (largest as f32).is_finite();
        let link = |(mode, core): (&Mode, &Core)| [mode.axis as u16, core.dims[2] as u16];
        Ok(Self {
            output,
            links: collected(plan.modes.iter().zip(cores).map(link))?,
            bytes: target.bytes_of(entries.len()),
            entries,
            bound: if is_in_range { rounded_up(bound) } else { f64::INFINITY },
        })
    }
}

/// Scales and rounds the cores of a train that counts 2^`unit`. Returns what is known of their product,
/// their entries, and the power of two by which that product exceeds the train.
fn store(cores: &[Core], unit: i32, storage: TableStorage) -> Result<(Rows, Vec<f32>, f64)> {
    let (mut rows, mut entries, mut gains) = (Rows::new()?, Vec::new(), collected([1.0])?);
    for (i, core) in cores.iter().enumerate() {
        let (is_last, mut stored) = (i + 1 == cores.len(), Core::copy_of(core.view())?);
        // Its rows take back the gains of the columns before.
        for (entry, gain) in stored.entries.iter_mut().zip(gains.iter().cycle()) {
            *entry /= gain;
        }
        gains = rows.largest_gains(&stored)?;
        if is_last {
            // The scale of the output is a power of two, and a normal number of `f32`.
            gains[0] = ldexp(1.0, exponent(gains[0]).min(unit + 1 - f32::MIN_EXP));
        }
        append(&mut entries, round(&mut stored, &gains, storage))?;
        rows.pass(&stored, fixed_error(storage, is_last))?;
    }
    Ok((rows, entries, gains[0]))
}

/// The output `offset` + 2^power·p, for a product p of so many links. For a lookup in integers, also
/// returns the error of its offset, and what its last bit counts.
fn describe(
    offset: f32,
    (links, power): (usize, i32),
    storage: TableStorage,
) -> (StoredOutput, f64, f64) {
    let output = StoredOutput::new(offset, ldexp(1.0, power), 0, 0, links as u16);
    if storage == TableStorage::Float32 {
        return (output, 0.0, 0.0);
    }
    // Both terms stay below 2³⁰.
    let (offset, most) = (f64::from(offset), PRODUCT_BITS - power);
    let shift = (most - bits_for(offset.abs())).max(0);
    let (bits, fixed) = (most - shift, libm::round(ldexp(offset, most - shift)));
    let output = StoredOutput { fixed_offset: fixed as i32, shift: shift as u16, ..output };
    (output, (ldexp(fixed, -bits) - offset).abs(), ldexp(1.0, -bits))
}

/// Multiplies each column by its gain and rounds it. Returns the entries as they are stored.
fn round<'a>(
    core: &'a mut Core,
    gains: &[f64],
    storage: TableStorage,
) -> impl Iterator<Item = f32> + use<'a> {
    let [left, n, right] = core.dims;
    let unit = if storage == TableStorage::Int16 { ldexp(1.0, -ENTRY_BITS) } else { 1.0 };
    for (column, gain) in core.entries.chunks_mut(left * n).zip(gains) {
        for entry in column {
            *entry = match storage {
                TableStorage::Float32 => f64::from((*entry * gain) as f32),
                TableStorage::Int16 => libm::round(*entry * gain / unit) * unit,
            };
        }
    }
    let starts = (0..n).flat_map(move |i| (0..right).map(move |b| left * (i + n * b)));
    let entries = &core.entries;
    starts.flat_map(move |start| {
        entries[start..][..left].iter().map(move |entry| (entry / unit) as f32)
    })
}

/// What integers lose in a core: two roundings down of its result, and that to the bits of a row.
fn fixed_error(storage: TableStorage, is_last: bool) -> f64 {
    match storage {
        TableStorage::Float32 => 0.0,
        TableStorage::Int16 if is_last => ldexp(2.0, -PRODUCT_BITS),
        TableStorage::Int16 => ldexp(2.0, -PRODUCT_BITS) + ldexp(0.5, -ROW_BITS),
    }
}

/// Up to four digits, with room for the rounding errors of the proof itself.
fn rounded_up(bound: f64) -> f64 {
    if bound == 0.0 {
        return 0.0;
    }
    let bound = bound.max(FLUSHED * f64::from(f32::EPSILON)) * (1.0 + 1e-6);
    let decimals = 3.0 - libm::floor(libm::log10(bound));
    let power = libm::pow(10.0, decimals.abs());
    if decimals > 0.0 {
        libm::ceil(bound * power) / power
    } else {
        libm::ceil(bound / power) * power
    }
}

/// What is known of the row of a lookup after some cores, at all points at once. Each quantity is
/// convex in each coordinate within a cell, so its largest value is at a node.
struct Rows {
    /// The row at each node, in exact arithmetic.
    exact: Core,
    /// For each core so far, its rounding errors times the cores after it, at each of their nodes.
    carried: Vec<Core>,
    /// For each number of a computed row, bounds on its error and on its magnitude.
    errors: Vec<f64>,
    magnitudes: Vec<f64>,
}

/// For each column of a core, the largest Σ weight·|entry| of any slice.
fn largest_sums(core: &Core, weight: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
    let [left, n, _] = core.dims;
    core.entries.chunks(left * n).map(move |column| {
        let sum = |slice: &[f64]| {
            slice.iter().enumerate().map(|(a, entry)| weight(a) * entry.abs()).sum()
        };
        column.chunks(left).map(sum).fold(0.0, larger)
    })
}

impl Rows {
    fn new() -> Result<Self> {
        let (errors, magnitudes) = (allocate(1)?, collected([1.0])?);
        Ok(Self { exact: Core::ones([1; 3])?, carried: Vec::new(), errors, magnitudes })
    }

    /// The factor for each column with which, once it is rounded, its entries fit an `i16` and
    /// Σ|row|·|column| stays below 1. In integers that is 2³¹, so no sum overflows.
    fn largest_gains(&self, core: &Core) -> Result<Vec<f64>> {
        let unit = ldexp(1.0, -ENTRY_BITS);
        let room = 1.0 - unit * (1.0 + self.magnitudes.iter().sum::<f64>() / 2.0);
        let peaks = core.entries.chunks(core.tall().rows()).map(largest_magnitude);
        let gains = largest_sums(core, |a| self.magnitudes[a])
            .zip(peaks)
            .map(|(sum, peak)| (room / sum).min((1.0 - unit) / peak));
        collected(gains.map(|gain| if gain.is_finite() { gain } else { 1.0 }))
    }

    /// Goes through a stored core, in `f32` or in integers that lose `fixed_error` there.
    fn pass(&mut self, core: &Core, fixed_error: f64) -> Result<()> {
        let [left, _, right] = core.dims;
        // A sum in any order, and any way to mix two of them.
        let operations = (left + 5) as f64;
        let relative = operations * ROUNDING / (1.0 - operations * ROUNDING);
        let mut fresh = Core::zeros([right, 1, right])?;
        for (b, sum) in largest_sums(core, |a| self.magnitudes[a]).enumerate() {
            let flushed = ldexp(4.0 * operations * FLUSHED, ENTRY_BITS);
            fresh.entries[b * (right + 1)] = fixed_error.max(relative * sum + flushed);
        }
        for carried in &mut self.carried {
            *carried = carried.joined(core)?;
        }
        append(&mut self.carried, [fresh])?;
        self.exact = self.exact.joined(core)?;

        self.errors = allocate(right)?;
        for carried in &self.carried {
            self.errors
                .iter_mut()
                .zip(largest_sums(carried, |_| 1.0))
                .for_each(|(total, own)| *total += own);
        }
        let exact = largest_sums(&self.exact, |_| 1.0);
        self.magnitudes = collected(exact.zip(&self.errors).map(|(exact, error)| exact + error))?;
        Ok(())
    }
}
