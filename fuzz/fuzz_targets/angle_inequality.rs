//! The angle inequality and the certificate, for every form of Y and every search option.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ttcone_fuzz::angle_inequality(data));
