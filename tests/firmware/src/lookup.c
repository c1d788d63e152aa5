// An exported header, for the `lookup` firmware. The script names the header, its lookup and its type.

#include HEADER

int look_up_in_c(const NUMBER point[6], NUMBER *value) { return LOOKUP(point, value); }
