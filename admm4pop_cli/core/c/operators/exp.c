/* The exponential function. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return exp(x); }

static Slopes slopes(UNUSED double x, double y, UNUSED double parameter) { return (Slopes){y, y}; }

const Operator OPERATOR_exp = {.value = value,
                               .slopes = slopes,
                               .trend = rises,
                               .curvature = convex,
                               .saturation = EXPONENTIAL_SATURATION};
