
// The lookup in 32-bit integers alone, with no division. It takes any point, and nothing overflows:
// the cores are scaled so that the magnitudes of the terms of each sum add up to less than 2^31.
// Returns 1 if a coordinate was clamped, else 0. Define @_FIXED_ONLY to leave out the other lookups.
@_LINKAGE int @_lookup_fixed(const @_i32 point[@_AXIS_COUNT], @_i32 values[@_OUTPUT_COUNT]);
