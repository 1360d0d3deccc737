#include "binding/functions.h"

#include "tape/replay.h"

FUNCTION(replay) {
    Tape tape = {.values = get_output(a, "values", ANY_LENGTH)};
    int steps = tape.steps = a->length;
    tape.recorded = get_floats(a, "recorded", steps);
    tape.operation = get_indices(a, "operation", steps, TAPE_OPERATION_COUNT);
    tape.left = get_indices(a, "left", steps, steps);
    tape.right = get_indices(a, "right", steps, steps);
    return a->failed ? NULL : PyBool_FromLong(replay(&tape));
}
