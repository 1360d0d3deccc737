#include "tape/replay.h"

#include "operators/operator.h"

/* A comparison gives 0, or NaN where it fails. */
static double apply(int64_t operation, double a, double b) {
    switch (operation) {
    case TAPE_ADD:
        return a + b;
    case TAPE_SUBTRACT:
        return a - b;
    case TAPE_MULTIPLY:
        return a * b;
    case TAPE_DIVIDE:
        return a / b;
    case TAPE_POWER:
        return b == 2 ? a * a : pow(a, b);
    case TAPE_MAXIMUM:
        return larger(a, b);
    case TAPE_MINIMUM:
        return smaller(a, b);
    case TAPE_ABSOLUTE:
        return fabs(a);
    case TAPE_SQRT:
        return sqrt(a);
    case TAPE_ARCTAN2:
        return atan2(a, b);
    case TAPE_OPERATOR:
        return b >= 0 && b < OPERATOR_COUNT ? operator_of((int64_t)b)->value(a, 0) : NAN;
    case TAPE_WAS_LESS:
        return a < b ? 0 : NAN;
    case TAPE_WAS_NOT_LESS:
        return !(a < b) ? 0 : NAN;
    case TAPE_WAS_EQUAL:
        return a == b ? 0 : NAN;
    case TAPE_WAS_NOT_EQUAL:
        return a != b ? 0 : NAN;
    default:
        return NAN;
    }
}

bool replay(const Tape *tape) {
    double *values = tape->values;
    for (int s = 0; s < tape->length; s++) {
        int64_t operation = tape->operation[s];
        if (operation == TAPE_CONSTANT) {
            values[s] = tape->recorded[s];
            continue;
        }
        if (operation != TAPE_INPUT)
            values[s] = apply(operation, values[tape->left[s]], values[tape->right[s]]);
        if (!isfinite(values[s]) && values[s] != tape->recorded[s]) return false;
    }
    return true;
}
