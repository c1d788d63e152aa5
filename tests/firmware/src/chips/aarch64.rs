//! The start and the clock of an AArch64 chip.

use core::arch::{asm, global_asm};

global_asm!(
    ".section .text.start",
    ".global _start",
    "_start:",
    // NEON traps until it is enabled.
    "mov x0, #(3 << 20)",
    "msr cpacr_el1, x0",
    "isb",
    "ldr x0, =_stack_start",
    "mov sp, x0",
    "b {}",
    sym crate::start,
);

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { asm!("mov {}, sp", out(reg) pointer) };
    pointer
}

/// In nanoseconds.
pub struct Clock(usize);

impl Clock {
    pub fn start() -> Self {
        let (ticks, hertz): (usize, usize);
        // SAFETY: it only reads the timer.
        unsafe { asm!("mrs {}, cntvct_el0", "mrs {}, cntfrq_el0", out(reg) ticks, out(reg) hertz) };
        Self(ticks * (1_000_000_000 / hertz))
    }

    pub fn instructions(self) -> usize {
        Self::start().0 - self.0
    }
}
