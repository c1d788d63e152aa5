//! Completion at any order, with offsets, weights, units and time.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ttcone_fuzz::any_order_completion(data));
