//! Meeting a request, or saying what can be met.

use alloc::vec::Vec;

use super::assembly::{assemble, frame_bytes, least_bytes};
use super::grid::Grid;
use super::request::{TableOptions, TableOutput};
use super::rounding::Chain;
use super::search::{Goal, Search};
use super::shares::share_out;
use super::target::Target;
use crate::error::{Error, ErrorBound, Result, ensure};
use crate::scalar::Scalar;
use crate::table::owned::Table;
use crate::workspace::{collected, gathered};

/// The smallest table that can be found within the `max_error` of each output or, if they have none,
/// the most accurate one within `max_bytes`. Several outputs then get the same error relative to their
/// ranges. The `breakpoints` of an axis may rise or fall.
///
/// ```
/// use ttcone::nd::{Order, TableOptions, TableOutput, TableStorage, table};
///
/// let (x, y): (Vec<_>, Vec<_>) = (0..40).map(|i| (f64::from(i), 50.0 - f64::from(i))).unzip();
/// let values = Vec::from_iter(x.iter().flat_map(|x| y.iter().map(move |y| x.hypot(*y))));
/// let distance = TableOutput::new(&values, Order::RowMajor).max_error(0.05);
/// let table = table(&[distance], &[&x, &y], &TableOptions::new().storage(TableStorage::Int16))?;
/// assert!(table.max_error()[0] <= 0.05 && table.nbytes() < 1200);
/// assert!((table.lookup(&[30.0, 40.0])?[0] - 50.0).abs() <= 0.05);
/// assert!(table.export_c("distance")?.contains("distance_lookup_fixed"));
/// # Ok::<(), ttcone::Error>(())
/// ```
///
/// # Errors
/// [`ErrorOutOfReach`](Error::ErrorOutOfReach) and [`TooFewBytes`](Error::TooFewBytes) say what can be
/// met. [`Overflow`](Error::Overflow) is for values beyond `f32`. Others name an axis or an option.
pub fn table<T: Scalar>(
    outputs: &[TableOutput<'_, T>],
    breakpoints: &[&[T]],
    options: &TableOptions,
) -> Result<Table> {
    options.check(outputs)?;
    let grid = Grid::new(breakpoints, options.storage)?;
    let targets = gathered(outputs.iter().map(|output| Target::new(output, &grid)))?;
    let errors = collected(outputs.iter().filter_map(|output| output.max_error))?;
    let chains = design(&grid, &targets, &errors, options)?;
    assemble(&grid, &chains, &collected(outputs.iter().map(|output| output.name))?)
}

/// There is one of the `errors` for each target, or none at all.
fn design(
    grid: &Grid,
    targets: &[Target],
    errors: &[f64],
    options: &TableOptions,
) -> Result<Vec<Chain>> {
    let (given, needed) =
        (options.max_bytes.unwrap_or(usize::MAX), least_bytes(grid, targets.len()));
    ensure(given >= needed, Error::TooFewBytes { needed, given })?;
    let frame = frame_bytes(grid, targets.len());
    if errors.is_empty() {
        let ranges = collected(targets.iter().map(Target::half_range))?;
        return share_out(targets, &ranges, given - frame, options.interrupt);
    }

    let smallest = gathered(
        (0..targets.len())
            .map(|output| smallest(&targets[output], (output, errors[output]), options)),
    )?;
    let needed = frame + smallest.iter().map(|chain| chain.bytes).sum::<usize>();
    if needed <= given {
        return Ok(smallest);
    }
    let within = share_out(targets, errors, given - frame, options.interrupt)?;
    match within.iter().zip(errors).position(|(chain, &error)| chain.bound > error) {
        None => Ok(within),
        Some(output) => Err(Error::LimitsConflict {
            output,
            least: ErrorBound::new(within[output].bound),
            needed,
        }),
    }
}

fn smallest(
    target: &Target,
    (output, error): (usize, f64),
    options: &TableOptions,
) -> Result<Chain> {
    let search = |goal| Search::new(target, goal, options.interrupt).run();
    let found = search(Goal::Error(error))?;
    if found.bound <= error {
        return Ok(found);
    }
    // This search does not depend on the request, so a request for its bound is met.
    let finest = search(Goal::Bytes(usize::MAX))?;
    let least = ErrorBound::new(finest.bound);
    ensure(finest.bound <= error, Error::ErrorOutOfReach { output, least }).map(|()| finest)
}
