/* ADMM from several starts that share one factor: when each is done, and how its penalty changes. */
#ifndef ADMM4POP_ADMM_RUN_H
#define ADMM4POP_ADMM_RUN_H

#include "admm/step.h"

/* solver/admm/options.py gives these their values and reasons. */
// clang-format off
#define PENALTY_SCHEDULE(X) \
    X(least_rho) X(most_rho) X(rho_factor) X(required_decrease) X(raise_below_ratio) \
    X(lower_above_ratio) X(diverged_residual) X(restart_factor) X(annealed_rho) X(least_annealing) X(relaxation)
// clang-format on
typedef struct {
    PENALTY_SCHEDULE(AS_FIELD)
} PenaltySchedule;

#define ADMM_RECORD(X) X(primal_residual) X(dual_residual) X(objective) X(rho)
typedef struct {
    ADMM_RECORD(AS_FIELD)
} AdmmRecord;

typedef struct {
    int starts;     /* 1 to LANES */
    double *points; /* starts x original variables: the starts on entry, the results on return */
    const double *first_rho;
    double *duals; /* starts x rows of M, likewise. They are multipliers, which do not depend on rho. */
    PenaltySchedule schedule;
    int most_iterations, review_interval;
    double tolerance; /* on both residuals */

    AdmmRecord *history; /* starts x most_iterations. A start that ends diverged has infinite residuals. */
    int64_t *iterations; /* of each start */
    double work;
} AdmmRun;

/* False when memory runs out. */
bool admm_run(const AdmmSystem *system, AdmmRun *run, Poll *poll);

#endif
