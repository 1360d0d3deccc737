/* The inverse of the tangent. */
#include "operators/shapes.h"

#define SATURATION 150 /* its slope is then that of exp(-10) */

static double value(double x, UNUSED double parameter) { return atan(x); }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) {
    double first = 1 / (1 + x * x);
    return (Slopes){first, -2 * x * first * first};
}

const Operator OPERATOR_atan = {.value = value,
                                .slopes = slopes,
                                .trend = rises,
                                .curvature = convex_then_concave,
                                .saturation = SATURATION};
