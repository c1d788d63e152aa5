// Every third-order call, against the golden data and planted answers.

#include "harness.h"

#include "golden.h"
#include "sizes.h"

static const size_t shape[3] = {5, 5, 5}, rank[2] = {2, 2}, bound[2] = {3, 3};
static const TT(train) x = {{5, 5, 5}, {2, 2}, {golden_x1, golden_x2, golden_x3}, TTCONE_COLUMN_MAJOR};
static size_t indices[3 * 125];
static real dense_x[125];
static ttcone_base_point base;
static ttcone_vector vector;
static TT(options) options;
static TT(report) report;

static real dot(const real *a, const real *b) {
    real sum = 0;
    for (int n = 0; n < 125; n++) sum += a[n] * b[n];
    return sum;
}

static int near(const real *result, const real *expected, double tolerance) {
    real error[125];
    for (int n = 0; n < 125; n++) error[n] = result[n] - expected[n];
    return dot(error, error) <= tolerance * tolerance * dot(expected, expected);
}

static void make_base_point(void) {
    size_t out, workspace;
    TT(train) train;
    real discarded, again[125];
    OK(TT(train_entries)(&x, 125, indices, dense_x));
    OK(ttcone_tt_svd_size(shape, bound, &out, &workspace));
    OK(TT(tt_svd)(dense_x, shape, TTCONE_COLUMN_MAJOR, bound, -1, buffer(out), buffer(workspace), &train, &discarded));
    OK(TT(train_entries)(&train, 125, indices, again));
    CHECK(train.rank[0] == 2 && train.rank[1] == 2 && near(again, dense_x, TOLERANCE) && discarded < 20 * TOLERANCE);
    OK(ttcone_make_base_point_size(shape, rank, &out, &workspace));
    OK(TT(make_base_point)(&train, buffer(out), buffer(workspace), &base));
}

static real entry(TT(view) view, size_t a, size_t j, size_t b) {
    return view.data[a * view.strides[0] + j * view.strides[1] + b * view.strides[2]];
}

static TT(view) factor(int32_t name) {
    TT(view) view;
    OK(name <= TTCONE_X3 ? TT(base_point_frame)(&base, name, &view) : TT(vector_factor)(&vector, name, &view));
    return view;
}

// The vector must be the golden one, by its entries and by the sum of its six terms.
static void check_vector(void) {
    static const int32_t terms[6][3] = {
        {TTCONE_W1, TTCONE_X2_RIGHT, TTCONE_X3}, {TTCONE_X1, TTCONE_W2, TTCONE_X3},
        {TTCONE_X1, TTCONE_X2_LEFT, TTCONE_W3},  {TTCONE_U1, TTCONE_V2, TTCONE_X3},
        {TTCONE_U1, TTCONE_Z2, TTCONE_V3},       {TTCONE_X1, TTCONE_U2, TTCONE_V3}};
    real entries[125], sums[125];
    OK(TT(vector_entries)(&base, &vector, 125, indices, entries));
    for (int n = 0; n < 125; n++) {
        const size_t *at = indices + 3 * n;
        sums[n] = 0;
        for (int t = 0; t < 6; t++) {
            TT(view) left = factor(terms[t][0]), core = factor(terms[t][1]), right = factor(terms[t][2]);
            for (size_t a = 0; a < core.shape[0]; a++)
                for (size_t b = 0; b < core.shape[2]; b++)
                    sums[n] += entry(left, at[0], 0, a) * entry(core, a, at[1], b) * entry(right, b, 0, at[2]);
        }
    }
    CHECK(near(entries, golden_both_orders_5_sweeps, TOLERANCE) && near(sums, entries, TOLERANCE));
    real ratio = report.norm * report.norm / dot(entries, golden_y);
    CHECK(ratio > 1 - TOLERANCE && ratio < 1 + TOLERANCE);
    CHECK(report.sweeps == 10 && report.stop == TTCONE_STOP_SWEEP_LIMIT && report.certified > report.omega);
}

static void project_and_step(void) {
    size_t out, workspace;
    OK(TT(default_options)(&options));
    options.max_sweeps = 5, options.tolerance = 0, options.both_orders = 1;
    OK(ttcone_project_dense_size(shape, bound, &out, &workspace));
    OK(TT(project_dense)(&base, golden_y, TTCONE_COLUMN_MAJOR, bound, &options, buffer(out), buffer(workspace), &vector, &report));
    check_vector();
    const TT(samples) y = {{5, 5, 5}, 125, indices, golden_y};
    OK(ttcone_project_sparse_size(shape, bound, 125, &out, &workspace));
    OK(TT(project_sparse)(&base, &y, bound, &options, buffer(out), buffer(workspace), &vector, &report));
    check_vector();

    // A short step leaves the line only in second order.
    TT(train) next;
    real discarded, entries[125], line[125];
    OK(ttcone_retract_size(shape, bound, &out, &workspace));
    OK(TT(retract)(&base, &vector, (real)0.01, buffer(out), buffer(workspace), &next, &discarded));
    OK(TT(train_entries)(&next, 125, indices, entries));
    for (int n = 0; n < 125; n++) line[n] = dense_x[n] + (real)0.01 * golden_both_orders_5_sweeps[n];
    CHECK(next.rank[0] == 3 && near(entries, line, 1e-4) && !near(entries, dense_x, 1e-3));
}

static void complete(void) {
    // All but the last four entries.
    const TT(samples) samples = {{5, 5, 5}, 121, indices, dense_x};
    static ttcone_completion completion;
    TT(completion_options) plan;
    TT(progress) progress;
    TT(train) train;
    size_t len;
    real filled[125];
    OK(TT(default_completion_options)(&plan));
    OK(ttcone_completion_start_size(shape, bound, 121, &len));
    OK(TT(completion_start)(&samples, NULL, NULL, bound, &plan, buffer(len), &completion));
    do OK(TT(completion_step)(&completion, &progress));
    while (progress.stop == TTCONE_COMPLETION_RUNNING);
    OK(TT(completion_train)(&completion, &train));
    OK(TT(train_entries)(&train, 125, indices, filled));
    CHECK(progress.stop == TTCONE_COMPLETION_CONVERGED && progress.supported && near(filled, dense_x, 1e-4));
    // One sample cannot pin the last slice down.
    const TT(samples) thin = {{5, 5, 5}, 101, indices, dense_x};
    OK(TT(completion_start)(&thin, NULL, NULL, bound, &plan, buffer(len), &completion));
    do OK(TT(completion_step)(&completion, &progress));
    while (progress.stop == TTCONE_COMPLETION_RUNNING);
    CHECK(progress.stop == TTCONE_COMPLETION_CONVERGED && !progress.supported);
    CHECK(TT(completion_start)(&samples, golden_y, &x, bound, &plan, buffer(len), &completion) == TTCONE_NEGATIVE_WEIGHT);
    CHECK(TT(completion_step)(&completion, &progress) == TTCONE_INVALID_HANDLE);
}

static int is_x(const TT(train) *train, double tolerance) {
    real entries[125];
    OK(TT(train_entries)(train, 125, indices, entries));
    return near(entries, dense_x, tolerance);
}

// x, with cores of width 9 that are padded with zeros.
static TT(train) wide_x(void) {
    static real first[5 * 9], middle[9 * 5 * 9], last[9 * 5];
    for (int n = 0; n < 10; n++) first[n] = golden_x1[n], last[n % 2 + n / 2 * 9] = golden_x3[n];
    for (int n = 0; n < 20; n++) middle[n % 2 + n / 2 * 9] = golden_x2[n];
    return (TT(train)){{5, 5, 5}, {9, 9}, {first, middle, last}, TTCONE_COLUMN_MAJOR};
}

static void round_copy_and_expand(void) {
    static real cores[TTCONE_TRAIN_SIZE(5, 5, 5, 2, 2)], dense[TTCONE_TRAIN_TO_DENSE_OUT];
    const TT(train) wide = wide_x();
    TT(train) rounded, copy;
    size_t out, workspace;
    OK(ttcone_train_round_size(shape, wide.rank, &out, &workspace));
    const TT(buffer) home = buffer(out);
    OK(TT(train_round)(&wide, wide.rank, -1, home, buffer(workspace), &rounded, NULL));
    CHECK(TT(train_copy)(&rounded, (TT(buffer)){cores, 39}, &copy) == TTCONE_BUFFER_TOO_SHORT);
    OK(TT(train_copy)(&rounded, (TT(buffer)){cores, sizeof cores / sizeof *cores}, &copy));
    for (size_t n = 0; n < home.len; n++) home.data[n] = 0;
    OK(TT(train_to_dense)(&copy, TTCONE_COLUMN_MAJOR, (TT(buffer)){dense, 125}, buffer(TTCONE_TRAIN_TO_DENSE_WORKSPACE)));
    CHECK(copy.rank[0] == 2 && copy.rank[1] == 2 && near(dense, dense_x, TOLERANCE));
}

static void continue_from_a_wide_start(void) {
    const TT(samples) samples = {{5, 5, 5}, 121, indices, dense_x};
    const TT(train) wide = wide_x();
    static ttcone_completion first, moved;
    TT(completion_options) plan;
    TT(progress) progress;
    TT(train) train;
    size_t lens[2];
    OK(TT(default_completion_options)(&plan));
    OK(ttcone_completion_start_size(shape, rank, 121, &lens[0]));
    OK(ttcone_completion_continue_size(shape, rank, 121, wide.rank, &lens[1]));
    for (int n = 0; n < 2; n++) {
        OK(TT(completion_start)(&samples, NULL, &wide, rank, &plan, buffer(lens[n]), &first));
        moved = first;
        OK(TT(completion_train)(&moved, &train));
        CHECK(n == 0 || is_x(&train, 1e-4));
        do OK(TT(completion_step)(&moved, &progress));
        while (progress.stop == TTCONE_COMPLETION_RUNNING);
        OK(TT(completion_train)(&moved, &train));
        CHECK(is_x(&train, 1e-4));
    }
}

// Half the squared distance to x. The context is the form of the gradient, or -1 to fail.
static int32_t distance(void *context, const TT(train) *at, real *value, TT(gradient) *gradient) {
    static real misfit[125];
    OK(TT(train_entries)(at, 125, indices, misfit));
    for (int n = 0; n < 125; n++) misfit[n] -= dense_x[n];
    *value = dot(misfit, misfit) / 2;
    gradient->form = *(int32_t *)context;
    gradient->dense = gradient->sparse.values = misfit;
    gradient->sparse.count = 125, gradient->sparse.indices = indices;
    return gradient->form < 0;
}

static void descend(int32_t form, size_t len) {
    const TT(train) zero = {{5, 5, 5}, {0, 0}, {NULL, NULL, NULL}, TTCONE_COLUMN_MAJOR};
    const TT(objective) objective = {distance, &form};
    static ttcone_descent descent;
    TT(descent_options) plan;
    TT(descent_progress) progress = {.steps = 77};
    TT(train) train;
    OK(TT(default_descent_options)(&plan));
    OK(TT(descent_start)(&zero, bound, &plan, buffer(len), &descent));
    if (form < 0) {
        CHECK(TT(descent_step)(&descent, &objective, &progress) == TTCONE_OBJECTIVE_FAILED && progress.steps == 77);
        return;
    }
    do OK(TT(descent_step)(&descent, &objective, &progress));
    while (progress.stop == TTCONE_DESCENT_RUNNING);
    OK(TT(descent_train)(&descent, &train));
    CHECK(progress.stop == TTCONE_DESCENT_CONVERGED && is_x(&train, TOLERANCE));
}

static void leave_results_alone_on_overflow(void) {
    const real large = sizeof(real) == 4 ? (real)1e30 : (real)(1e30 * 1e30 * 1e30 * 1e30 * 1e30);
    const real first[2] = {1, large}, other[1] = {large};
    const TT(train) huge = {{2, 1, 1}, {1, 1}, {first, other, sizeof(real) == 4 ? first : other}, TTCONE_COLUMN_MAJOR};
    const size_t both[6] = {0, 0, 0, 1, 0, 0};
    real values[2] = {7, 7};
    CHECK(TT(train_entries)(&huge, 2, both, values) == TTCONE_OVERFLOW && values[0] == 7 && values[1] == 7);
    OK(TT(train_entries)(&huge, 1, both, values));
}

static ttcone_status project(const real *y, int32_t order, TT(buffer) out, TT(buffer) workspace) {
    return TT(project_dense)(&base, y, order, bound, &options, out, workspace, &vector, &report);
}

static void refuse_bad_arguments(void) {
    size_t out_len, workspace_len;
    OK(ttcone_project_dense_size(shape, bound, &out_len, &workspace_len));
    const TT(buffer) out = buffer(out_len), workspace = buffer(workspace_len);
    CHECK(project(NULL, 0, out, workspace) == TTCONE_NULL_POINTER);
    CHECK(project((const real *)((uintptr_t)golden_y + 1), 0, out, workspace) == TTCONE_MISALIGNED_POINTER);
    CHECK(project(golden_y, 2, out, workspace) == TTCONE_INVALID_CONSTANT);
    CHECK(project(golden_y, 0, (TT(buffer)){out.data, out_len - 1}, workspace) == TTCONE_BUFFER_TOO_SHORT);
    CHECK(project(golden_y, 0, out, (TT(buffer)){workspace.data, SIZE_MAX}) == TTCONE_SIZE_OVERFLOW);

    TT(view) view;
    CHECK(TT(vector_factor)(&vector, TTCONE_U1, &view) == TTCONE_INVALID_HANDLE);
    CHECK(TT(base_point_frame)(&base, TTCONE_U1, &view) == TTCONE_INVALID_CONSTANT);
    CHECK(TT(base_point_frame)(&base, TTCONE_X1, NULL) == TTCONE_NULL_POINTER);
    TT(train) huge = x;
    huge.shape[1] = SIZE_MAX / 2;
    CHECK(TT(make_base_point)(&huge, out, workspace, &base) == TTCONE_SIZE_OVERFLOW);
    CHECK(ttcone_project_dense_size(huge.shape, bound, &out_len, &workspace_len) == TTCONE_SIZE_OVERFLOW);
    CHECK(ttcone_status_text(TTCONE_NO_SAMPLES)[0] == 't' && ttcone_status_text(-1)[0] == 'n');
}

int main(void) {
    for (size_t n = 0; n < 125; n++) indices[3 * n] = n % 5, indices[3 * n + 1] = n / 5 % 5, indices[3 * n + 2] = n / 25;
    make_base_point();
    project_and_step();
    complete();
    round_copy_and_expand();
    continue_from_a_wide_start();
    descend(TTCONE_DENSE, TTCONE_DESCENT_DENSE_BUFFER);
    descend(TTCONE_SPARSE, TTCONE_DESCENT_SPARSE_BUFFER);
    descend(-1, TTCONE_DESCENT_DENSE_BUFFER);
    leave_results_alone_on_overflow();
    refuse_bad_arguments();
    return 0;
}
