/* log(1 + x), with all its digits near zero. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return x == -1 ? LOG_OF_ZERO : log1p(x); }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) {
    return logarithm_slopes(1 + x, 1);
}

const Operator OPERATOR_log1p = {
    .value = value, .slopes = slopes, .trend = rises, .curvature = concave, .domain = {-1, INFINITY}};
