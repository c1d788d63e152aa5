
// As it is, this header gives each source file its own copy of the table. For one copy, define
// @_EXTERN wherever it is included, and @_IMPLEMENTATION in one source file.
#if !defined(@_EXTERN) && !defined(@_IMPLEMENTATION)
#define @_LINKAGE static inline
#elif defined(__cplusplus)
#define @_LINKAGE extern "C"
#else
#define @_LINKAGE extern
#endif

// A compiler with no C library may have no stdint.h.
#if defined(__INT32_TYPE__) && defined(__UINT32_TYPE__)
typedef __INT32_TYPE__ @_i32;
typedef __UINT32_TYPE__ @_u32;
#else
#include <stdint.h>
typedef int32_t @_i32;
typedef uint32_t @_u32;
#endif

// values = each output at point. A coordinate beyond the breakpoints is clamped.
// Returns 0, or leaves values alone and returns 9 for a NaN, which is TTCONE_NOT_FINITE.
@_LINKAGE int @_lookup(const float point[@_AXIS_COUNT], float values[@_OUTPUT_COUNT]);

// The same, and unless they are null: *clamped = 1 if a coordinate was clamped, else 0, and
// gradient[output * @_AXIS_COUNT + axis] = the slope, which is 0 along a clamped axis.
// The gradient costs a lookup for each axis. If it overflows, 10 is returned: TTCONE_OVERFLOW.
@_LINKAGE int @_evaluate(const float point[@_AXIS_COUNT], float values[@_OUTPUT_COUNT],
    float *gradient, int *clamped);
