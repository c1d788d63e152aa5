//! `solve` and `eigsh` on small operators, against dense matrices.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ttcone_fuzz::sweeps(data));
