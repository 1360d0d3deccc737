/* The hyperbolic sine. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return sinh(x); }

static Slopes slopes(double x, double y, UNUSED double parameter) { return (Slopes){cosh(x), y}; }

const Operator OPERATOR_sinh = {.value = value,
                                .slopes = slopes,
                                .trend = rises,
                                .curvature = concave_then_convex,
                                .saturation = EXPONENTIAL_SATURATION};
