/* The cosine, of radians. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return cos(x); }

static Slopes slopes(double x, double y, UNUSED double parameter) { return (Slopes){-sin(x), -y}; }

static Interval range(Interval x, UNUSED double parameter) { return wave_range(cos, 0, x); }

static Interval slope_range(Interval x, UNUSED double parameter) {
    Interval sine = wave_range(sin, M_PI_2, x);
    return (Interval){-sine.high, -sine.low};
}

static int trend(Interval x, UNUSED double parameter) {
    Interval sine = wave_range(sin, M_PI_2, x);
    return RISES * (sine.low < 0) | FALLS * (sine.high > 0);
}

static int curvature(Interval x, double parameter) { return convex_then_concave(range(x, parameter), 0); }

const Operator OPERATOR_cos = {.value = value,
                               .slopes = slopes,
                               .trend = trend,
                               .curvature = curvature,
                               .range = range,
                               .slope_range = slope_range,
                               .period = 2 * M_PI};
