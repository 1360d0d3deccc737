/* Convexity by the rules of composition. A convex function of a convex one is convex if it rises, and so on.
   So each use of a symbol *demands* that it be CONVEX, CONCAVE or both, and each node hands that on. */
#ifndef ADMM4POP_COMPOSITION_H
#define ADMM4POP_COMPOSITION_H

#include "model/curves.h"

enum { NO_ROW = -1, NO_SYMBOL = -1 };

typedef struct {
    Polynomials rows; /* the first is minimized */
    const double *row_lower, *row_upper;
    Curves nodes;            /* all of them; a sum is its row, solved for it; an extreme picks from its row */
    const int64_t *node_row; /* or NO_ROW */
    /* For each term that is a function in disguise, its `base`; for the others, NO_SYMBOL. With a `divisor`,
       it is base * log(base / divisor), or base * log(base) if the two are one. Else it is base^exponent. */
    const int64_t *base, *divisor;
    const double *exponent;
    double *lower, *upper; /* the bounds, to which the nodes' ranges are added in place */
    int64_t *row_demand;   /* filled in */
} Composition;

/* Whether all demands are met, provided that each row's products of two symbols form, with its squares, a
   quadratic that meets the row's demand. Otherwise 0, or -1 for lack of memory. */
int meets_demands(Composition *problem);

#endif
