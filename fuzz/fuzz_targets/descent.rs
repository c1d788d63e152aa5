//! Descent on convex objectives: the value never rises, and "converged" is true.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ttcone_fuzz::descent(data));
