//! The measurement of stack and instructions.

use crate::{chip, report};

const PAINT: u32 = 0xdead_c0de;
const MOST_WORDS: usize = 16 * 1024;

unsafe extern "C" {
    /// The end of the static data, towards which the stack grows.
    static __sheap: u32;
}

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub stack_bytes: usize,
    pub instructions: usize,
}

impl Cost {
    pub fn report(self, buffer_bytes: usize) {
        report("stack_bytes", self.stack_bytes);
        report("buffer_bytes", buffer_bytes);
        report("instructions", self.instructions);
    }
}

/// Paints the free stack, runs `job`, and looks how much of the paint is gone.
#[inline(never)]
pub fn measure(job: &mut dyn FnMut()) -> Cost {
    let top = chip::stack_pointer() as *mut u32;
    let words = MOST_WORDS.min((top.addr() - (&raw const __sheap).addr()) / 4);
    for depth in 1..=words {
        // SAFETY: the words below the stack pointer are free, and no interrupt is enabled.
        unsafe { top.wrapping_sub(depth).write_volatile(PAINT) };
    }
    let clock = chip::Clock::start();
    core::hint::black_box(job)();
    let instructions = clock.instructions();
    let mut deepest = words;
    // SAFETY: as above.
    while unsafe { top.wrapping_sub(deepest).read_volatile() } == PAINT {
        deepest -= 1;
    }
    assert!(deepest < words, "the stack has overflowed");
    Cost { stack_bytes: 4 * deepest, instructions }
}
