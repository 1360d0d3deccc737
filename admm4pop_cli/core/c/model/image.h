/* What an operator's rules say of an interval of arguments. Every answer allows for the rounding of the maths
   library, and is the weakest one if the rule is missing. */
#ifndef ADMM4POP_IMAGE_H
#define ADMM4POP_IMAGE_H

#include "operators/operator.h"

/* Covers the rounding of a term, of its part in a sum, and of the maths library, thousands of times over. */
#define RANGE_ROUNDING 1e-12

typedef struct {
    const Operator *rules;
    double parameter;
} Function;

/* Moves each end outwards by this share of itself. An end that is too large, or NaN, says nothing. */
Interval widened(Interval x, double share);

/* The function's values over the part of `x` in its domain. They are empty if there is no such part. */
Interval image(Function f, Interval x);

/* A part of `x` outside which the function has no value in `y`. It may be empty. */
Interval preimage(Function f, Interval y, Interval x);

int trend_over(Function f, Interval x);

#endif
