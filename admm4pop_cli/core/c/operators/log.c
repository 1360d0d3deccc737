/* The natural logarithm. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return x == 0 ? LOG_OF_ZERO : log(x); }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) { return logarithm_slopes(x, 1); }

const Operator OPERATOR_log = {
    .value = value, .slopes = slopes, .trend = rises, .curvature = concave, .domain = {0, INFINITY}};
