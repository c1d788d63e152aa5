//! What the other firmwares cost without the library.

#![no_std]
#![no_main]

#[unsafe(no_mangle)]
fn run() {
    firmware::measure(&mut || {}).report(0);
}
