/* The hyperbolic tangent. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return tanh(x); }

static Slopes slopes(double x, double y, UNUSED double parameter) {
    double secant = 1 / cosh(x); /* 1 - y * y would lose all digits in the tails */
    return (Slopes){secant * secant, -2 * y * secant * secant};
}

const Operator OPERATOR_tanh = {.value = value,
                                .slopes = slopes,
                                .trend = rises,
                                .curvature = convex_then_concave,
                                .saturation = EXPONENTIAL_SATURATION / 2};
