/* Values and gradients straight from the arrays, for verdicts and postsolve. Sums are accurate however
   their terms cancel. */
#ifndef ADMM4POP_EVALUATE_H
#define ADMM4POP_EVALUATE_H

#include "support/common.h"

/* What a definition makes of its terms. core/operations.py explains them. */
#define OPERATIONS(X) X(SUM) X(ROOT) X(ABS) X(MAX) X(MIN)
#define AS_OPERATION(name) OPERATION_##name,
enum { OPERATIONS(AS_OPERATION) OPERATION_COUNT };

/* Row d of `definitions` gives the symbol `symbols - rows + d`, in order. Without `kind`, all are sums. */
void evaluate_definitions(const Polynomials *definitions, const int64_t *kind, const int64_t *degree,
                          double *values);

/* Each row's sum, and the size of its largest term. */
void evaluate_rows(const Polynomials *rows, const double *values, double *sums, double *largest);

/* gradient += the weighted sum of the rows' gradients, last row first. So for definitions `weights` may be
   their own part of `gradient`, which applies the chain rule. */
void add_gradients(const Polynomials *rows, const double *values, const double *weights, double *gradient);

/* How far each row lies outside its limits: as it is, and against the row's size. That is the largest of its
   unit, its terms with a continuous variable, and the sum of the other terms less the limit. So a big M buys
   no slack. A value that is not finite is infinitely far. */
typedef struct {
    Polynomials rows;
    const double *values, *lower, *upper, *unit;
    const bool *is_discrete;
    double *sums, *absolute, *relative;
} RowMeasures;
void measure_rows(const RowMeasures *measures);

/* The largest entry of the gradient that no bound takes up, among the continuous variables. */
double projected_gradient(int count, const double *gradient, const double *point, const double *lower,
                          const double *upper, const bool *integer);

#endif
