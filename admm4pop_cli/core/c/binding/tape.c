#include "binding/functions.h"

#include "tape/replay.h"

FUNCTION(replay) {
    Tape tape = {.values = get_output(a, "values", ANY_LENGTH)};
    int length = tape.length = a->length;
    tape.recorded = get_floats(a, "recorded", length);
    tape.operation = get_indices(a, "operation", length, TAPE_OPERATION_COUNT);
    tape.left = get_indices(a, "left", length, length);
    tape.right = get_indices(a, "right", length, length);
    return a->failed ? NULL : PyBool_FromLong(replay(&tape));
}
