/* The sine, of radians. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return sin(x); }

static Slopes slopes(double x, double y, UNUSED double parameter) { return (Slopes){cos(x), -y}; }

static Interval range(Interval x, UNUSED double parameter) { return wave_range(sin, M_PI_2, x); }

static Interval slope_range(Interval x, UNUSED double parameter) { return wave_range(cos, 0, x); }

static int trend(Interval x, double parameter) {
    Interval cosine = slope_range(x, parameter);
    return RISES * (cosine.high > 0) | FALLS * (cosine.low < 0);
}

static int curvature(Interval x, double parameter) { return convex_then_concave(range(x, parameter), 0); }

const Operator OPERATOR_sin = {.value = value,
                               .slopes = slopes,
                               .trend = trend,
                               .curvature = curvature,
                               .range = range,
                               .slope_range = slope_range,
                               .period = 2 * M_PI};
