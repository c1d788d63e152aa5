//! The working form of a train, and the sweeps over it.

mod balance;
mod budget;
mod by_factors;
mod factors;
mod layout;
mod level;
mod orthogonal;
mod rows;
mod truncate;

pub(crate) use budget::{Budget, rounding_level};
pub(crate) use layout::{Cores, CoresMut, copy_core, cores_len, head_len};
#[cfg(feature = "alloc")]
pub(crate) use orthogonal::bulk;
pub(crate) use orthogonal::moving_len;
pub(crate) use rows::{Place, advance_rows, advance_rows_on_grid, advancing_len};
pub(crate) use truncate::truncating_len;
