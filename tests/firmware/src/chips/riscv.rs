//! The start and the clock of a RISC-V chip.

use core::arch::{asm, global_asm};

global_asm!(".section .text.start", ".global _start", "_start:", "la sp, _stack_start", "tail {}", sym crate::start);

#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { asm!("mv {}, sp", out(reg) pointer) };
    pointer
}

pub struct Clock(usize);

impl Clock {
    pub fn start() -> Self {
        let retired;
        // SAFETY: it only reads a counter.
        unsafe { asm!("csrr {}, minstret", out(reg) retired) };
        Self(retired)
    }

    pub fn instructions(self) -> usize {
        Self::start().0.wrapping_sub(self.0)
    }
}
