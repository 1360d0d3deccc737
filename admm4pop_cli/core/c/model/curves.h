/* The nodes that no polynomial row can stand for. Each ties two symbols to the graph of a function. */
#ifndef ADMM4POP_CURVES_H
#define ADMM4POP_CURVES_H

#include "model/image.h"

/* x[symbol] = outer * operator(inner * x[argument]), with positive factors. Each comes after those that it
   depends on. */
typedef struct {
    int count;
    const int64_t *symbol, *argument, *kind;
    const double *parameter, *inner, *outer;
} Curves;

typedef struct {
    Function function;
    double inner, outer;
} Curve;

INLINE Curve curve_of(const Curves *curves, int c) {
    return (Curve){{operator_of(curves->kind[c]), curves->parameter[c]}, curves->inner[c], curves->outer[c]};
}

INLINE double curve_value(Curve curve, double argument) {
    return curve.outer * curve.function.rules->value(curve.inner * argument, curve.function.parameter);
}

INLINE Slopes curve_slopes(Curve curve, double argument, double value) {
    Function f = curve.function;
    Slopes own = f.rules->slopes(curve.inner * argument, value / curve.outer, f.parameter);
    double factor = curve.outer * curve.inner;
    return (Slopes){factor * own.first, factor * curve.inner * own.second};
}

/* Gives each curve's symbol the value that follows from its argument. */
void follow_curves(const Curves *curves, double *x);

/* The chain rule: hands the gradient's entry for each curve's symbol on to its argument. What is handed on
   goes to `adjoint`, and the curve's derivative to `slope`. */
void pull_back(const Curves *curves, const double *x, double *gradient, double *adjoint, double *slope);

#endif
