/* The logarithm to the base 2. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return x == 0 ? LOG_OF_ZERO : log2(x); }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) {
    return logarithm_slopes(x, M_LN2);
}

const Operator OPERATOR_log2 = {
    .value = value, .slopes = slopes, .trend = rises, .curvature = concave, .domain = {0, INFINITY}};
