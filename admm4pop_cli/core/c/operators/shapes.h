/* The rules that several operators share. Those with "then" in their names change at zero. */
#ifndef ADMM4POP_SHAPES_H
#define ADMM4POP_SHAPES_H

#include "operators/operator.h"

static inline int rises(UNUSED Interval x, UNUSED double parameter) { return RISES; }
static inline int falls(UNUSED Interval x, UNUSED double parameter) { return FALLS; }
static inline int falls_then_rises(Interval x, UNUSED double parameter) {
    return RISES * (x.high > 0) | FALLS * (x.low < 0);
}

static inline int convex(UNUSED Interval x, UNUSED double parameter) { return CONVEX; }
static inline int concave(UNUSED Interval x, UNUSED double parameter) { return CONCAVE; }
static inline int concave_then_convex(Interval x, UNUSED double parameter) {
    return CONCAVE * (x.high <= 0) | CONVEX * (x.low >= 0);
}
static inline int convex_then_concave(Interval x, UNUSED double parameter) {
    return CONVEX * (x.high <= 0) | CONCAVE * (x.low >= 0);
}

static inline double same_value(double argument, UNUSED double parameter) { return argument; }
static inline Slopes same_slopes(UNUSED double argument, UNUSED double value, UNUSED double parameter) {
    return (Slopes){1, 0};
}
#define VALUE_IS_ARGUMENT .value = same_value, .slopes = same_slopes, .trend = rises

/* Beside other terms, a slope of exp(-10) can already pass for none. */
#define EXPONENTIAL_SATURATION 10.0

/* The slopes of log(x) / unit. */
static inline Slopes logarithm_slopes(double x, double unit) {
    double first = 1 / (fabs(x) * unit); /* so that minus zero is zero */
    return (Slopes){first, -first / fabs(x)};
}

/* Whether the interval may hold `phase` plus a multiple of `period`, for all that rounding can tell. */
static inline bool may_hold_phase(Interval x, double phase, double period) {
    double slack = 8 * DBL_EPSILON * (larger(fabs(x.low), fabs(x.high)) + period);
    return !(floor((x.high + slack - phase) / period) < ceil((x.low - slack - phase) / period));
}

/* The range of a wave, such as the sine, that has a crest at `crest`. */
static inline Interval wave_range(double (*wave)(double), double crest, Interval x) {
    double first = wave(x.low), last = wave(x.high);
    return (Interval){may_hold_phase(x, crest + M_PI, 2 * M_PI) ? -1 : smaller(first, last),
                      may_hold_phase(x, crest, 2 * M_PI) ? 1 : larger(first, last)};
}

#endif
