//! A lookup table that Python has exported to the folder `TABLE`, against Python's own values.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::{Cost, measure, report};

#[cfg(not(feature = "fixed"))]
type Number = f32;
#[cfg(feature = "fixed")]
type Number = i32;

#[allow(clippy::excessive_precision, reason = "Python prints doubles")]
static CASES: [([Number; 6], Number); 20] = include!(concat!(env!("TABLE"), "/cases.rs"));

#[cfg(not(any(feature = "table-in-c", feature = "designed")))]
fn look_up(point: &[Number; 6]) -> Option<Number> {
    exported::OTL.at(*point).ok()
}

#[cfg(all(feature = "designed", not(feature = "table-in-c")))]
fn look_up(point: &[Number; 6]) -> Option<Number> {
    #[cfg(not(feature = "fixed"))]
    let reading = exported::TORQUE.at(*point);
    #[cfg(feature = "fixed")]
    let reading = exported::TORQUE.at_fixed(*point);
    reading.ok().map(|reading| reading.values[0])
}

#[cfg(not(feature = "table-in-c"))]
mod exported {
    include!(concat!(env!("TABLE"), "/", env!("NAME"), ".rs"));
}

#[cfg(feature = "table-in-c")]
fn look_up(point: &[Number; 6]) -> Option<Number> {
    unsafe extern "C" {
        safe fn look_up_in_c(point: &[Number; 6], value: &mut Number) -> i32;
    }
    let mut value = Number::default();
    // In integers, 1 says that the point was clamped.
    (look_up_in_c(point, &mut value) <= i32::from(cfg!(feature = "fixed"))).then_some(value)
}

#[unsafe(no_mangle)]
fn run() {
    if cfg!(feature = "silent") {
        measure(&mut || _ = black_box(look_up(black_box(&[Number::default(); 6])))).report(0);
        return;
    }
    // Python reads a designed table by the chip's own arithmetic, and a plain train in doubles.
    let slack = if cfg!(feature = "designed") { 0.0 } else { 16.0 * f64::from(f32::EPSILON) };
    let mut worst = Cost::default();
    for (point, expected) in &CASES {
        let mut value = None;
        let cost = measure(&mut || value = look_up(black_box(point)));
        let [value, expected] = [value.unwrap(), *expected].map(f64::from);
        assert!((value - expected).abs() <= slack * expected.abs());
        worst.stack_bytes = worst.stack_bytes.max(cost.stack_bytes);
        worst.instructions = worst.instructions.max(cost.instructions);
    }
    #[cfg(not(feature = "fixed"))]
    assert!(look_up(&[60.0, 30.0, f32::NAN, 2.0, 1.0, 99.0]).is_none());
    report("stack_bytes", worst.stack_bytes);
    report("instructions", worst.instructions);
}
