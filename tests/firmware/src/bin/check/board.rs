//! The runtime, and the measurement of stack and instructions.

use core::alloc::{GlobalAlloc, Layout};

use cortex_m::peripheral::{SYST, syst::SystClkSource};
use cortex_m_semihosting::{debug, heprintln};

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

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    heprintln!("{}", info);
    exit(debug::EXIT_FAILURE)
}

pub fn exit(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}

const PAINT: u32 = 0xdead_c0de;
const PAINTED_WORDS: usize = 16 * 1024;
const TICKS: u32 = 1 << 24;
/// The board's clock runs at 25 MHz, and QEMU is told to run one instruction a nanosecond.
const INSTRUCTIONS_PER_TICK: u32 = 40;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub stack_bytes: usize,
    /// Meaningful up to 670 million, where the counter wraps.
    pub instructions: u32,
}

pub fn start_clock(mut clock: SYST) {
    clock.set_clock_source(SystClkSource::Core);
    clock.set_reload(TICKS - 1);
    clock.clear_current();
    clock.enable_counter();
}

/// Paints the free stack, runs `job`, and looks how much of the paint is gone.
#[inline(never)]
pub fn measure(job: &mut dyn FnMut()) -> Cost {
    let top = cortex_m::register::msp::read() as *mut u32;
    let word = |depth: usize| top.wrapping_sub(depth);
    for depth in 1..=PAINTED_WORDS {
        // SAFETY: the words below the stack pointer are free, and no interrupt is enabled.
        unsafe { word(depth).write_volatile(PAINT) };
    }
    let started = SYST::get_current();
    core::hint::black_box(job)();
    let ticks = started.wrapping_sub(SYST::get_current()) % TICKS;
    let mut deepest = PAINTED_WORDS;
    // SAFETY: as above.
    while unsafe { word(deepest).read_volatile() } == PAINT {
        deepest -= 1;
    }
    Cost { stack_bytes: 4 * deepest, instructions: ticks * INSTRUCTIONS_PER_TICK }
}
