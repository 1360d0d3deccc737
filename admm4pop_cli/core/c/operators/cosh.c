/* The hyperbolic cosine. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return cosh(x); }

static Slopes slopes(double x, double y, UNUSED double parameter) { return (Slopes){sinh(x), y}; }

const Operator OPERATOR_cosh = {.value = value,
                                .slopes = slopes,
                                .trend = falls_then_rises,
                                .curvature = convex,
                                .is_even = true,
                                .saturation = EXPONENTIAL_SATURATION};
