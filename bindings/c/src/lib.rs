//! The C interface. `order3` holds the C functions, and `raw` the checks of what C passes in.
//! `build.rs` makes the archive.
//!
//! # Safety
//! Every function relies on the rules at the top of `ttcone.h`.

#![no_std]
#![cfg(feature = "library")]
#![allow(clippy::missing_safety_doc, reason = "the header gives the rules once for all")]
#![allow(non_camel_case_types, reason = "the variants are C's constants")]

mod handles;
mod order3;
mod raw;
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

/// The compiler's own routines name this, although nothing here unwinds.
/// cbindgen:ignore
#[cfg(not(target_os = "none"))]
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
