// The start of a Cortex-M4F under QEMU, which loads the data and zeroes the RAM itself.

#include <stddef.h>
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

// The compiler calls these two for the test programs' own structs. The archive lends none.
void *memset(void *to, int byte, size_t len) {
    for (volatile char *at = to; len > 0; len--) *at++ = (char)byte;
    return to;
}

void *memcpy(void *to, const void *from, size_t len) {
    for (size_t n = 0; n < len; n++) ((volatile char *)to)[n] = ((const char *)from)[n];
    return to;
}

// A program fails if it writes below the STACK bytes that the header promises.
#ifndef STACK
#define STACK 12288
#endif
#define BELOW_TOP(words) (*(volatile uint32_t *)(0x20400000 - 4 * (uintptr_t)(words)))
#define PAINT 0xdeadc0de

_Noreturn void reset(void) {
    *(volatile uint32_t *)0xe000ed88 |= 0xf << 20;  // Enables the FPU.
    __asm__ volatile("dsb; isb");
    for (int depth = STACK / 4 + 1; depth < 16384; depth++) BELOW_TOP(depth) = PAINT;
    const int code = main();
    for (int depth = STACK / 4 + 1; depth < 16384; depth++)
        if (BELOW_TOP(depth) != PAINT) leave(254);
    leave(code);
}

// The initial stack pointer, and the handlers of reset, NMI and hard faults.
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))0x20400000, reset, abort, abort};
