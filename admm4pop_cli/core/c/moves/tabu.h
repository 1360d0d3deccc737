/* Annealing and tabu search by moves of one and exchanges, on a problem whose variables are all integers. */
#ifndef ADMM4POP_TABU_H
#define ADMM4POP_TABU_H

#include "support/common.h"

/* solver/discrete/options.py gives these their values and reasons. */
// clang-format off
#define TABU_OPTIONS(X) \
    X(descent_share) X(flat_charge) X(least_weight) X(most_weight) X(weight_decay) X(weight_growth) \
    X(weight_increment) X(least_tenure) X(tenure_share) X(least_tenure_without_rows) \
    X(tenure_share_without_rows) X(annealing_share) X(annealing_work_per_step) \
    X(least_first_temperature) X(most_first_temperature) X(cooling)
// clang-format on
typedef struct {
    TABU_OPTIONS(AS_FIELD)
} TabuOptions;

typedef struct {
    Polynomials rows; /* row 0 is the objective */
    const double *lower, *upper, *row_lower, *row_upper;
    TabuOptions options;
    uint64_t seed;
    int patience; /* moves without a better point */
    double most_work;

    double *point;         /* the start on entry; the best feasible point on return, or else the last one */
    bool is_local_minimum; /* the point is feasible, and no feasible move improves it */
    double work;
} TabuRun;

/* Returns false when memory runs out. */
bool tabu_search(TabuRun *run, Poll *poll);

#endif
