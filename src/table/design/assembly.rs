//! The arrays of a table, from its grid and the train of each output.

use alloc::vec::Vec;

use super::grid::Grid;
use super::rounding::Chain;
use crate::error::Result;
use crate::table::export::written;
use crate::table::layout::{Link, StoredAxis, StoredOutput, TableStorage};
use crate::table::owned::{Numbers, Table};
use crate::workspace::{append, collected, gathered};

/// The bytes of all but the links and the cores. Both types of breakpoints have the same size.
pub(super) fn frame_bytes(grid: &Grid, outputs: usize) -> usize {
    let of_axes =
        grid.axes.iter().map(|axis| size_of::<StoredAxis>() + size_of::<f32>() * axis.len());
    of_axes.sum::<usize>() + outputs * size_of::<StoredOutput>()
}

/// C has no empty arrays, so a table of constants has one idle link and one idle entry.
pub(super) fn least_bytes(grid: &Grid, outputs: usize) -> usize {
    frame_bytes(grid, outputs) + size_of::<Link>() + grid.storage.entry_bytes()
}

pub(super) fn assemble(grid: &Grid, chains: &[Chain], names: &[Option<&str>]) -> Result<Table> {
    let mut links = collected(chains.iter().flat_map(|chain| chain.links.iter().copied()))?;
    let mut entries: Vec<f32> =
        collected(chains.iter().flat_map(|chain| chain.entries.iter().copied()))?;
    if links.is_empty() {
        append(&mut links, [[0, 0]])?;
        append(&mut entries, [0.0])?;
    }
    let breakpoints = grid.axes.iter().flat_map(|axis| axis.stored.iter().copied());
    let numbers = match grid.storage {
        TableStorage::Float32 => {
            Numbers::Float32 { breakpoints: collected(breakpoints)?, cores: entries }
        }
        TableStorage::Int16 => Numbers::Int16 {
            breakpoints: collected(breakpoints.map(|breakpoint| breakpoint as i32))?,
            cores: collected(entries.iter().map(|&entry| entry as i16))?,
        },
    };
    Ok(Table {
        axes: collected(
            grid.axes.iter().map(|axis| StoredAxis::new(axis.len() as u32, axis.scale)),
        )?,
        outputs: collected(chains.iter().map(|chain| chain.output))?,
        links,
        numbers,
        names: gathered(names.iter().map(|name| name.map(written).transpose()))?,
        max_error: collected(chains.iter().map(|chain| chain.bound))?,
    })
}
