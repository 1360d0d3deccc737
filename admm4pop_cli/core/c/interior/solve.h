/* The local solver: a primal-dual interior-point method with a filter line search. */
#ifndef ADMM4POP_INTERIOR_SOLVE_H
#define ADMM4POP_INTERIOR_SOLVE_H

#include "interior/options.h"
#include "model/oracle.h"

/* One iterate, and the step that led to it. The objective and mu are in the caller's units. */
// clang-format off
#define INTERIOR_RECORD(X) \
    X(objective) X(infeasibility) X(dual_infeasibility) X(mu) X(regularization) X(step) X(penalty)
// clang-format on
typedef struct {
    INTERIOR_RECORD(AS_FIELD)
} InteriorRecord;

/* A multiplier is the optimum's rate of change with its row's limit. */
typedef struct {
    const double *coefficient; /* of the model's terms, in place of those that it was analysed with */
    const double *node_factor;
    const double *lower, *upper, *row_lower, *row_upper;
    const double *scale;    /* the size that each variable is expected to have */
    const double *row_unit; /* what the user calls 1: tolerances never grow past it */
    /* With these the start is warm, and first_mu is in the objective's units. Otherwise NULL, and first_mu is
       relative to the objective's slope. */
    const double *first_multipliers;
    double first_mu;      /* a small one stays near the start */
    double first_penalty; /* the price of violating a row; 0 keeps rows hard until they jam */
    double tolerance;     /* on the rows, relative to max(unit, largest term) */
    double stationarity;  /* on the gradient, relative to the objective */
    double cutoff;        /* gives up once the objective is bound to end above this */
    double crawl_cutoff;  /* likewise, but only a run that is slow */
    int most_iterations, threads;
    double most_work;
    InteriorOptions options;

    double *point;         /* the start on entry; on return the result, followed by the nodes' values */
    double *multipliers;   /* followed by the Lagrangian's derivative by each node */
    InteriorRecord *trace; /* room for most_iterations + 1 */
    const char *end;       /* core/interior.py lists the words */
    int iterations;
    double objective, violation, mu, work;
    bool is_well_conditioned; /* a minimum whose curvature is clearly positive in every direction */
} InteriorRun;

/* False when memory runs out. */
bool interior_solve(const Oracle *model, InteriorRun *run, Poll *poll);

#endif
