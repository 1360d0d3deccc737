/* The inverse of the sine. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return asin(x); }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) {
    double first = 1 / sqrt((1 - x) * (1 + x));
    return (Slopes){first, x * first * first * first};
}

const Operator OPERATOR_asin = {
    .value = value, .slopes = slopes, .trend = rises, .curvature = concave_then_convex, .domain = {-1, 1}};
