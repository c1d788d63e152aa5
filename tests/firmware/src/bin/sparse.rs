//! The projection of a sparse Y, whose norm must be the inner product with Y.

#![no_std]
#![no_main]

use firmware::{measure, noise};
use ttcone::{BasePoint, Options, Order, Sparse, Train, Truncation, size};

const SHAPE: [usize; 3] = [40, 10, 40];
const RANK: [usize; 2] = [2, 2];
const BOUND: [usize; 2] = [3, 3];
const ENTRIES: usize = 400;

#[unsafe(no_mangle)]
fn run() {
    let cores: [f32; 200] = core::array::from_fn(noise);
    let indices: [_; ENTRIES] = core::array::from_fn(|at| [at * at % 40, at % 10, at * 7 / 3 % 40]);
    let values: [f32; ENTRIES] = core::array::from_fn(|at| noise(at + 500));
    let mut storage = [0.0; size::base_point(SHAPE, RANK)];
    let mut out = [0.0; size::cone_vector(SHAPE, BOUND)];
    let mut workspace = [0.0; size::sparse_projection_workspace(SHAPE, BOUND, ENTRIES)];
    measure(&mut || {
        let x = Train::new(
            SHAPE,
            RANK,
            [&cores[..80], &cores[80..120], &cores[120..]],
            Order::RowMajor,
        )
        .unwrap();
        let base =
            BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace).unwrap();
        let (y, options) =
            (Sparse::new(SHAPE, &indices, &values).unwrap(), Options::new().max_sweeps(5));
        let (g, report) = base.project_in(y, BOUND, &options, &mut out, &mut workspace).unwrap();
        let along: f32 = indices
            .iter()
            .zip(values)
            .map(|(&index, value)| value * g.entry(&base, index).unwrap())
            .sum();
        assert!(
            (along / (report.norm * report.norm) - 1.0).abs() < 1e-4 && report.new_rank_norm > 0.0
        );
    })
    .report(4 * (storage.len() + out.len() + workspace.len()));
}
