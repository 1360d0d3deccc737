/* Sparse L D L' without pivoting, for quasi-definite matrices. One analysis serves every factorization. */
#ifndef ADMM4POP_LDL_H
#define ADMM4POP_LDL_H

#include <stdatomic.h>

#include "support/common.h"

/* Columns first..last of L have the same rows below `last`; `offset` entries of column `last` lie above
   the panel that they update. */
typedef struct {
    int first, last, offset;
} Update;

/* A panel is a run of long columns with the same rows. Each strip of it is computed together, one column in
   each vector lane, and its strips share one pass over the earlier columns. */
enum { STRIP = 8, PANEL = 4 * STRIP };

/* This many right sides can be solved together. */
enum { LANES = 8 };

typedef struct {
    int first, end;
} Columns;

/* Everything here is in the permuted numbering: node v of the caller has position[v]. */
typedef struct {
    int size, *position;
    int *a_start, *a_row; /* the matrix's lower triangle by columns, each led by its diagonal */
    int *l_start, *l_row; /* L below its diagonal, by columns, rows rising */
    int *panel_of;        /* the first column of each column's panel, and `size` at the end */
    int *update_start;    /* what each panel takes from earlier columns, listed under its first */
    Update *update;
    Columns *task; /* for threads: independent subtrees, and then the columns above them in order */
    int tasks;
    double flops;
    int most_strips; /* the most that one panel has */
} Pattern;

typedef struct {
    double *l, *d, *inverse_d;
    double *column, *panel; /* scratch by rows, for each thread in turn */
    int threads;
    atomic_bool *is_done; /* of each column; NULL with one thread */
} Factor;

/* Entry e lies at (row[e], column[e]) or its mirror image. Entries may repeat. */
typedef struct {
    int size, count, *row, *column;
} Entries;

/* The value of entry e belongs in slot[e] of the matrix. Without an `order` of elimination it finds one.
   Returns false on a stop or without memory. */
bool ldl_analyse(Pattern *pattern, Arena *arena, const Entries *entries, const int *order, int *slot,
                 Poll *poll);

/* Orders a matrix of dense blocks, of which node v has weight[v] rows, at a fraction of the cost of its
   analysis. Returns about the flops of a factorization; infinity, with no order, if they pass `most_flops` or
   on a stop; and NaN without memory. */
double ldl_order(const Entries *entries, const int *weight, double most_flops, int *order, Poll *poll);

/* No digit of the factor depends on the number of threads. */
Factor ldl_allocate(const Pattern *pattern, int threads, Arena *arena);

enum { LDL_FAILED = -1 };

/* Returns the number of negative pivots. It fails on a zero or non-finite pivot, past `most_negative`, or
   on a stop. */
int ldl_factor(const Pattern *pattern, const double *matrix, Factor *factor, int most_negative, Poll *poll);

void ldl_solve(const Pattern *pattern, const Factor *factor, double *x);

/* Entry e of right side l is x[e * LANES + l]. */
void ldl_solve_lanes(const Pattern *pattern, const Factor *factor, double *x);

/* residual -= matrix * x */
void ldl_subtract_product(const Pattern *pattern, const double *matrix, const double *x, double *residual);

INLINE int diagonal_slot(const Pattern *pattern, int node) {
    return pattern->a_start[pattern->position[node]];
}

#endif
