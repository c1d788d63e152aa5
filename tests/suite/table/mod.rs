//! Lookup tables with a proven worst error. The Python tests compile and run what they export.

mod design;
mod refusals;
mod saved;
mod stored;

use ttcone::Result;
use ttcone::nd::{Order, Table, TableOptions, TableOutput, TableStorage, table};

use crate::support::tables::Gridded;

const STORAGES: [TableStorage; 2] = [TableStorage::Float32, TableStorage::Int16];

fn design(grid: &Gridded, max_error: Option<f64>, options: TableOptions) -> Result<Table> {
    let output = TableOutput::new(&grid.values, Order::RowMajor);
    let breakpoints = Vec::from_iter(grid.axes.iter().map(Vec::as_slice));
    table(&[max_error.map_or(output, |error| output.max_error(error))], &breakpoints, &options)
}

/// From 0 to 1, with uneven steps.
fn axis(len: usize) -> Vec<f64> {
    (0..len).map(|i| (i as f64 / (len - 1) as f64).powf(1.3)).collect()
}

/// Smooth but for a crease in one corner, with values between 0 and 3. The third axis falls.
fn creased() -> Gridded {
    let falling = axis(7).into_iter().rev().collect();
    Gridded::of(vec![axis(9), axis(6), falling, axis(8)], |x| {
        (x[0] + x[1] * x[2]).sin() + (x[3] * x[0]).exp()
            - (x[0] + x[1] + x[2] + x[3] - 2.8).max(0.0)
    })
}
