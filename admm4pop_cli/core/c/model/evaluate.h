/* Values and gradients straight from the arrays, for verdicts and postsolve. Sums are accurate however
   their terms cancel. */
#ifndef ADMM4POP_EVALUATE_H
#define ADMM4POP_EVALUATE_H

#include "model/definitions.h"

/* `values` has an entry for every symbol, and those of the definitions are filled in. */
void evaluate_definitions(const Definitions *definitions, double *values);

/* For each term of the definitions, its definition's derivative by it. */
void definition_slopes(const Definitions *definitions, const double *values, double *slopes);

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
