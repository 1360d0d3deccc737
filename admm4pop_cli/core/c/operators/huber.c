/* Huber's loss with the threshold 1. That with the threshold k is k^2 times this of r / k. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return fabs(x) <= 1 ? x * x / 2 : fabs(x) - 0.5; }

static Slopes slopes(double x, UNUSED double y, UNUSED double parameter) {
    return (Slopes){clamp(x, -1, 1), fabs(x) <= 1};
}

const Operator OPERATOR_huber = {
    .value = value, .slopes = slopes, .trend = falls_then_rises, .curvature = convex, .is_even = true};
