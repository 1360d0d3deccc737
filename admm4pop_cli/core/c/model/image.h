/* What an operator's rules say of an interval of arguments. Every answer allows for the rounding of the maths
   library, and is the weakest one if the rule is missing. */
#ifndef ADMM4POP_IMAGE_H
#define ADMM4POP_IMAGE_H

#include "operators/operator.h"

/* Covers the rounding of a term, of its part in a sum, and of the maths library, thousands of times over. */
#define RANGE_ROUNDING 1e-12

/* Between these sizes of the argument, underflow moves no operator's slope by more than LOST_SLOPE. */
#define LEAST_PROBE 1e-100
#define LARGEST_PROBE 1e100
#define LOST_SLOPE 1e-200

typedef struct {
    const Operator *rules;
    double parameter;
} Function;

INLINE double slope_at(Function f, double x) {
    return f.rules->slopes(x, f.rules->value(x, f.parameter), f.parameter).first;
}

/* Moves each end outwards by this share of itself. An end that is too large, or NaN, says nothing. */
Interval widened(Interval x, double share);

/* `x` times a positive factor that may be off by this share. No end underflows towards the other. */
Interval scaled_outwards(Interval x, double factor, double share);

/* Halves the number of doubles between the two, which serves any sizes. */
double halfway(double a, double b);

/* The function's values over the part of `x` in its domain. They are empty if there is no such part. */
Interval image(Function f, Interval x);

/* A part of `x` outside which the function has no value in `y`. It may be empty. */
Interval preimage(Function f, Interval y, Interval x);

/* Holds the slope of every chord over `x`. It is the whole line unless the function is continuous there. */
Interval slopes_over(Function f, Interval x);

int trend_over(Function f, Interval x);

/* CONVEX, CONCAVE, both or neither, over the part of `x` in the domain. */
int curvature_over(Function f, Interval x);

#endif
