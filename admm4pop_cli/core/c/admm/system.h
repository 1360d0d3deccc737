/* The problem that ADMM solves,  minimize cost'x + g(z)  with  z = M x,  and the factor of its x-update.
   reformulate/lifting/splitting.py builds M and says what its rows are. */
#ifndef ADMM4POP_ADMM_SYSTEM_H
#define ADMM4POP_ADMM_SYSTEM_H

#include "linear/ldl.h"
#include "model/curves.h"

/* The rows of M are: each triple's first factor, second factor and product; one row for each variable;
   any others; and last each curve's argument and value. The products are the last variables, each after those
   that it multiplies. */
typedef struct {
    Polynomials matrix;
    int triples;
    const double *weight;
    /* The factor does not depend on these, so each run brings its own. */
    const double *cost, *lower, *upper, *curvature, *centre, *is_whole;
    Curves curves;
} Splitting;

INLINE int original_count(const Splitting *splitting) {
    return splitting->matrix.symbols - splitting->triples;
}

INLINE int first_curve_row(const Splitting *splitting) {
    return splitting->matrix.rows - 2 * splitting->curves.count;
}

/* How a row of M meets the linear system: its target v adds into * v to the right side at `node`, and the
   row's value is kept * v + out_of * the solution there. A row with one entry is folded into its variable's
   diagonal; any other has a node of its own. */
typedef struct {
    int node;
    double into, kept, out_of;
} Link;

typedef struct {
    Arena arena;
    Splitting splitting;
    Pattern pattern;
    Factor factor;
    bool is_factored;
    Link *link;
    int *slot; /* in the matrix, of each entry off the diagonal */
} AdmmSystem;

/* False when memory runs out, or on a stop. After true, `is_factored` says whether the numbers allowed it.
   `analysed` is NULL, or a system whose M has the same entries. Its pattern is borrowed. */
bool admm_factor(AdmmSystem *system, const AdmmSystem *analysed, Poll *poll);

#endif
