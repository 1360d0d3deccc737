/* Linear least squares by Householder's QR factorization, which takes its rows a few at a time and keeps
   only the triangular factor. Unlike the normal equations, it does not square the condition number. */
#ifndef ADMM4POP_TRIANGLE_H
#define ADMM4POP_TRIANGLE_H

#include "fit/term_tree.h"

enum { MOST_COLUMNS = MOST_FIT_VARIABLES + 1, WAITING_ROWS = 64 };

typedef struct {
    int columns, waiting;
    double factor[MOST_COLUMNS * MOST_COLUMNS]; /* by rows of `columns` entries */
    double rows[MOST_COLUMNS][WAITING_ROWS];    /* by columns */
} Triangle;

void clear_triangle(Triangle *triangle, int columns);

/* Takes the waiting rows into the factor. */
void fold_rows(Triangle *triangle);

/* Adds a row of zeros. The caller then fills in rows[column][the place returned]. */
INLINE int new_row(Triangle *triangle) {
    if (triangle->waiting == WAITING_ROWS) fold_rows(triangle);
    return triangle->waiting++;
}

/* The z that minimizes |A z + b|, where b is the last column. An entry that nothing determines is 0. */
void solve_triangle(Triangle *triangle, double *z);

#endif
