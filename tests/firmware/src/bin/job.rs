//! The job of `minimal`, on any chip.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::{measure, noise};
use ttcone::{BasePoint, Options, Order::ColumnMajor, Tensor, Train, Truncation, size};

const SHAPE: [usize; 3] = [5; 3];

#[unsafe(no_mangle)]
fn run() {
    let data: [f32; 165] = black_box(core::array::from_fn(noise));
    let mut storage = [0.0; size::base_point(SHAPE, [2, 2])];
    let mut out = [0.0; size::cone_vector(SHAPE, [3, 3])];
    let mut workspace = [0.0; size::dense_projection_workspace(SHAPE, [3, 3])];
    measure(&mut || {
        let x = Train::new(SHAPE, [2, 2], [&data[..10], &data[10..30], &data[30..40]], ColumnMajor)
            .unwrap();
        let base =
            BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace).unwrap();
        let (y, options) =
            (Tensor::new(&data[40..], SHAPE, ColumnMajor).unwrap(), Options::new().max_sweeps(5));
        let (_, report) =
            black_box(base.project_in(y, [3, 3], &options, &mut out, &mut workspace).unwrap());
        assert!(report.certified > 0.57);
    })
    .report(4 * (storage.len() + out.len() + workspace.len()));
}
