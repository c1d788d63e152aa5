
#ifndef @_FIXED_ONLY

// Under -ffinite-math-only, only the bits can tell a NaN or an infinity.
static inline @_u32 @_magnitude_bits(float number) {
    volatile union { float number; @_u32 bits; } both;
    both.number = number;
    return both.bits & 0x7fffffff;
}

// The span of the cell is 0 if the value does not change along the axis here.
typedef struct { @_u32 cell; float weights[2], span; } @_place;

// Returns whether a coordinate was clamped.
static inline int @_locate(const float *point, @_place *places) {
    const @_breakpoint *breakpoints = @_breakpoints;
    int clamped = 0;
    for (unsigned axis = 0; axis < @_AXIS_COUNT; axis++) {
        const @_u32 length = @_axis_list[axis].length;
        const float first = (float)breakpoints[0], last = (float)breakpoints[length - 1];
        const float wanted = point[axis] * @_axis_list[axis].scale;
        const int outside = wanted < first || wanted > last;
        const float at = !outside ? wanted : wanted < first ? first : last;
        @_u32 cell = 0, end = length - 1;
        while (end - cell > 1) {
            const @_u32 middle = (cell + end) / 2;
            if ((float)breakpoints[middle] <= at) cell = middle;
            else end = middle;
        }
        // -Ofast must not regroup these differences, which would lose the digits of an offset axis.
        const volatile float span = (float)breakpoints[end] - (float)breakpoints[cell];
        const volatile float part = at - (float)breakpoints[cell];
        const float fraction = length > 1 ? part / span : 0.0f;
        places[axis].cell = cell;
        places[axis].weights[0] = 1.0f - fraction;
        places[axis].weights[1] = fraction;
        places[axis].span = outside ? 0.0f : span;
        clamped |= outside;
        breakpoints += length;
    }
    return clamped;
}

// parts = each output, less its offset.
static inline void @_multiply(const @_place *places, volatile float *parts) {
    const @_link *link = @_links;
    const @_entry *core = @_cores;
    float rows[2][@_WIDTH], *row = rows[0], *next = rows[1];
    for (unsigned output = 0; output < @_OUTPUT_COUNT; output++) {
        const @_link *const end = link + @_output_list[output].links;
        @_u32 left = 1;
        row[0] = link < end ? 1.0f : 0.0f;
        for (; link < end; link++) {
            const @_place *place = &places[link->axis];
            const @_u32 right = link->width;
            const @_entry *lower = core + place->cell * left * right, *upper = lower + left * right;
            for (@_u32 column = 0; column < right; column++) {
                float low = 0.0f, high = 0.0f;
                for (@_u32 a = 0; a < left; a++) {
                    low += row[a] * (float)*lower++;
                    high += row[a] * (float)*upper++;
                }
                next[column] = (place->weights[0] * low + place->weights[1] * high) * @_UNIT;
            }
            float *const spent = row;
            row = next;
            next = spent;
            core += @_axis_list[link->axis].length * left * right;
            left = right;
        }
        parts[output] = @_output_list[output].scale * row[0];
    }
}

@_LINKAGE int @_evaluate(const float point[@_AXIS_COUNT], float values[@_OUTPUT_COUNT],
    float *gradient, int *clamped) {
    @_place places[@_AXIS_COUNT];
    // Volatile, so that -Ofast adds an offset last, as the bound assumes.
    volatile float parts[@_OUTPUT_COUNT];
    for (unsigned axis = 0; axis < @_AXIS_COUNT; axis++)
        if (@_magnitude_bits(point[axis]) > 0x7f800000) return 9;
    const int outside = @_locate(point, places);
    if (clamped) *clamped = outside;
    @_multiply(places, parts);
    for (unsigned output = 0; output < @_OUTPUT_COUNT; output++)
        values[output] = @_output_list[output].offset + parts[output];

    // The product is linear in the weights of each axis.
    for (unsigned axis = 0; gradient && axis < @_AXIS_COUNT; axis++) {
        float *const weights = places[axis].weights;
        const float below = weights[0], above = weights[1];
        const volatile float span = places[axis].span / @_axis_list[axis].scale;
        weights[0] = -1.0f;
        weights[1] = 1.0f;
        if (span > 0.0f) @_multiply(places, parts);
        weights[0] = below;
        weights[1] = above;
        for (unsigned output = 0; output < @_OUTPUT_COUNT; output++) {
            const float slope = span > 0.0f ? parts[output] / span : 0.0f;
            if (@_magnitude_bits(slope) >= 0x7f800000) return 10;
            gradient[output * @_AXIS_COUNT + axis] = slope;
        }
    }
    return 0;
}

@_LINKAGE int @_lookup(const float point[@_AXIS_COUNT], float values[@_OUTPUT_COUNT]) {
    return @_evaluate(point, values, 0, 0);
}

#endif
