/* Simulated annealing for a quadratic in binaries without rows, with a walk in each vector lane. */
#ifndef ADMM4POP_ANNEALING_H
#define ADMM4POP_ANNEALING_H

#include "support/common.h"

/* solver/discrete/options.py gives these their values and reasons. */
#define ANNEALING_OPTIONS(X)                                                                                 \
    X(least_first_temperature) X(most_first_temperature) X(last_temperature) X(faint_share)
typedef struct {
    ANNEALING_OPTIONS(AS_FIELD)
} AnnealingOptions;

typedef struct {
    Polynomials objective; /* one row, whose terms have at most two distinct variables */
    AnnealingOptions options;
    uint64_t seed;
    int sweeps;
    const double *known; /* a good point, or NULL */

    double *point;    /* the best parts of all walks; no single flip improves it */
    double *combined; /* the best parts of `point` and of the known point */
    double work;
} AnnealingRun;

/* Returns false when memory runs out. */
bool anneal_quadratic(AnnealingRun *run, Poll *poll);

#endif
