#![no_std]
#![no_main]

use core::hint::black_box;

use cortex_m_semihosting::debug;
use ttcone::{BasePoint, Options, Order, Report, Tensor, Train, Truncation, size};

const SHAPE: [usize; 3] = [5, 5, 5];
const RANK: [usize; 2] = [2, 2];
const BOUND: [usize; 2] = [3, 3];

fn project(cores: [&[f32]; 3], y: &[f32]) -> ttcone::Result<Report<f32>> {
    let mut storage = [0.0; size::base_point(SHAPE, RANK)];
    let mut out = [0.0; size::cone_vector(SHAPE, BOUND)];
    // The larger of the two workspaces serves both calls.
    let mut workspace = [0.0; size::dense_projection_workspace(SHAPE, BOUND)];

    let x = Train::new(SHAPE, RANK, cores, Order::ColumnMajor)?;
    let y = Tensor::new(y, SHAPE, Order::ColumnMajor)?;
    let base = BasePoint::new_in(x, Truncation::default(), &mut storage, &mut workspace)?;
    let options = Options::default().max_sweeps(5);
    let (direction, report) = base.project_in(y, BOUND, &options, &mut out, &mut workspace)?;
    black_box(direction); // Your step goes here.
    Ok(report)
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let data: [f32; 165] = black_box(core::array::from_fn(|i| (i * i * i % 23) as f32 - 11.0));
    let report = project([&data[..10], &data[10..30], &data[30..40]], &data[40..]);
    let good = report.is_ok_and(|report| report.certified > 0.57);
    exit(if good { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE })
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(debug::EXIT_FAILURE)
}

fn exit(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}
