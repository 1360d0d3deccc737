/* The inverse of the cosine. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return acos(x); }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) {
    double first = -1 / sqrt((1 - x) * (1 + x));
    return (Slopes){first, x * first * first * first};
}

const Operator OPERATOR_acos = {
    .value = value, .slopes = slopes, .trend = falls, .curvature = convex_then_concave, .domain = {-1, 1}};
