// The start of a Cortex-M4F under QEMU, which loads the data and zeroes the RAM itself.

#include <stdint.h>

int main(void);

// Semihosting's SYS_EXIT_EXTENDED makes the code that of QEMU.
static _Noreturn void leave(int code) {
    const uint32_t block[2] = {0x20026, (uint32_t)code};
    register uint32_t call __asm__("r0") = 0x20;
    register const uint32_t *argument __asm__("r1") = block;
    for (;;) __asm__ volatile("bkpt 0xab" : : "r"(call), "r"(argument) : "memory");
}

_Noreturn void abort(void) { leave(255); }

_Noreturn void reset(void) {
    *(volatile uint32_t *)0xe000ed88 |= 0xf << 20;  // Enables the FPU.
    __asm__ volatile("dsb; isb");
    leave(main());
}

// The initial stack pointer, and the handlers of reset, NMI and hard faults.
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))0x20400000, reset, abort, abort};
