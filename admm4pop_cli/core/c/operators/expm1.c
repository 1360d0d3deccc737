/* exp(x) - 1, with all its digits near zero. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return expm1(x); }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) {
    double slope = exp(x);
    return (Slopes){slope, slope};
}

const Operator OPERATOR_expm1 = {.value = value,
                                 .slopes = slopes,
                                 .trend = rises,
                                 .curvature = convex,
                                 .saturation = EXPONENTIAL_SATURATION};
