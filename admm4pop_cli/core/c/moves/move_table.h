/* The table says what moving a variable up or down by one does to each row. A walk keeps it up to date. */
#ifndef ADMM4POP_MOVE_TABLE_H
#define ADMM4POP_MOVE_TABLE_H

#include "model/jacobian.h"

enum { DOWN, UP };

/* A use is a variable's part in a term. Most terms are linear or bilinear, and need nothing else. */
typedef struct {
    int row, term;
    enum { LINEAR, BILINEAR, MULTILINEAR, GENERAL } form;
    int partner;
    double coefficient, *partner_change;
} Use;

typedef struct {
    const Polynomials *rows; /* row 0 is the objective */
    const double *lower, *upper, *row_lower, *row_upper;
    double flat_charge; /* what any violation costs, beside its size */
    JacobianPattern jacobian;
    int *use_start; /* where each variable's uses begin */
    Use *use;
    double *x, *value, *weight;
    double (*change)[2];  /* per Jacobian entry: what the move adds to its row */
    double (*cost)[2];    /* per variable: what the move adds to the objective */
    double (*penalty)[2]; /* per variable: what it adds to the weighted violations */
    int *violated, *place_among_violated, violated_count;
    double work;
} MoveTable;

#define MOVE_ROUNDING 1e-10 /* smaller differences are what the running sums have lost */

INLINE double row_charge(const MoveTable *s, int r, double value) {
    double miss = larger(s->row_lower[r] - value, value - s->row_upper[r]);
    return miss > MOVE_ROUNDING * (1 + fabs(value)) ? miss + s->flat_charge : 0;
}

INLINE int opposite(int way) { return way == UP ? DOWN : UP; }

INLINE bool has_room(const MoveTable *s, int j, int way) {
    return way == UP ? s->x[j] < s->upper[j] : s->x[j] > s->lower[j];
}

/* The fields up to `flat_charge` must be set. Every weight starts at 1. Returns false without memory. */
bool table_allocate(MoveTable *s, Arena *arena);
/* Works everything out afresh, which also clears what rounding has left in it. */
void table_place(MoveTable *s, const double *point);
void table_move(MoveTable *s, int variable, int way);
void table_reweigh(MoveTable *s, int row, double weight);

#endif
