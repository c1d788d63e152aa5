//! The orthogonality conditions and the angle inequality, at orders 2 to 7.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ttcone_fuzz::any_order_cone(data));
