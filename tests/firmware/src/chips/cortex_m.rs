//! The start and the clock of both Cortex-M boards.

use cortex_m::peripheral::{SYST, syst::SystClkSource};

#[cortex_m_rt::entry]
fn main() -> ! {
    crate::start()
}

pub fn stack_pointer() -> usize {
    cortex_m::register::msp::read() as usize
}

/// The counter wraps here, which is after 670 million instructions or more.
const TICKS: u32 = 1 << 24;
/// The MPS2 runs at 25 MHz and the micro:bit at 16 MHz.
const INSTRUCTIONS_IN_TWO_TICKS: u32 = if cfg!(target_has_atomic = "32") { 80 } else { 125 };

pub struct Clock(u32);

impl Clock {
    pub fn start() -> Self {
        // SAFETY: nothing else uses SysTick.
        let mut clock = unsafe { cortex_m::Peripherals::steal() }.SYST;
        clock.set_clock_source(SystClkSource::Core);
        clock.set_reload(TICKS - 1);
        clock.clear_current();
        clock.enable_counter();
        Self(SYST::get_current())
    }

    pub fn instructions(self) -> usize {
        (self.0.wrapping_sub(SYST::get_current()) % TICKS * INSTRUCTIONS_IN_TWO_TICKS / 2) as usize
    }
}
