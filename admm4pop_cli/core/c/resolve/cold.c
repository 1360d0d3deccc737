#include "resolve/cold.h"

#include "model/propagate.h"

typedef struct {
    const ColdPlan *plan;
    InteriorRun *local;
    ColdStart *start;
    Arena *arena;
    AdmmSystem system;
    double *lower, *upper, *weight; /* of each row of the splitting */
} Cold;

static double *copy_of(Arena *arena, const double *values, int count) {
    double *copy = NEW(arena, double, count);
    if (copy) copy_doubles(copy, values, count);
    return copy;
}

static int tighten(const Cold *c, Polynomials rows, const double *row_lower, const double *row_upper,
                   double *lower, double *upper) {
    Propagation p = {.rows = rows,
                     .row_lower = row_lower,
                     .row_upper = row_upper,
                     .integer = NEW(c->arena, bool, rows.symbols),
                     .lower = lower,
                     .upper = upper,
                     .most_visits = c->plan->ranges.most_visits,
                     .reason = NEW(c->arena, int64_t, 2 * (size_t)rows.symbols),
                     .time = NEW(c->arena, int64_t, 2 * (size_t)rows.symbols)};
    return c->arena->failed ? OUT_OF_MEMORY : propagate(&p);
}

/* The point lies in the part of the implied bounds that is within 1 of their nearest point to the origin. */
static bool place_point(const Cold *c, const double *lower, const double *upper) {
    const Ranges *ranges = &c->plan->ranges;
    for (int j = 0; j < c->plan->model->variables; j++) {
        if (larger(lower[j], -upper[j]) > ranges->farthest) return false;
        double origin = clamp(0, lower[j], upper[j]);
        double low = larger(lower[j], origin - 1), high = smaller(upper[j], origin + 1);
        c->local->point[j] = (low + high) / 2 + ranges->offset[j] * (high - low);
    }
    return true;
}

/* This and the next follow reformulate/splitting.py. */
static bool set_variable_rows(Cold *c, const double *implied_lower, const double *implied_upper) {
    const Splitting *splitting = &c->system.splitting;
    int n = c->plan->model->variables, size = splitting->matrix.symbols, first = 3 * splitting->triples;
    double *lower = c->lower + first, *upper = c->upper + first;
    const double *zeros = NEW(c->arena, double, splitting->triples);
    bool is_bounded = false;
    for (int j = 0; j < size; j++) {
        lower[j] = j < n ? implied_lower[j] : -INFINITY, upper[j] = j < n ? implied_upper[j] : INFINITY;
        is_bounded |= isfinite(upper[j] - lower[j]);
    }
    if (is_bounded && tighten(c, c->plan->ranges.defining_rows, zeros, zeros, lower, upper) != NO_CONFLICT)
        return false;
    for (int r = first; r < first + size; r++) {
        bool is_idle = isinf(c->lower[r]) && isinf(c->upper[r]) && splitting->curvature[r] == 0;
        c->weight[r] = is_idle ? c->plan->ranges.idle_weight : 1;
    }
    return true;
}

static int first_constraint(const Splitting *splitting) {
    return 3 * splitting->triples + splitting->matrix.symbols;
}

static void set_constraint_rows(Cold *c) {
    const Splitting *splitting = &c->system.splitting;
    for (int i = 1, r = first_constraint(splitting); i < c->plan->model->rows; i++, r++) {
        double norm = c->plan->screening.constraint_norm[i - 1];
        c->lower[r] = c->local->row_lower[i] / norm, c->upper[r] = c->local->row_upper[i] / norm;
        c->weight[r] = c->lower[r] == c->upper[r] ? c->plan->ranges.exact_weight : 1;
    }
}

static bool set_system(Cold *c, const double *implied_lower, const double *implied_upper, Poll *poll) {
    const AdmmSystem *anchor = &c->plan->screening.system;
    Splitting *splitting = &c->system.splitting;
    int rows = splitting->matrix.rows;
    splitting->lower = c->lower = copy_of(c->arena, splitting->lower, rows);
    splitting->upper = c->upper = copy_of(c->arena, splitting->upper, rows);
    splitting->weight = c->weight = copy_of(c->arena, splitting->weight, rows);
    if (c->arena->failed || !set_variable_rows(c, implied_lower, implied_upper)) return false;
    set_constraint_rows(c);
    if (!memcmp(c->weight, anchor->splitting.weight, (size_t)rows * sizeof(double))) return true;
    return admm_factor(&c->system, anchor, poll) && c->system.is_factored;
}

static bool follow_ranges(Cold *c, Poll *poll) {
    const InteriorRun *local = c->local;
    Polynomials rows = c->plan->model->source;
    rows.coefficient = local->coefficient;
    int n = c->plan->model->variables;
    double *lower = copy_of(c->arena, local->lower, n), *upper = copy_of(c->arena, local->upper, n);
    if (tighten(c, rows, local->row_lower, local->row_upper, lower, upper) != NO_CONFLICT) return false;
    return place_point(c, lower, upper) && (!c->plan->has_screening || set_system(c, lower, upper, poll));
}

static bool set_costs(Cold *c) {
    Splitting *splitting = &c->system.splitting;
    if (!c->plan->screening.cost_source) return true;
    double *cost = copy_of(c->arena, splitting->cost, splitting->matrix.symbols);
    for (int j = 0; cost && j < splitting->matrix.symbols; j++) {
        int64_t source = c->plan->screening.cost_source[j];
        if (source) cost[j] = c->local->coefficient[source - 1];
    }
    return (splitting->cost = cost);
}

static bool run_lanes(const Cold *c, AdmmRun *admm, Poll *poll) {
    size_t lanes = (size_t)admm->starts, n = (size_t)c->plan->model->variables;
    admm->points = NEW(c->arena, double, lanes *n);
    admm->duals = NEW(c->arena, double, lanes * c->system.splitting.matrix.rows);
    admm->history = NEW(c->arena, AdmmRecord, lanes * admm->most_iterations);
    admm->iterations = NEW(c->arena, int64_t, lanes);
    if (c->arena->failed) return false;
    for (size_t lane = 0; lane < lanes; lane++)
        copy_doubles(admm->points + lane * n, c->local->point, (int)n);
    return admm_run(&c->system, admm, poll);
}

static const AdmmRecord *last_record(const AdmmRun *admm, int lane) {
    return admm->history + (size_t)lane * admm->most_iterations + admm->iterations[lane] - 1;
}

static int best_lane(const Cold *c, const AdmmRun *admm) {
    int best = 0;
    double least = INFINITY;
    for (int lane = 0; lane < admm->starts; lane++) {
        const AdmmRecord *last = last_record(admm, lane);
        double merit = last->objective + c->plan->screening.residual_price * last->primal_residual;
        if (merit < least) least = merit, best = lane;
    }
    return best;
}

static bool lanes_agree(const Cold *c, const AdmmRun *admm) {
    const Screening *screening = &c->plan->screening;
    size_t n = (size_t)c->plan->model->variables;
    const double *best = admm->points + best_lane(c, admm) * n;
    int near = 0;
    for (int lane = 0; lane < admm->starts; lane++) {
        const double *point = admm->points + lane * n;
        size_t j = 0;
        while (j < n && fabs(point[j] - best[j]) <= screening->agreeing_distance) j++;
        near += j == n;
    }
    return near >= screening->agreeing_share * admm->starts;
}

static void hand_over(const Cold *c, const AdmmRun *admm, int lane) {
    const Screening *screening = &c->plan->screening;
    const Splitting *splitting = &c->system.splitting;
    int n = c->plan->model->variables;
    double residual = last_record(admm, lane)->primal_residual;
    copy_doubles(c->local->point, admm->points + (size_t)lane * n, n);
    c->start->history = admm->history + (size_t)lane * admm->most_iterations;
    c->start->history_length = (int)admm->iterations[lane];
    if (!(residual <= screening->warm_residual)) return;
    const double *duals = admm->duals + (size_t)lane * splitting->matrix.rows + first_constraint(splitting);
    for (int r = 1; r < c->plan->model->rows; r++)
        c->start->multipliers[r] = -duals[r - 1] / screening->constraint_norm[r - 1];
    c->local->first_multipliers = c->start->multipliers;
    c->local->first_mu = larger(screening->mu_per_residual * residual, screening->least_mu);
}

static bool screen(Cold *c, Poll *poll) {
    AdmmRun admm = c->plan->screening.trial;
    bool has_trial = admm.most_iterations > 0;
    if (!set_costs(c) || (has_trial && !run_lanes(c, &admm, poll))) return false;
    if (!has_trial || !(poll->stopped || lanes_agree(c, &admm))) {
        admm = c->plan->screening.run;
        if (!run_lanes(c, &admm, poll)) return false;
    }
    hand_over(c, &admm, best_lane(c, &admm));
    return true;
}

bool cold_start(const ColdPlan *plan, InteriorRun *local, ColdStart *start, Arena *arena, Poll *poll) {
    Cold c = {.plan = plan, .local = local, .start = start, .arena = arena, .system = plan->screening.system};
    c.system.arena = (Arena){0};
    copy_doubles(local->point, plan->point, plan->model->variables);
    start->is_made = !start->has_new_ranges || (plan->has_ranges && follow_ranges(&c, poll));
    bool ok = !start->is_made || !plan->has_screening || screen(&c, poll);
    arena_free(&c.system.arena);
    return ok && !arena->failed;
}
