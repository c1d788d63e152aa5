
// This fails to compile unless >> rounds a negative number down.
typedef char @_shifts_round_down[((@_i32)-3 >> 1) == -2 ? 1 : -1];

// 2^16 * part / whole by long division, rounded down, or 2^16 - 1 if the part is the whole.
static inline @_u32 @_fraction(@_u32 part, @_u32 whole) {
    @_u32 fraction = 1;
    while (fraction < 0x10000) {
        part <<= 1;
        fraction <<= 1;
        if (part >= whole) {
            part -= whole;
            fraction++;
        }
    }
    return fraction - 0x10000;
}

// The product of a row, which counts 2^-16, with a mixture of two columns. The result counts 2^-30.
// On its own, the loop has all the registers of a Cortex-M0.
#ifdef __GNUC__
__attribute__((noinline))
#endif
static @_i32 @_mix(const @_i32 *row, const @_entry *lower, const @_entry *upper, @_u32 left, @_u32 fraction) {
    @_i32 low = 0, high = 0;
    do {
        const @_i32 factor = row[--left];
        low += factor * lower[left];
        high += factor * upper[left];
    } while (left > 0);
    const @_i32 rise = (high >> 1) - (low >> 1);
    const @_u32 fine = (((@_u32)rise & 0xffff) * fraction) >> 16;
    return (low >> 1) + (rise >> 16) * (@_i32)fraction + (@_i32)fine;
}

@_LINKAGE int @_lookup_fixed(const @_i32 point[@_AXIS_COUNT], @_i32 values[@_OUTPUT_COUNT]) {
    const @_i32 *breakpoints = @_breakpoints;
    @_u32 cells[@_AXIS_COUNT], fractions[@_AXIS_COUNT];
    int clamped = 0;
    for (unsigned axis = 0; axis < @_AXIS_COUNT; axis++) {
        const @_u32 length = @_axis_list[axis].length;
        const @_i32 first = breakpoints[0], last = breakpoints[length - 1];
        const @_i32 at = point[axis] < first ? first : point[axis] > last ? last : point[axis];
        @_u32 cell = 0, end = length - 1;
        while (end - cell > 1) {
            const @_u32 middle = (cell + end) / 2;
            if (breakpoints[middle] <= at) cell = middle;
            else end = middle;
        }
        const @_i32 start = breakpoints[cell];
        cells[axis] = cell;
        fractions[axis] = @_fraction((@_u32)(at - start), (@_u32)(breakpoints[end] - start));
        clamped |= at != point[axis];
        breakpoints += length;
    }

    const @_link *link = @_links;
    const @_entry *core = @_cores;
    @_i32 row[@_WIDTH], products[@_WIDTH];
    for (unsigned output = 0; output < @_OUTPUT_COUNT; output++) {
        const @_link *const end = link + @_output_list[output].links;
        const unsigned shift = @_output_list[output].shift;
        @_u32 left = 1;
        products[0] = link < end ? 0x40000000 : 0;
        for (; link < end; link++) {
            const @_u32 right = link->width, size = left * right, fraction = fractions[link->axis];
            const @_entry *lower = core + cells[link->axis] * size;
            for (@_u32 a = 0; a < left; a++) row[a] = (products[a] + 0x2000) >> 14;
            for (@_u32 column = 0; column < right; column++, lower += left)
                products[column] = @_mix(row, lower, lower + size, left, fraction);
            core += @_axis_list[link->axis].length * size;
            left = right;
        }
        values[output] = @_output_list[output].fixed_offset + (products[0] >> (shift < 31 ? shift : 31));
    }
    return clamped;
}
