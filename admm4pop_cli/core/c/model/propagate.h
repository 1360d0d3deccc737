/* Bound propagation by interval arithmetic: what the rows imply about each variable. */
#ifndef ADMM4POP_PROPAGATE_H
#define ADMM4POP_PROPAGATE_H

#include "model/curves.h"

enum { NO_CONFLICT = -1, OUT_OF_MEMORY = -2 };

typedef struct {
    Polynomials rows; /* each term lists distinct symbols */
    const double *row_lower, *row_upper;
    Curves curves;
    const bool *integer;
    double *lower, *upper; /* tightened in place */
    double tolerance;      /* rows may be violated by this much, relative to max(1, their terms) */
    /* Without this, a variable whose range is only rounding is fixed. With it, every bound is rounded
       outwards, and holds even if the coefficients and limits are off by `data_error` of themselves. */
    bool encloses;
    double data_error;
    int most_visits; /* to each row */
    /* For the lower, then the upper bounds: the row that last moved each, and when. Untouched if none did. */
    int64_t *reason, *time;
} Propagation;

/* The row that cannot hold, NO_CONFLICT or OUT_OF_MEMORY. Here and in `reason`, all curves count as one row
   after the others. */
int propagate(Propagation *problem);

#endif
