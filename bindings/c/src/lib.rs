//! The C interface. `exports` and `sizes` hold the C functions, `calls` their bodies, and `raw`
//! the checks of what C passes in.
//!
//! # Safety
//! Every function relies on the rules at the top of `ttcone.h`.

#![no_std]
#![allow(clippy::missing_safety_doc, reason = "the header gives the rules once for all")]
#![allow(non_camel_case_types, reason = "the variants are C's constants")]

mod calls;
mod exports;
mod handles;
mod raw;
mod sizes;
mod status;
mod types;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        /// cbindgen:ignore
        safe fn abort() -> !;
    }
    abort()
}
