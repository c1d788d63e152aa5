// A table with six axes is loaded into RAM, and refitted to new samples of a sensor that has aged.
// The shipped table is its start. It needs no heap and no C library.

#include "shipped.h"
#include "ttcone.h"

#if __STDC_HOSTED__
#include <stdio.h>
static void report(const char *key, unsigned long value) { printf("%s: %lu\n", key, value); }
#else
void report(const char *key, unsigned long value);
#endif

enum { AXES = shipped_AXIS_COUNT, SAMPLES = 600, CHECKS = 200 };

static const size_t bound[AXES - 1] = {3, 3, 3, 3, 3};
static size_t shape[AXES], rank[AXES - 1], indices[SAMPLES][AXES];
static float values[SAMPLES];
// The lengths are at least those of ttcone_nd_train_size and ttcone_nd_completion_start_size.
static float home[256], workspace[16384];
static ttcone_nd_completion completion;

#define BUFFER(array) ((ttcone_buffer_f32){array, sizeof array / sizeof *array})

// Between 0 and 1.
static float draw(void) {
    static uint32_t state = 1;
    state = state * 1664525 + 1013904223;
    return (float)(state >> 8) / 16777216;
}

// The sensor as it is now, at fractional indices from 0 to 4.
static float sensor(const float at[AXES]) {
    const float a = at[0] / 4, b = at[1] / 4, c = at[2] / 4, d = at[3] / 4, e = at[4] / 4, f = at[5] / 4;
    return (1 + 0.36f * a) * (1 + 0.1f * b) / (1 + 0.45f * c + 0.2f * d) + 0.17f * e * f + 0.02f * b * e;
}

// *worst = the largest error of a table between its nodes, in millionths.
static ttcone_status check(const ttcone_nd_train_f32 *table, unsigned long *worst) {
    *worst = 0;
    for (int n = 0; n < CHECKS; n++) {
        float at[AXES], value;
        for (int axis = 0; axis < AXES; axis++) at[axis] = 4 * draw();
        const ttcone_status status = ttcone_nd_train_interpolate_f32(table, 1, at, BUFFER(workspace), &value);
        if (status) return status;
        const float error = 1e6f * (value - sensor(at));
        const unsigned long size = (unsigned long)(error < 0 ? -error : error);
        if (size > *worst) *worst = size;
    }
    return TTCONE_OK;
}

// Replaces the table, which lives in `home`, only if the samples support the new one.
static ttcone_status refit(ttcone_nd_train_f32 *table) {
    for (int n = 0; n < SAMPLES; n++) {
        float at[AXES];
        for (int axis = 0; axis < AXES; axis++) at[axis] = (float)(indices[n][axis] = (size_t)(5 * draw()));
        values[n] = sensor(at);
    }
    const ttcone_nd_samples_f32 samples = {AXES, shape, SAMPLES, (const size_t *)indices, values};
    ttcone_completion_options_f32 options;
    ttcone_status status = ttcone_default_completion_options_f32(&options);
    // Interpolation between the nodes is far coarser than this.
    options.tolerance = 2e-4f;
    if (!status) status = ttcone_nd_completion_start_f32(&samples, NULL, table, bound, &options, BUFFER(workspace), &completion);

    ttcone_nd_progress_f32 progress = {.stop = TTCONE_COMPLETION_RUNNING};
    while (!status && progress.stop == TTCONE_COMPLETION_RUNNING) status = ttcone_nd_completion_step_f32(&completion, &progress);
    if (status || !progress.supported) return status;
    ttcone_nd_train_f32 fitted;
    status = ttcone_nd_completion_train_f32(&completion, &fitted);
    return status ? status : ttcone_nd_train_copy_f32(&fitted, BUFFER(home), table);
}

int main(void) {
    for (int axis = 0; axis < AXES; axis++) shape[axis] = shipped_lengths[axis];
    for (int bond = 0; bond < AXES - 1; bond++) rank[bond] = shipped_widths[bond];
    ttcone_nd_train_f32 table;
    unsigned long before, after;
    ttcone_status status = ttcone_nd_train_from_table_f32(AXES, shape, rank, shipped_cores, BUFFER(home), &table);
    if (!status) status = check(&table, &before);
    if (!status) status = refit(&table);
    if (!status) status = check(&table, &after);
    if (status) return status;
    report("millionths_before", before);
    report("millionths_after", after);
    // What is left is that of interpolation on five breakpoints.
    return after > before / 5;
}
