// The start of a Cortex-M4F under QEMU, which loads the data and zeroes the RAM itself.

#include <stddef.h>
#include <stdint.h>

int main(void);

static void semihost(uint32_t operation, const void *block) {
    register uint32_t call __asm__("r0") = operation;
    register const void *argument __asm__("r1") = block;
    __asm__ volatile("bkpt 0xab" : "+r"(call) : "r"(argument) : "memory");
}

// SYS_EXIT_EXTENDED makes the code that of QEMU.
static _Noreturn void leave(int code) {
    const uint32_t block[2] = {0x20026, (uint32_t)code};
    for (;;) semihost(0x20, block);
}

// Prints "key: value", by SYS_WRITE0.
void report(const char *key, unsigned long value) {
    char line[16], *start = line + sizeof line;
    *--start = 0, *--start = '\n';
    do *--start = (char)('0' + value % 10);
    while (value /= 10);
    *--start = ' ', *--start = ':';
    semihost(4, key);
    semihost(4, start);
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

// With -icount shift=0, SysTick counts down once in 40 instructions, and wraps after 670 million.
#define SYSTICK ((volatile uint32_t *)0xe000e010)
enum { CONTROL, RELOAD, CURRENT, TICKS = 1 << 24, WRAPPED = 1 << 16 };

_Noreturn void reset(void) {
    *(volatile uint32_t *)0xe000ed88 |= 0xf << 20;  // Enables the FPU.
    __asm__ volatile("dsb; isb");
    int depth;
    // The first words are this function's own.
    for (depth = 16; depth < 16384; depth++) BELOW_TOP(depth) = PAINT;
    SYSTICK[RELOAD] = TICKS - 1, SYSTICK[CURRENT] = 0, SYSTICK[CONTROL] = 5;
    const int code = main();
    const uint32_t ticks = TICKS - SYSTICK[CURRENT];
    while (BELOW_TOP(--depth) == PAINT) {}
    if (4 * depth > STACK) leave(254);
#ifdef MEASURE
    report("stack_bytes", 4 * (unsigned long)depth);
    if (!(SYSTICK[CONTROL] & WRAPPED)) report("instructions", 40 * ticks);
#else
    (void)ticks;
#endif
    leave(code);
}

// The initial stack pointer, and the handlers of reset, NMI and hard faults.
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))0x20400000, reset, abort, abort};
