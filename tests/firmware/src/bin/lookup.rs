//! A lookup table that Python has exported to the folder `TABLE`, against Python's own values.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::{Cost, measure, report};

#[allow(clippy::excessive_precision, reason = "Python prints doubles")]
static CASES: [([f32; 6], f32); 20] = include!(concat!(env!("TABLE"), "/cases.rs"));

#[cfg(not(feature = "table-in-c"))]
include!(concat!(env!("TABLE"), "/otl.rs"));

#[cfg(not(feature = "table-in-c"))]
fn look_up(point: &[f32; 6]) -> Option<f32> {
    OTL.at(*point).ok()
}

#[cfg(feature = "table-in-c")]
fn look_up(point: &[f32; 6]) -> Option<f32> {
    unsafe extern "C" {
        safe fn look_up_in_c(point: &[f32; 6], value: &mut f32) -> i32;
    }
    let mut value = 0.0;
    (look_up_in_c(point, &mut value) == 0).then_some(value)
}

#[unsafe(no_mangle)]
fn run() {
    if cfg!(feature = "silent") {
        measure(&mut || _ = black_box(look_up(black_box(&[1.0; 6])))).report(0);
        return;
    }
    let mut worst = Cost::default();
    for (point, expected) in &CASES {
        let mut value = None;
        let cost = measure(&mut || value = look_up(black_box(point)));
        assert!((value.unwrap() - expected).abs() <= 16.0 * f32::EPSILON * expected);
        worst.stack_bytes = worst.stack_bytes.max(cost.stack_bytes);
        worst.instructions = worst.instructions.max(cost.instructions);
    }
    assert!(look_up(&[60.0, 30.0, f32::NAN, 2.0, 1.0, 99.0]).is_none());
    report("stack_bytes", worst.stack_bytes);
    report("instructions", worst.instructions);
}
