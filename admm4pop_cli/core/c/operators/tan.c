/* The tangent, of radians. At a pole it drops from infinity to minus infinity. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return tan(x); }

static Slopes slopes(UNUSED double x, double y, UNUSED double parameter) {
    return (Slopes){1 + y * y, 2 * y * (1 + y * y)};
}

static bool may_hold_pole(Interval x) { return may_hold_phase(x, M_PI_2, M_PI); }

static Interval slope_range(Interval x, UNUSED double parameter) {
    if (may_hold_pole(x)) return WHOLE_LINE;
    Interval square = interval_power((Interval){tan(x.low), tan(x.high)}, 2);
    return (Interval){1 + square.low, 1 + square.high};
}

static int trend(Interval x, UNUSED double parameter) { return RISES | FALLS * may_hold_pole(x); }

static int curvature(Interval x, UNUSED double parameter) {
    return may_hold_pole(x) ? 0 : concave_then_convex((Interval){tan(x.low), tan(x.high)}, 0);
}

const Operator OPERATOR_tan = {.value = value,
                               .slopes = slopes,
                               .trend = trend,
                               .curvature = curvature,
                               .slope_range = slope_range,
                               .period = M_PI};
