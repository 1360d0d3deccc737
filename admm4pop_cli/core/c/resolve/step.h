/* One start on a problem without presolve, from the start to the verdict, without a return to Python.

   It is a shortcut for the plain case: an unremarkable minimum that is feasible in the user's own problem. At
   anything else it gives up, and solver/step.py leaves the problem to the full solver. */
#ifndef ADMM4POP_RESOLVE_STEP_H
#define ADMM4POP_RESOLVE_STEP_H

#include "resolve/cold.h"

/* solver/step.py says where each comes from. */
// clang-format off
#define STEP_OPTIONS(X) \
    X(feasibility_tol) X(tolerance) X(stationarity) X(most_work) X(least_scale) X(cold_mu) X(warm_mu) \
    X(objective_unit) X(same_objective) X(worth_refining) X(near) X(large_multiplier) X(sign)
// clang-format on
typedef struct {
    STEP_OPTIONS(AS_FIELD)
} StepOptions;

typedef struct {
    Arena arena;
    StepOptions options;
    /* The user's problem. Its coefficients, limits and bounds come with each run, in this order. */
    Polynomials definitions, objective, constraints;
    int size;
    /* The flat problem, whose last variables are the kept definitions. */
    const Oracle *model;
    const int64_t *kept_definition;
    const double *variable_scale, *row_scale;
    int most_iterations;
    ColdPlan cold;
} StepPlan;

/* The columns of a result's history. */
#define HISTORY_RECORD(X) X(iteration) X(primal_residual) X(dual_residual) X(objective) X(rho)
typedef struct {
    HISTORY_RECORD(AS_FIELD)
} HistoryRecord;

/* Everything but `scaled` is in the user's units. */
typedef struct {
    const double *users, *scaled;            /* the numbers of both problems, as in refill.h */
    const double *start, *first_multipliers; /* either may be NULL; a multiplier for each flat row */
    bool has_new_ranges;                     /* limits or bounds that are not the anchor's */

    double *point, *values, *violations, *multipliers, *inner_multipliers;
    InteriorRecord *trace;
    HistoryRecord *history; /* room for either method's iterations */
    int trace_length, history_length;
    double objective, max_violation, stationarity;
    bool is_solved; /* otherwise only `point` is filled, and only if `trace_length` is not 0 */
} StepRun;

INLINE int flat_number_count(const StepPlan *plan) {
    return plan->model->source.terms + 2 * plan->model->rows + 2 * plan->model->variables;
}
INLINE int users_number_count(const StepPlan *plan) {
    return plan->definitions.terms + plan->objective.terms + plan->constraints.terms +
           2 * plan->constraints.rows + 2 * plan->size;
}
INLINE int most_history(const StepPlan *plan) {
    return (int)larger(plan->most_iterations + 1, plan->cold.screening.run.most_iterations);
}

/* False when memory runs out. */
bool step_solve(const StepPlan *plan, StepRun *run, Poll *poll);

#endif
