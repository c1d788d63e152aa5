//! What the test firmwares share. Each defines `run`, and a mismatch panics, which exits with a
//! failure.

#![no_std]

use ttcone::Scalar;

#[cfg_attr(target_arch = "arm", path = "chips/cortex_m.rs")]
#[cfg_attr(target_arch = "riscv32", path = "chips/riscv.rs")]
#[cfg_attr(target_arch = "aarch64", path = "chips/aarch64.rs")]
mod chip;
mod cost;

pub use cost::{Cost, measure};

unsafe extern "Rust" {
    /// The firmware's own work.
    safe fn run();
}

extern "C" fn start() -> ! {
    run();
    semihosting::process::exit(0)
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    if !cfg!(feature = "silent") {
        semihosting::eprintln!("{info}");
    }
    semihosting::process::exit(1)
}

/// faer links against an allocator, but nothing calls it.
#[cfg(feature = "heap")]
mod heap {
    use core::alloc::{GlobalAlloc, Layout};

    struct Refuse;

    // SAFETY: an allocator may always refuse.
    unsafe impl GlobalAlloc for Refuse {
        unsafe fn alloc(&self, _: Layout) -> *mut u8 {
            core::ptr::null_mut()
        }
        unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
    }

    #[global_allocator]
    static ALLOCATOR: Refuse = Refuse;
}

pub fn report(key: &str, value: usize) {
    if !cfg!(feature = "silent") {
        semihosting::println!("{key}: {value}");
    }
}

pub fn number<T: Scalar>(value: f64) -> T {
    T::from(value).unwrap()
}

/// Pseudo-random in [−1, 1).
pub fn noise<T: Scalar>(seed: usize) -> T {
    let bits = (seed as u32).wrapping_mul(0x9e37_79b9);
    T::from((bits ^ bits >> 15).wrapping_mul(0x85eb_ca6b) >> 20).unwrap() / number(2048.0)
        - T::one()
}

/// An entry of the sum of these pseudo-random tensors of rank one.
pub fn planted<T: Scalar>(terms: core::ops::Range<usize>, [i, j, k]: [usize; 3]) -> T {
    let term = |term: usize| {
        [i, 100 + j, 200 + k].iter().fold(T::one(), |product, at| product * noise(1000 * term + at))
    };
    terms.map(term).sum()
}

/// The index at this position of a column-major tensor.
pub fn index_at([n1, n2, _]: [usize; 3], at: usize) -> [usize; 3] {
    [at % n1, at / n1 % n2, at / n1 / n2]
}
