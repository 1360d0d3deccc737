/* The logarithm to the base 10. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return x == 0 ? LOG_OF_ZERO : log10(x); }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) {
    return logarithm_slopes(x, M_LN10);
}

const Operator OPERATOR_log10 = {
    .value = value, .slopes = slopes, .trend = rises, .curvature = concave, .domain = {0, INFINITY}};
