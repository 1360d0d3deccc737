/* The absolute value. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return fabs(x); }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) {
    return (Slopes){(x > 0) - (x < 0), 0};
}

const Operator OPERATOR_abs = {.value = value,
                               .slopes = slopes,
                               .trend = falls_then_rises,
                               .curvature = convex,
                               .is_even = true,
                               .has_kink = true};
