/* A power whose exponent is no simple fraction. The base may not be negative, nor zero under a negative
   exponent. */
#include "operators/shapes.h"

static double value(double base, double exponent) {
    return base < 0 || (base == 0 && exponent < 0) ? NAN : pow(base, exponent);
}

static Slopes slopes(double base, double power, double exponent) {
    if (base == 0)
        return (Slopes){exponent * pow(0, exponent - 1), exponent * (exponent - 1) * pow(0, exponent - 2)};
    double first = exponent * power / base;
    return (Slopes){first, (exponent - 1) * first / base};
}

static int trend(Interval base, double exponent) {
    return exponent > 0 ? RISES : FALLS | NEEDS_LARGER * (base.low <= 0);
}

static int curvature(UNUSED Interval base, double exponent) {
    return exponent > 0 && exponent < 1 ? CONCAVE : CONVEX;
}

static Interval range(Interval base, double exponent) {
    double at_low = pow(fabs(base.low), exponent), at_high = pow(fabs(base.high), exponent);
    return without_overflow(smaller(at_low, at_high), larger(at_low, at_high));
}

const Operator OPERATOR_power = {.value = value,
                                 .slopes = slopes,
                                 .trend = trend,
                                 .curvature = curvature,
                                 .range = range,
                                 .domain = {0, INFINITY}};
