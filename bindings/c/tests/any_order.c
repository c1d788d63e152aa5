// Every call of any order, against sums over dense tensors and planted answers.

#include "harness.h"

#define ND(name) TT(nd_##name)
#define SIZE(name, ...) OK(ttcone_nd_##name##_size(ORDER, shape, __VA_ARGS__))

enum { ORDER = 5, ENTRIES = 3 * 4 * 2 * 3 * 4, CORES = 6 + 24 + 12 + 12 + 8 };
static const size_t shape[ORDER] = {3, 4, 2, 3, 4}, rank[ORDER - 1] = {2, 3, 2, 2};
static const size_t doubled[ORDER - 1] = {4, 6, 4, 4}, unbounded[ORDER - 1] = {99, 99, 99, 99};
static real cores[2][CORES], dense[2][ENTRIES];
static size_t indices[ENTRIES * ORDER], out, workspace;
static const ND(train) x = {ORDER, shape, rank, cores[0], TTCONE_ROW_MAJOR};
static const ND(train) y = {ORDER, shape, rank, cores[1], TTCONE_ROW_MAJOR};

static size_t width(size_t at) { return at == 0 || at == ORDER ? 1 : rank[at - 1]; }

// Of row-major cores, from a mode and a row of its core on.
static real entry(const real *core, const size_t *index, size_t mode, size_t a) {
    if (mode == ORDER) return 1;
    const size_t n = shape[mode], right = width(mode + 1);
    real sum = 0;
    for (size_t b = 0; b < right; b++)
        sum += core[(a * n + index[mode]) * right + b] * entry(core + width(mode) * n * right, index, mode + 1, b);
    return sum;
}

static real dot(const real *a, const real *b) {
    real sum = 0;
    for (int n = 0; n < ENTRIES; n++) sum += a[n] * b[n];
    return sum;
}

static int is_near(real value, real expected, real scale) {
    return (value - expected) * (value - expected) <= TOLERANCE * TOLERANCE * scale * scale;
}

// Whether a train is a x + b y.
static int equals(const ND(train) *train, real a, real b) {
    static real error[ENTRIES];
    SIZE(train_to_dense, train->rank, &out, &workspace);
    CHECK(out == ENTRIES);
    OK(ND(train_to_dense)(train, TTCONE_ROW_MAJOR, (TT(buffer)){error, out}, buffer(workspace)));
    for (int n = 0; n < ENTRIES; n++) error[n] -= a * dense[0][n] + b * dense[1][n];
    return dot(error, error) <= TOLERANCE * TOLERANCE * dot(dense[0], dense[0]);
}

static int has_rank(const ND(train) *train, const size_t *expected) {
    for (int bond = 0; bond < ORDER - 1; bond++)
        if (train->rank[bond] != expected[bond]) return 0;
    return train->ndim == ORDER;
}

static void read_trains(void) {
    static real values[ENTRIES];
    SIZE(train_entries, rank, ENTRIES, &workspace);
    const TT(buffer) room = buffer(workspace);
    OK(ND(train_entries)(&x, ENTRIES, indices, room, values));
    for (int n = 0; n < ENTRIES; n++) CHECK(is_near(values[n], dense[0][n], 1));
    // A quarter of the way along the first mode, and half of it along the last.
    real points[2][ORDER] = {{0.25, 0, 0, 0, 0.5}, {2, 3, 1, 2, 3}};
    OK(ND(train_interpolate)(&x, 2, (const real *)points, room, values));
    CHECK(is_near(values[0], (3 * (dense[0][0] + dense[0][1]) + dense[0][96] + dense[0][97]) / 8, 1));
    CHECK(is_near(values[1], dense[0][ENTRIES - 1], 1));
    points[1][2] = 1.5, values[0] = 7;
    CHECK(ND(train_interpolate)(&x, 2, (const real *)points, room, values) == TTCONE_INDEX_OUT_OF_RANGE && values[0] == 7);

    real result, sum = 0;
    const real energy = dot(dense[0], dense[0]);
    for (int n = 0; n < ENTRIES; n++) sum += dense[0][n];
    SIZE(train_workspace, rank, &workspace);
    OK(ND(train_dot)(&x, &y, buffer(workspace), &result));
    CHECK(is_near(result, dot(dense[0], dense[1]), energy));
    OK(ND(train_norm)(&x, buffer(workspace), &result));
    CHECK(is_near(result * result, energy, energy));
    OK(ND(train_sum)(&x, buffer(workspace), &result));
    CHECK(is_near(result, sum, energy));

    TT(view) core;
    OK(ND(train_core)(&x, 1, &core));
    CHECK(core.shape[0] == 2 && core.shape[1] == 4 && core.shape[2] == 3);
    CHECK(core.data[core.strides[0] + 2 * core.strides[1] + core.strides[2]] == cores[0][6 + 12 + 6 + 1]);
    CHECK(ND(train_core)(&x, ORDER, &core) == TTCONE_INDEX_OUT_OF_RANGE);
}

static void make_trains(void) {
    ND(train) made, sum;
    real discarded;
    SIZE(tt_svd, unbounded, &out, &workspace);
    OK(ND(tt_svd)(dense[0], ORDER, shape, TTCONE_ROW_MAJOR, unbounded, -1, buffer(out), buffer(workspace), &made, &discarded));
    CHECK(has_rank(&made, rank) && equals(&made, 1, 0) && is_near(discarded, 0, 10));

    SIZE(train, doubled, &out);
    OK(ND(train_add)(&made, -3, &x, buffer(out), &sum));
    CHECK(has_rank(&sum, doubled) && equals(&sum, -2, 0));
    SIZE(train_round, doubled, &out, &workspace);
    OK(ND(train_round)(&sum, unbounded, -1, buffer(out), buffer(workspace), &made, NULL));
    CHECK(has_rank(&made, rank) && equals(&made, -2, 0));

    SIZE(train, rank, &out);
    OK(ND(train_copy)(&y, buffer(out), &made));
    CHECK(made.shape != shape && equals(&made, 0, 1));

    static real table[CORES];
    real *next = table;
    const real *core = cores[0];
    for (size_t mode = 0; mode < ORDER; core += width(mode) * shape[mode] * width(mode + 1), mode++)
        for (size_t i = 0; i < shape[mode]; i++)
            for (size_t b = 0; b < width(mode + 1); b++)
                for (size_t a = 0; a < width(mode); a++) *next++ = core[(a * shape[mode] + i) * width(mode + 1) + b];
    OK(ND(train_from_table)(ORDER, shape, rank, table, buffer(CORES), &made));
    CHECK(equals(&made, 1, 0));
    CHECK(ND(train_from_table)(ORDER, shape, rank, table, buffer(CORES - 1), &made) == TTCONE_BUFFER_TOO_SHORT);
}

// X + Y is within the doubled rank, so Y is its own projection, in any form.
static void project(void) {
    static ttcone_nd_base_point base;
    static ttcone_nd_vector vector;
    ND(train) result;
    TT(options) options;
    TT(report) report;
    OK(TT(default_options)(&options));
    SIZE(make_base_point, rank, &out, &workspace);
    OK(ND(make_base_point)(&x, buffer(out), buffer(workspace), &base));
    SIZE(train, rank, &out);
    OK(ND(base_point_train)(&base, buffer(out), &result));
    CHECK(equals(&result, 1, 0));

    const ND(samples) samples = {ORDER, shape, ENTRIES, indices, dense[1]};
    for (int form = TTCONE_DENSE; form <= TTCONE_TRAIN; form++) {
        if (form == TTCONE_DENSE) {
            SIZE(project_dense, doubled, &out, &workspace);
            OK(ND(project_dense)(&base, dense[1], TTCONE_ROW_MAJOR, doubled, &options, buffer(out), buffer(workspace), &vector, &report));
        } else if (form == TTCONE_SPARSE) {
            SIZE(project_sparse, doubled, ENTRIES, &out, &workspace);
            OK(ND(project_sparse)(&base, &samples, doubled, &options, buffer(out), buffer(workspace), &vector, &report));
        } else {
            SIZE(project_train, doubled, rank, &out, &workspace);
            OK(ND(project_train)(&base, &y, doubled, &options, buffer(out), buffer(workspace), &vector, &report));
        }
        CHECK(is_near(report.cosine, 1, 1));
        SIZE(vector_train, doubled, &out, &workspace);
        OK(ND(vector_train)(&base, &vector, buffer(out), buffer(workspace), &result));
        CHECK(equals(&result, 0, 1));
    }
    SIZE(retract, doubled, &out, &workspace);
    OK(ND(retract)(&base, &vector, 0.5, buffer(out), buffer(workspace), &result, NULL));
    CHECK(equals(&result, 1, 0.5));

    static const size_t low[ORDER - 1] = {2, 2, 2, 2};
    SIZE(project_dense, doubled, &out, &workspace);
    CHECK(ND(project_dense)(&base, dense[1], TTCONE_ROW_MAJOR, low, &options, buffer(out), buffer(workspace), &vector, &report) == TTCONE_BOUND_BELOW_RANK);
    CHECK(ND(retract)(&base, &vector, 1, buffer(out), buffer(workspace), &result, NULL) == TTCONE_INVALID_HANDLE);
}

// From a start that is wider than the bound, or none, with a wrong sample that has no weight.
static void complete(void) {
    static ttcone_nd_completion completion;
    static real values[ENTRIES], weights[ENTRIES];
    for (int n = 0; n < ENTRIES; n++) values[n] = n == 5 ? 100 : dense[0][n], weights[n] = n != 5;
    const ND(samples) samples = {ORDER, shape, ENTRIES, indices, values};
    ND(train) wide, result;
    SIZE(train, doubled, &out);
    OK(ND(train_add)(&x, 0.125, &x, buffer(out), &wide));
    TT(completion_options) options;
    OK(TT(default_completion_options)(&options));
    options.tolerance = TOLERANCE / 10;
    size_t steps[2];
    for (int has_start = 0; has_start < 2; has_start++) {
        SIZE(completion_start, rank, ENTRIES, has_start ? doubled : NULL, &out);
        OK(ND(completion_start)(&samples, weights, has_start ? &wide : NULL, rank, &options, buffer(out), &completion));
        ND(progress) progress;
        do OK(ND(completion_step)(&completion, &progress));
        while (progress.stop == TTCONE_COMPLETION_RUNNING);
        OK(ND(completion_train)(&completion, &result));
        CHECK(progress.stop == TTCONE_COMPLETION_CONVERGED && progress.supported && progress.empty_slices == 0);
        CHECK(equals(&result, 1, 0));
        steps[has_start] = progress.steps;
    }
    CHECK(2 * steps[1] < steps[0]);
}

// All entries of the long train are 1, so its norm is 2^50.
static void long_and_zero_trains(void) {
    static size_t twos[100], ones[99], zeros[99];
    static real entries[200];
    for (int n = 0; n < 200; n++) twos[n / 2] = 2, ones[n % 99] = 1, entries[n] = 1;
    const ND(train) train = {100, twos, ones, entries, TTCONE_COLUMN_MAJOR}, zero = {100, twos, zeros, NULL, TTCONE_COLUMN_MAJOR};
    ND(train) rounded;
    real norm;
    OK(ttcone_nd_train_round_size(100, twos, ones, &out, &workspace));
    OK(ND(train_norm)(&train, buffer(workspace), &norm));
    CHECK(is_near(norm / (real)0x1p50, 1, 1));
    OK(ND(train_round)(&zero, ones, -1, buffer(out), buffer(workspace), &rounded, NULL));
    OK(ND(train_dot)(&rounded, &train, buffer(workspace), &norm));
    CHECK(rounded.rank[98] == 0 && norm == 0);
    CHECK(ND(train_dot)(&x, &train, buffer(workspace), &norm) == TTCONE_SHAPE_MISMATCH);
    CHECK(ttcone_nd_train_to_dense_size(100, twos, ones, &out, &workspace) == TTCONE_SIZE_OVERFLOW);
}

static void bad_input(void) {
    static const size_t empty[ORDER] = {3, 4, 0, 3, 4}, huge[ORDER - 1] = {2, SIZE_MAX / 2, 2, 2};
    static real poisoned[CORES];
    poisoned[9] = (real)__builtin_nan("");
    static const struct { ND(train) train; ttcone_status status; } cases[] = {
        {{0, shape, rank, cores[0], 0}, TTCONE_UNSUPPORTED_ORDER},
        {{1, shape, rank, cores[0], 0}, TTCONE_UNSUPPORTED_ORDER},
        {{TTCONE_MAX_NDIM + 1, shape, rank, cores[0], 0}, TTCONE_UNSUPPORTED_ORDER},
        {{ORDER, NULL, rank, cores[0], 0}, TTCONE_NULL_POINTER},
        {{ORDER, shape, NULL, cores[0], 0}, TTCONE_NULL_POINTER},
        {{ORDER, shape, rank, NULL, 0}, TTCONE_NULL_POINTER},
        {{ORDER, shape, rank, cores[0], 2}, TTCONE_INVALID_CONSTANT},
        {{ORDER, empty, rank, cores[0], 0}, TTCONE_EMPTY_MODE},
        {{ORDER, shape, huge, cores[0], 0}, TTCONE_SIZE_OVERFLOW},
        {{ORDER, shape, rank, poisoned, 0}, TTCONE_NOT_FINITE},
    };
    real norm = 7;
    SIZE(train_workspace, rank, &workspace);
    const TT(buffer) room = buffer(workspace);
    for (size_t n = 0; n < sizeof cases / sizeof *cases; n++) CHECK(ND(train_norm)(&cases[n].train, room, &norm) == cases[n].status);
    CHECK(ND(train_norm)(&x, buffer(workspace - 1), &norm) == TTCONE_BUFFER_TOO_SHORT && norm == 7);
    CHECK(ttcone_status_text(TTCONE_UNSUPPORTED_ORDER)[1] == 'd' && ttcone_status_text(TTCONE_UNSUPPORTED_ORDER + 1)[1] == 'o');
}

int main(void) {
    uint32_t state = 1;
    for (int n = 0; n < 2 * CORES; n++) {
        state = state * 1664525 + 1013904223;
        cores[n % 2][n / 2] = (real)(state >> 20) / 2048 - 1;
    }
    for (size_t n = 0; n < ENTRIES; n++) {
        size_t *index = indices + ORDER * n;
        for (size_t mode = ORDER, rest = n; mode-- > 0; rest /= shape[mode]) index[mode] = rest % shape[mode];
        for (int which = 0; which < 2; which++) dense[which][n] = entry(cores[which], index, 0, 0);
    }
    read_trains();
    make_trains();
    project();
    complete();
    long_and_zero_trains();
    bad_input();
    return 0;
}
