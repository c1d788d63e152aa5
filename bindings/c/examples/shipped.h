// The lookup table shipped, a tensor train of shape 5 x 5 x 5 x 5 x 5 x 5. Written by ttcone.
#ifndef TTCONE_TABLE_shipped
#define TTCONE_TABLE_shipped
#define SHIPPED_TABLE_H

#define shipped_AXIS_COUNT 6
// Tables whose names differ only in case share this macro. If they disagree, it cannot be used.
#ifndef SHIPPED_AXES
#define SHIPPED_AXES 6
#elif SHIPPED_AXES != 6
#undef SHIPPED_AXES
#define SHIPPED_AXES SHIPPED_AXES_is_ambiguous
#endif

// As it is, this header gives each source file its own copy of the table. For one copy, define
// shipped_EXTERN wherever it is included, and shipped_IMPLEMENTATION in one source file.
#if !defined(shipped_EXTERN) && !defined(shipped_IMPLEMENTATION)
#define shipped_LINKAGE static inline
#elif defined(__cplusplus)
#define shipped_LINKAGE extern "C"
#else
#define shipped_LINKAGE extern
#endif

// *value = the multilinear value at point. A coordinate beyond the breakpoints is clamped.
// Returns 0, or leaves *value alone and returns 9 for a NaN or 10 for an overflow, which are
// TTCONE_NOT_FINITE and TTCONE_OVERFLOW.
shipped_LINKAGE int shipped_lookup(const float point[6], float *value);

#if !defined(shipped_EXTERN) || defined(shipped_IMPLEMENTATION)

static const unsigned shipped_lengths[6] = {5, 5, 5, 5, 5, 5};
static const unsigned shipped_widths[6] = {2, 2, 3, 2, 2, 1};

// One axis after the other, each rising. Axes that were given falling: none.
static const float shipped_breakpoints[] = {
    0.0e+00f, 1.0e+00f, 2.0e+00f, 3.0e+00f, 4.0e+00f,
    0.0e+00f, 1.0e+00f, 2.0e+00f, 3.0e+00f, 4.0e+00f,
    0.0e+00f, 1.0e+00f, 2.0e+00f, 3.0e+00f, 4.0e+00f,
    0.0e+00f, 1.0e+00f, 2.0e+00f, 3.0e+00f, 4.0e+00f,
    0.0e+00f, 1.0e+00f, 2.0e+00f, 3.0e+00f, 4.0e+00f,
    0.0e+00f, 1.0e+00f, 2.0e+00f, 3.0e+00f, 4.0e+00f,
};

// For each axis and each of its breakpoints a matrix, column by column.
static const float shipped_cores[] = {
    -4.90939e+01f, 4.1025528e-01f, -5.2555218e+01f, 2.1706507e-01f, -5.6016533e+01f, 2.3874838e-02f,
    -5.947785e+01f, -1.6931538e-01f, -6.293917e+01f, -3.625056e-01f,
    -4.2681116e-01f, 2.0307431e-02f, -1.1503083e-03f, 4.4588298e-01f, -4.3689823e-01f,
    1.036607e-02f, -5.878425e-04f, 4.4643733e-01f, -4.469853e-01f, 4.2470955e-04f, -2.5376707e-05f,
    4.4699165e-01f, -4.5707238e-01f, -9.516652e-03f, 5.370891e-04f, 4.47546e-01f, -4.6715945e-01f,
    -1.9458013e-02f, 1.0995548e-03f, 4.4810033e-01f,
    -5.161165e-01f, 6.579818e-02f, -5.3964737e-03f, 3.7632465e-01f, -1.145166e-03f, -2.447131e-01f,
    -4.7462755e-01f, 2.4872046e-02f, -1.8398057e-03f, 3.7281623e-01f, -1.7641214e-04f,
    -2.4566871e-01f, -4.3960243e-01f, -9.677966e-03f, 9.5598755e-04f, 3.7005836e-01f,
    3.6111407e-04f, -2.4619894e-01f, -4.0963623e-01f, -3.9237697e-02f, 3.1974996e-03f,
    3.6784723e-01f, 6.170319e-04f, -2.464514e-01f, -3.8370445e-01f, -6.4817704e-02f, 5.0251116e-03f,
    3.6604443e-01f, 6.8651943e-04f, -2.4651994e-01f,
    -4.817835e-01f, -3.898856e-01f, -5.2751344e-01f, -1.8674012e-03f, -3.813095e-01f,
    2.3649243e-01f, -4.6272585e-01f, -1.565082e-01f, -2.0892416e-01f, -8.184965e-04f,
    -3.6846477e-01f, 2.540271e-01f, -4.4520715e-01f, 4.2833604e-02f, 6.0442794e-02f, 1.4570668e-04f,
    -3.574933e-01f, 2.6885262e-01f, -4.2904636e-01f, 2.1377979e-01f, 2.88962e-01f, 1.0351719e-03f,
    -3.480847e-01f, 2.8142998e-01f, -4.1409e-01f, 3.608853e-01f, 4.8336846e-01f, 1.8583452e-03f,
    -3.3998823e-01f, 2.921298e-01f,
    -4.2428598e-01f, -4.2370296e-01f, 1.5130026e-02f, 1.5109236e-02f, -4.3554702e-01f,
    -2.1909979e-01f, 7.7548036e-03f, 1.491105e-01f, -4.4680807e-01f, -1.4496617e-02f, 3.795805e-04f,
    2.8311175e-01f, -4.5806912e-01f, 1.9010656e-01f, -6.9956426e-03f, 4.17113e-01f, -4.6933016e-01f,
    3.9470974e-01f, -1.4370866e-02f, 5.5111426e-01f,
    -4.243905e-01f, 6.479913e-01f, -4.3566e-01f, 3.319644e-01f, -4.469295e-01f, 1.5937494e-02f,
    -4.5819902e-01f, -3.000894e-01f, -4.6946853e-01f, -6.161163e-01f,
};

// A compiler with no C library may have no stdint.h.
#ifdef __UINT32_TYPE__
typedef __UINT32_TYPE__ shipped_bit_pattern;
#else
#include <stdint.h>
typedef uint32_t shipped_bit_pattern;
#endif

// Under -ffinite-math-only, only the bits can tell a NaN or an infinity. The sign is shifted out.
static inline shipped_bit_pattern shipped_magnitude_bits(float number) {
    volatile union { float number; shipped_bit_pattern bits; } both;
    both.number = number;
    return both.bits << 1;
}

shipped_LINKAGE int shipped_lookup(const float point[6], float *value) {
    const shipped_bit_pattern infinity = 0xff000000;
    const float *breakpoints = shipped_breakpoints, *core = shipped_cores;
    float rows[2][3];
    unsigned left = 1;
    rows[0][0] = 1;
    for (unsigned axis = 0; axis < 6; axis++) {
        const unsigned length = shipped_lengths[axis], right = shipped_widths[axis];
        const float at = point[axis], *row = rows[axis % 2];
        if (shipped_magnitude_bits(at) > infinity) return 9;
        unsigned above = 0;
        for (unsigned end = length; above < end;) {
            const unsigned middle = (above + end) / 2;
            if (breakpoints[middle] <= at) above = middle + 1;
            else end = middle;
        }
        const unsigned below = above > 0 ? above - 1 : 0;
        if (above == length) above = below;
        float fraction = 0;
        if (above > below)
            fraction = (at - breakpoints[below]) / (breakpoints[above] - breakpoints[below]);
        const float *lower = core + below * left * right, *upper = core + above * left * right;
        for (unsigned column = 0; column < right; column++) {
            float low = 0, high = 0;
            for (unsigned a = 0; a < left; a++) {
                low += row[a] * *lower++;
                high += row[a] * *upper++;
            }
            rows[1 - axis % 2][column] = (1 - fraction) * low + fraction * high;
        }
        breakpoints += length;
        core += length * left * right;
        left = right;
    }
    const float result = rows[6 % 2][0];
    if (shipped_magnitude_bits(result) >= infinity) return 10;
    *value = result;
    return 0;
}

#endif
#endif
