// The exported header, for the `lookup` firmware.

#include "otl.h"

int look_up_in_c(const float point[OTL_AXES], float *value) { return otl_lookup(point, value); }
