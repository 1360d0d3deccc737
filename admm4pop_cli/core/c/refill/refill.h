/* A flat problem's numbers from the user's, and whether another problem's scaling still suits them.
   reformulate/refill/refiller.py sets this up, and gives the reasons. */
#ifndef ADMM4POP_REFILL_H
#define ADMM4POP_REFILL_H

#include "support/common.h"

/* The numbers are the terms' coefficients, the rows' lower and upper limits, and the lower and upper bounds.
 */
typedef struct {
    Arena arena;
    Polynomials map;  /* a row for each number, in the user's numbers */
    Polynomials flat; /* the terms */
    const double *reference, *scale;
    const double *least, *most; /* the sizes allowed after scaling; zero always is */
    const int64_t *change;      /* the bit that stands for each number */
    double least_row_size, cancelled;
} Refill;

/* Row k of the map. It is zero where less than the share `cancelled` of its terms is left. */
double mapped_number(const Polynomials *map, int k, const double *users, double cancelled);

enum { OUT_OF_SCALE = -1 };

/* Returns the bits of the numbers that differ from the reference's, or OUT_OF_SCALE. */
int64_t refill(const Refill *plan, const double *users, double *numbers, double *scaled);

#endif
