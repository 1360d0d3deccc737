/* The power 1/degree, so that a reciprocal has the degree -1. No divisor may be zero, and no base of a root,
   even an odd one, may be negative. */
#include "operators/shapes.h"

enum { RECIPROCAL = -1 };

static double value(double base, double degree) {
    if (degree < 0 && base == 0) return NAN;
    if (degree == RECIPROCAL) return 1 / base;
    return degree == 2 ? sqrt(base) : pow(base, 1 / degree);
}

static Slopes slopes(double base, double root, double degree) {
    if (base == 0) return (Slopes){INFINITY, -INFINITY};
    double exponent = 1 / degree, first = exponent * root / base;
    return (Slopes){first, (exponent - 1) * first / base};
}

static Interval range(Interval base, double degree) {
    if (degree == RECIPROCAL) return interval_quotient((Interval){1, 1}, base);
    double exponent = 1 / degree;
    double at_low = pow(larger(base.low, 0), exponent), at_high = pow(larger(base.high, 0), exponent);
    return degree > 0 ? (Interval){at_low, at_high} : (Interval){isinf(at_high) ? 0 : at_high, at_low};
}

static int trend(Interval base, double degree) {
    bool has_pole = degree < 0 && holds_zero(base), may_be_negative = base.low < 0;
    return (degree < 0 ? FALLS : RISES) | NEEDS_SMALLER * (has_pole && may_be_negative) |
           NEEDS_LARGER * (has_pole || (degree != RECIPROCAL && may_be_negative));
}

static int curvature(Interval base, double degree) {
    if (degree == RECIPROCAL) return concave_then_convex(base, degree);
    return degree > 0 ? CONCAVE : CONVEX;
}

const Operator OPERATOR_root = {
    .value = value, .slopes = slopes, .trend = trend, .curvature = curvature, .range = range};
