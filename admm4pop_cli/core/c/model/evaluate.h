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
    const double *values, *lower, *upper, *unit; /* without `unit`, it is 1 */
    const bool *is_discrete;                     /* without this, no symbol is */
    double *sums, *absolute, *relative;
} RowMeasures;
void measure_rows(const RowMeasures *measures);

/* A problem as the user wrote it. */
typedef struct {
    Definitions definitions;
    Polynomials objective, constraints;
    const double *lower, *upper;
} Model;

typedef struct {
    double objective;
    double outside, relatively_outside; /* the bounds; the second against the variable's size, or 1 */
} PointMeasures;

/* `values` begins with the point, and gets the definitions' values. `rows` are measured there. */
PointMeasures measure_point(const Model *model, double *values, const RowMeasures *rows);

/* gradient += that of sign * (objective - multipliers' constraints), where a NaN multiplier counts as 0. Its
   entries for the definitions become their adjoints. `scratch` has room for the rows and the definitions'
   terms. */
void add_lagrangian_gradient(const Model *model, const double *values, double sign, const double *multipliers,
                             double *gradient, double *scratch);

/* The largest entry of the gradient that no bound takes up, among the continuous variables. */
double projected_gradient(int count, const double *gradient, const double *point, const double *lower,
                          const double *upper, const bool *integer);

#endif
