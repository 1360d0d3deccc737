/* The nearest point on the graph of a function. */
#ifndef ADMM4POP_CURVE_PROJECTION_H
#define ADMM4POP_CURVE_PROJECTION_H

#include "model/curves.h"

typedef struct {
    double argument, value;
} CurvePoint;

/* `guess` is an argument near that of the answer, or NaN. */
CurvePoint project_on_curve(Curve curve, CurvePoint target, double guess);

#endif
