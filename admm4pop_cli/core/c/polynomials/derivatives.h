/* Polynomial rows compiled for the interior-point method, with the pattern of their Newton system.
   This evaluator is for speed; the one in evaluate.h is for accuracy, and needs no setup. */
#ifndef ADMM4POP_DERIVATIVES_H
#define ADMM4POP_DERIVATIVES_H

#include "linear/ldl.h"
#include "polynomials/jacobian.h"

/* coefficient * x[a] * x[b], where x[variables] is 1. Most terms have this form. */
typedef struct {
    int a, b;
    int by_a, by_b; /* where its derivatives go in the Jacobian */
    int source;     /* its number among all terms */
} ShortTerm;

/* Row 0 is the objective. In the Newton system, variable j is node j and row r is node variables + r. */
typedef struct {
    Arena arena;
    Polynomials source;
    int variables, rows, most_factors;
    int *short_start, *long_start, *long_term;
    ShortTerm *short_term;
    JacobianPattern jacobian; /* its values need one spare entry at the end */
    /* In the matrix: the Jacobian below row 0, then second derivatives in the order of their terms. */
    int *slot;
    Pattern pattern;
} Derivatives;

/* False when memory runs out, or on a stop. */
bool derivatives_prepare(Derivatives *model, Poll *poll);

/* In all of these `coefficient` stands in for the source's, and `scratch` holds 3 * most_factors numbers. */
void row_values(const Derivatives *model, const double *coefficient, const double *x, double *values,
                double *largest);
void jacobian_values(const Derivatives *model, const double *coefficient, const double *x, double *jacobian,
                     double *scratch);

/* Fills the matrix with the Jacobian and the Hessian of the weighted sum of the rows. */
void newton_matrix(const Derivatives *model, const double *coefficient, const double *x,
                   const double *weights, const double *jacobian, double *matrix, double *scratch);

#endif
