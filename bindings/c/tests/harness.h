// What the test programs share. They are built with -DDOUBLE for double.
//
// On the host, buffers are allocated at their exact size, so that Valgrind sees any access beyond
// them and any use of what was not written.

#include "ttcone.h"

#ifdef DOUBLE
typedef double real;
#define TT(name) ttcone_##name##_f64
#define TOLERANCE (500 * 2.3e-16)
#else
typedef float real;
#define TT(name) ttcone_##name##_f32
#define TOLERANCE (500 * 1.2e-7)
#endif

#if __STDC_HOSTED__
#include <stdio.h>
#include <stdlib.h>
#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))
static real *allocate(size_t len) { return malloc(len * sizeof(real)); }
#else
void abort(void);
#define POOL 400000
#define CHECK(condition) ((condition) ? (void)0 : abort())
static real *allocate(size_t len) {
    static real pool[POOL];
    static size_t used;
    CHECK((used += len) <= POOL);
    return pool + used - len;
}
#endif
#define OK(call) CHECK((call) == TTCONE_OK)

static TT(buffer) buffer(size_t len) { return (TT(buffer)){allocate(len), len}; }
