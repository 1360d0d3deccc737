/* Arithmetic that was recorded once, done again for other inputs. */
#ifndef ADMM4POP_TAPE_REPLAY_H
#define ADMM4POP_TAPE_REPLAY_H

#include "support/common.h"

// clang-format off
#define TAPE_OPERATIONS(X) \
    X(INPUT) X(CONSTANT) X(ADD) X(SUBTRACT) X(MULTIPLY) X(DIVIDE) X(POWER) X(MAXIMUM) X(MINIMUM) \
    X(ABSOLUTE) X(SQRT) X(ARCTAN2) X(OPERATOR) X(WAS_LESS) X(WAS_NOT_LESS) X(WAS_EQUAL) X(WAS_NOT_EQUAL)
// clang-format on
#define AS_TAPE_OPERATION(name) TAPE_##name,
enum { TAPE_OPERATIONS(AS_TAPE_OPERATION) TAPE_OPERATION_COUNT };

/* Instruction s makes values[s] from values[left[s]] and values[right[s]]. The inputs come first.
   OPERATOR applies to its left operand the operator whose kind is its right one. */
typedef struct {
    int length;
    const int64_t *operation, *left, *right;
    const double *recorded;
    double *values; /* begins with the new inputs */
} Tape;

/* Returns false if a comparison comes out otherwise than it did, or a value is newly infinite or NaN. */
bool replay(const Tape *tape);

#endif
