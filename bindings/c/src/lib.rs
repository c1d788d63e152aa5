//! The C interface. `order3` and `nd` hold the C functions, and `raw` the checks of what C passes in.
//! `build.rs` makes the archive.
//!
//! # Safety
//! Every function relies on the rules at the top of `ttcone.h`.

#![no_std]
#![cfg(any(feature = "third-order", feature = "any-order"))]
#![cfg_attr(not(feature = "library"), allow(dead_code, reason = "the other half uses it"))]
#![allow(clippy::missing_safety_doc, reason = "the header gives the rules once for all")]
#![allow(non_camel_case_types, reason = "the variants are C's constants")]

mod export;
mod handles;
#[cfg(feature = "third-order")]
mod order3;
mod raw;
mod status;
mod types;

// The header has its calls in the order of these modules.
#[cfg(feature = "any-order")]
mod nd;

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
