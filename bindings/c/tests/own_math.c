// A program that has our archive before -lm must still get its own C library's functions.

#include <errno.h>
#include <math.h>

#include "ttcone.h"

int main(void) {
    volatile double minus_one = -1, eight = 8;
    ttcone_options_f64 options;
    errno = 0;
    const int root_fails = isnan(sqrt(minus_one)) && errno == EDOM;
    const int others_work = fmod(eight, 3) == 2 && cbrt(eight) == 2 && fma(eight, 2, 1) == 17;
    return ttcone_default_options_f64(&options) || !root_fails || !others_work;
}
