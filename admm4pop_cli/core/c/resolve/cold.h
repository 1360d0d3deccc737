/* Where a step without a warm start begins. It does what the search does for a lone start, in
   solver/search/starts.py and proposers.py, while the terms of degree two and the rows' terms are the
   anchor's. */
#ifndef ADMM4POP_RESOLVE_COLD_H
#define ADMM4POP_RESOLVE_COLD_H

#include "admm/run.h"
#include "interior/solve.h"

/* solver/search/options.py gives these their values and reasons. */
// clang-format off
#define SCREENING_OPTIONS(X) \
    X(residual_price) X(warm_residual) X(mu_per_residual) X(least_mu) X(agreeing_distance) X(agreeing_share)
// clang-format on

/* ADMM from one point in every lane. */
typedef struct {
    SCREENING_OPTIONS(AS_FIELD)
    AdmmSystem system;
    AdmmRun run, trial; /* the trial comes first if it has any iterations, and will do if its lanes agree */
    const int64_t *cost_source; /* for each cost, 1 + the flat term that it is, or 0; NULL if none changes */
    const double *constraint_norm;
} Screening;

/* What it takes to follow limits and bounds that are not the anchor's. */
typedef struct {
    const double *offset;      /* of the point from the middle of its window, as a share of the window */
    double farthest;           /* an implied bound beyond this has driven its variable out of scale */
    int most_visits;           /* to a row, in a propagation */
    Polynomials defining_rows; /* for a screening: each product less its variable */
    double exact_weight, idle_weight;
} Ranges;

typedef struct {
    const Oracle *model;
    const double *point; /* in the anchor's ranges */
    bool has_screening, has_ranges;
    Screening screening;
    Ranges ranges;
} ColdPlan;

typedef struct {
    bool has_new_ranges;
    double *multipliers; /* room for one for each row */

    bool is_made; /* not if the rows conflict, or the anchor's scaling no longer serves */
    const AdmmRecord *history;
    int history_length;
} ColdStart;

/* Reads the numbers of `local`, and sets its point, and after a screening its first multipliers and mu.
   False when memory runs out. */
bool cold_start(const ColdPlan *plan, InteriorRun *local, ColdStart *start, Arena *arena, Poll *poll);

#endif
