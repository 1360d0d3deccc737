/* 1 below zero, and 0 from there on. It picks the half of the plane for atan2, which is smooth across the
   jump wherever it is continuous. So its slope counts as zero. */
#include "operators/shapes.h"

static double value(double x, UNUSED double parameter) { return isnan(x) ? x : x < 0; }

static Slopes slopes(UNUSED double x, UNUSED double y, UNUSED double parameter) { return (Slopes){0, 0}; }

static int curvature(Interval x, UNUSED double parameter) {
    return x.high < 0 || x.low >= 0 ? CONVEX | CONCAVE : 0;
}

const Operator OPERATOR_negative = {.value = value, .slopes = slopes, .trend = falls, .curvature = curvature};
