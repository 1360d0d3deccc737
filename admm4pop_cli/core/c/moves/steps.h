/* What a step of one up or down does to each row, kept up to date as a walk moves among whole numbers. */
#ifndef ADMM4POP_STEPS_H
#define ADMM4POP_STEPS_H

#include "model/jacobian.h"

enum { DOWN, UP };

/* A variable's part in a term. Most terms are linear or the product of two variables, and need nothing else.
 */
typedef struct {
    int row, term;
    enum { LINEAR, BILINEAR, MULTILINEAR, GENERAL } form;
    int partner;
    double coefficient, *partner_change;
} Use;

typedef struct {
    const Polynomials *rows; /* row 0 is the objective */
    const double *row_lower, *row_upper;
    double flat_charge; /* for any violation */
    JacobianPattern jacobian;
    int *use_start; /* per variable */
    Use *use;
    double *x, *value, *weight;
    double (*change)[2];  /* per Jacobian entry: what the step adds to its row */
    double (*cost)[2];    /* per variable: what it adds to the objective... */
    double (*penalty)[2]; /* ...and to the weighted violations */
    int *violated, *place_among_violated, violated_count;
    double work;
} Steps;

#define STEP_ROUNDING 1e-10 /* smaller differences are what the running sums have lost */

INLINE double row_charge(const Steps *s, int r, double value) {
    double miss = larger(s->row_lower[r] - value, value - s->row_upper[r]);
    return miss > STEP_ROUNDING * (1 + fabs(value)) ? miss + s->flat_charge : 0;
}

/* The first three fields must be set. False when memory runs out. */
bool steps_allocate(Steps *s, Arena *arena);
/* Works everything out afresh, which also clears what rounding has left in it. */
void steps_place(Steps *s, const double *point);
void steps_move(Steps *s, int variable, int way);
void steps_reweigh(Steps *s, int row, double weight);

#endif
