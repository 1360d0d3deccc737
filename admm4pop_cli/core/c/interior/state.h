/* The interior-point method's state, shared by its files.

   Row r becomes  c_r(x) - s_r - p_r + q_r = 0.  The slack s carries the row's limits. The excess p and the
   shortfall q exist only in elastic mode, where they are nonnegative and cost `penalty` each. These three are
   the row's auxiliary variables. All variables lie in one vector: x, the oracle's nodes, the constant 1, s,
   p, q. */
#ifndef ADMM4POP_INTERIOR_STATE_H
#define ADMM4POP_INTERIOR_STATE_H

#include "interior/solve.h"

enum { FILTER_ROOM = 64, MOST_REFINEMENTS = 10 };
#define TINY 1e-100 /* as good as zero, and safe to divide by */

typedef struct {
    int at;
    double sign, limit; /* sign * (v[at] - limit) stays positive */
    double damping;     /* see the option bound_damping */
    double z, dz;       /* the multiplier and its step */
} Bound;

typedef struct {
    double *v;
    double *value, *largest, *residual; /* of each row: its sum, its largest term, and its equation's error */
    double infeasibility, cost, barrier; /* the merit is cost + mu * barrier */
} Iterate;

typedef struct {
    double *dv, *dy;
} NewtonStep;

/* The vectors are by nodes, in the factor's order. */
typedef struct {
    double *matrix, *rhs, *solution, *error;
    double *corrections, *effects; /* one of each for every round of refinement */
    double *is_coupled;            /* 0 for a fixed variable or a dropped row, and otherwise 1 */
    double *unshifted_diagonal;    /* by variables */
    Factor factor;
    double shift, last_shift; /* on the Hessian: now, and the last that was not 0 */
    double regularization;    /* on both blocks */
    int easy_factorizations, agreements, failures_to_trust;
    bool is_stabilized; /* the factor has more regularization than the matrix */
} NewtonSystem;

typedef struct {
    struct {
        double infeasibility, merit;
    } entry[FILTER_ROOM];
    int size;
    double most_infeasibility, small_infeasibility;
} Filter;

typedef struct {
    const Oracle *model;
    const InteriorOptions *options;
    InteriorRun *run;
    Poll *poll;

    /* The scaled problem. */
    int n, m, slacks, length; /* variables, rows, where s begins, and the part of the vector in use */
    double *coefficient, *row_scale, *lower, *upper;
    double *constant, *least_row_size; /* of each row, in the caller's units */
    bool *is_free, any_fixed;          /* along the vector */
    bool *is_dropped;                  /* rows without limits, or without a free variable */
    Bound *bound;
    int bounds;

    Iterate now, trial;
    double *y, mu, penalty;
    double uncapped_mu;     /* what a cold start asked for; 0 once the first barrier problem is solved */
    Evaluation derivatives; /* at `now` */
    double *gradient,
        *gradient_terms;      /* of the Lagrangian without the bounds, and the sum of its terms' sizes */
    double *barrier_gradient; /* the same with the barrier */
    double *barrier_hessian;  /* the diagonal z / gap */
    NewtonSystem system;
    NewtonStep step;
    double step_length;
    Filter filter;
    double *best; /* the best feasible x so far */

    /* Each of these is the scratch space of one file. */
    double *dual_residual, *gradient_noise;         /* errors.c */
    NewtonStep uncorrected;                         /* line_search.c */
    double *corrected_residual;                     /* line_search.c */
    double *flattest, *probe_gradient, *probe_miss; /* escape.c */
} Interior;

INLINE double gap_of(const Bound *bound, const double *v) {
    return bound->sign * (v[bound->at] - bound->limit);
}
INLINE double barrier_slope(const Interior *ip, const Bound *bound) {
    return bound->sign * ip->mu * (bound->damping - 1 / gap_of(bound, ip->now.v));
}
INLINE double merit(const Interior *ip, const Iterate *point) {
    return point->cost + ip->mu * point->barrier;
}
INLINE double rounding(double ulps, double size) { return ulps * DBL_EPSILON * fabs(size); }

INLINE int slack_at(const Interior *ip, int r) { return ip->slacks + r; }
INLINE int excess_at(const Interior *ip, int r) { return ip->slacks + ip->m + r; }
INLINE int shortfall_at(const Interior *ip, int r) { return ip->slacks + 2 * ip->m + r; }
INLINE bool is_elastic_variable(const Interior *ip, int at) { return at >= excess_at(ip, 0); }
INLINE double sign_in_row(const Interior *ip, int at) { return at < shortfall_at(ip, 0) ? -1 : 1; }
#define EACH_AUXILIARY(ip, r, at)                                                                            \
    for (int at = slack_at(ip, r); at < (ip)->length; at += (ip)->m)                                         \
        if ((ip)->is_free[at])

INLINE double row_violation(const Interior *ip, const Iterate *point, int r) {
    double value = point->value[r];
    return fabs(value - clamp(value, ip->lower[slack_at(ip, r)], ip->upper[slack_at(ip, r)]));
}

/* The rounding of row r at the current point is a share of this. */
INLINE double rounded_size(const Interior *ip, int r) {
    return ip->now.largest[r] + ip->derivatives.inherited_size[r];
}

/* A scaled objective value in the caller's units. */
INLINE double unscaled(const Interior *ip, double objective) {
    return objective / ip->row_scale[0] + ip->constant[0];
}

/* Each file uses only those above it. */

/* evaluate.c */
void evaluate_values(Interior *ip, Iterate *point);
void evaluate_merit(Interior *ip, Iterate *point);
double slope_by_symbols(const Interior *ip);
void evaluate_gradient(Interior *ip);

/* setup.c */
bool interior_create(Interior *ip, Arena *arena);
void scale_row(Interior *ip, int r, double factor);

/* errors.c */
typedef struct {
    double primal, dual, complementarity; /* in multiples of the final tolerances */
    double barrier_problem;               /* the worst of the three, in multiples of what this mu asks for */
    double violation;                     /* the sum over the rows */
} Errors;
Errors measure_errors(Interior *ip);
double objective_size(const Interior *ip);
double objective_slope(const Interior *ip);
double row_size(const Interior *ip, int r);
double final_mu(const Interior *ip);
double violation_worth(const Interior *ip);
double mean_violation(const Interior *ip);
double largest_multiplier(const Interior *ip);

/* newton.c */
void assemble_system(Interior *ip);
bool factor_shifted(Interior *ip, double shift);
void update_barrier_gradient(Interior *ip);
double solve_step(Interior *ip, const double *gradient, const double *residual);
bool newton_step(Interior *ip);

/* line_search.c */
void reset_filter(Interior *ip);
bool line_search(Interior *ip);

/* escape.c */
typedef enum { NO_WAY_DOWN, ESCAPED, UNDECIDED } Escape;
Escape escape_saddle(Interior *ip);
bool is_drifting(Interior *ip);

/* start.c */

void start_cold(Interior *ip, double mu);
void follow_growing_objective(Interior *ip);
void start_warm(Interior *ip, double mu, const double *multipliers);
void make_elastic(Interior *ip, double penalty);

/* strategy.c */
typedef struct {
    int recoveries, futile_increases;
    int short_steps, large_shifts; /* in a row */
    bool step_failed;
    double violation_at_increase;
} Strategy;
bool rescale_objective(Interior *ip);
void restart_elastic(Interior *ip, Strategy *strategy, double penalty);
bool recover(Interior *ip, Strategy *strategy);

bool next_barrier_problem(Interior *ip, Strategy *strategy, Errors errors);
void take_step(Interior *ip, Strategy *strategy);

#endif
