/* The absolute value. */
#include "operators/operator.h"

static double value(double x, UNUSED int64_t degree) { return fabs(x); }

static Slopes slopes(double x, UNUSED double size, UNUSED int64_t degree) {
    return (Slopes){(x > 0) - (x < 0), 0};
}

static Interval range(Interval x, UNUSED int64_t degree) {
    return (Interval){fabs(clamp(0, x.low, x.high)), larger(-x.low, x.high)};
}

static int trend(Interval x, UNUSED int64_t degree) { return RISES * (x.high > 0) | FALLS * (x.low < 0); }

const Operator OPERATOR_abs = {
    .has_kink = true, .value = value, .slopes = slopes, .range = range, .trend = trend};
