#include "binding/functions.h"

/* NumPy needs three temporary arrays for this, and most rewriting of a table comes down to it. */
FUNCTION(lay_end_to_end) {
    const int64_t *first = get_int_output(a, "first", ANY_LENGTH);
    int count = a->length;
    const int64_t *start = get_starts(a, "start", count + 1);
    int64_t *position = get_int_output(a, "position", start ? start[count] : 0);
    if (a->failed) return NULL;
    for (int k = 0; k < count; k++)
        for (int64_t at = start[k], source = first[k]; at < start[k + 1]; at++) position[at] = source++;
    Py_RETURN_NONE;
}
