// Projects Y onto the tangent cone at X, in float, with no heap and no C library.

#include "ttcone.h"

static const size_t bound[2] = {3, 3};

// The lengths are those that ttcone_make_base_point_size and ttcone_project_dense_size give.
static float storage[80], out[75], workspace[733];
static float data[165];

#define BUFFER(array) ((ttcone_buffer_f32){array, sizeof array / sizeof *array})

int main(void) {
    for (int i = 0; i < 165; i++) data[i] = (float)(i * i * i % 23 - 11);
    const ttcone_train_f32 x = {{5, 5, 5}, {2, 2}, {data, data + 10, data + 30}, TTCONE_COLUMN_MAJOR};
    const float *y = data + 40;

    ttcone_base_point base;
    ttcone_vector direction;
    ttcone_options_f32 options;
    ttcone_report_f32 report;
    ttcone_status status = ttcone_default_options_f32(&options);
    options.max_sweeps = 5;
    if (!status) status = ttcone_make_base_point_f32(&x, BUFFER(storage), BUFFER(workspace), &base);
    if (!status)
        status = ttcone_project_dense_f32(&base, y, TTCONE_COLUMN_MAJOR, bound, &options, BUFFER(out),
                                          BUFFER(workspace), &direction, &report);
    return status || report.certified < 0.57f;
}
