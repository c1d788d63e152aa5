// Prints the length of every buffer as a macro, for static buffers. Run it on the host, as a step of
// the build: lengths are the same on every CPU.
//
// Usage: sizes N1 N2 N3 BOUND1 BOUND2 [COUNT] > sizes.h, where COUNT is the most samples.

#include <stdio.h>
#include <stdlib.h>

#include "ttcone.h"

static size_t out, workspace;

static void print(const char *call, ttcone_status status, const char *first, const char *second) {
    if (status) {
        fprintf(stderr, "sizes: %s\n", ttcone_status_text(status));
        exit(1);
    }
    printf("#define TTCONE_%s_%s %zu\n", call, first, out);
    if (second) printf("#define TTCONE_%s_%s %zu\n", call, second, workspace);
}

int main(int argc, char **argv) {
    size_t numbers[6] = {0};
    int is_valid = argc == 6 || argc == 7;
    for (int n = 1; is_valid && n < argc; n++) {
        char *end;
        numbers[n - 1] = strtoull(argv[n], &end, 10);
        is_valid = *argv[n] >= '0' && *argv[n] <= '9' && !*end;
    }
    if (!is_valid) {
        fputs("Usage: sizes N1 N2 N3 BOUND1 BOUND2 [COUNT]\n", stderr);
        return 2;
    }
    const size_t *shape = numbers, *bound = numbers + 3, count = numbers[5];
    const char *const OUT = "OUT", *const WORK = "WORKSPACE";
    print("TT_SVD", ttcone_tt_svd_size(shape, bound, &out, &workspace), OUT, WORK);
    print("TRAIN_ROUND", ttcone_train_round_size(shape, bound, &out, &workspace), OUT, WORK);
    print("TRAIN_TO_DENSE", ttcone_train_to_dense_size(shape, bound, &out, &workspace), OUT, WORK);
    print("BASE_POINT", ttcone_make_base_point_size(shape, bound, &out, &workspace), "STORAGE", WORK);
    print("PROJECT_DENSE", ttcone_project_dense_size(shape, bound, &out, &workspace), OUT, WORK);
    print("PROJECT_SPARSE", ttcone_project_sparse_size(shape, bound, count, &out, &workspace), OUT, WORK);
    print("RETRACT", ttcone_retract_size(shape, bound, &out, &workspace), OUT, WORK);
    print("COMPLETION", ttcone_completion_start_size(shape, bound, count, &out), "BUFFER", NULL);
    print("DESCENT_DENSE", ttcone_descent_start_size(shape, bound, bound, TTCONE_DENSE, 0, &out), "BUFFER", NULL);
    print("DESCENT_SPARSE", ttcone_descent_start_size(shape, bound, bound, TTCONE_SPARSE, count, &out), "BUFFER", NULL);
    return 0;
}
