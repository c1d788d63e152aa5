//! What `minimal` costs without the library.

#![no_std]
#![no_main]

use cortex_m_semihosting::debug;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(debug::EXIT_FAILURE)
}

fn exit(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    exit(debug::EXIT_SUCCESS)
}
