#include "admm/run.h"

/* Units of work for one iteration, fitted to timings. All lanes together cost as much as three alone. */
static const double WORK_PER_STEP = 60, WORK_PER_ROW = 5, WORK_PER_TRIPLE = 12, WORK_PER_FACTOR_ENTRY = 1.5;
static const double WORK_OF_ALL_LANES = 3, WORK_PER_CURVE = 200; /* the last is for each lane */

typedef struct {
    double least_primal, earlier_least_primal; /* since the last review of rho, and before it */
    double last_rho;                           /* where annealing ends */
    bool done;
} Lane;

typedef struct {
    AdmmState state;
    AdmmRun *run;
    Lane lane[LANES];
    double *lifted; /* a start with its products */
} Lanes;

static double row_value(const Polynomials *M, int r, const double *x) {
    double sum = 0;
    for (int64_t t = M->row_start[r]; t < M->row_start[r + 1]; t++)
        sum += M->coefficient[t] * x[M->symbol[t]];
    return sum;
}

static double *point_of(const Lanes *all, int l) {
    return all->run->points + (size_t)l * original_count(&all->state.system->splitting);
}

static double *duals_of(const Lanes *all, int l) {
    return all->run->duals + (size_t)l * all->state.system->splitting.matrix.rows;
}

static void set_rho(AdmmState *s, int l, double rho) {
    s->rho[l] = rho;
    s->inverse_rho[l] = 1 / rho;
}

static void start_lane(Lanes *all, int l, const double *point, double rho) {
    AdmmState *s = &all->state;
    const Splitting *splitting = &s->system->splitting;
    const Polynomials *M = &splitting->matrix;
    int lanes = s->lanes, originals = original_count(splitting);
    double *x = all->lifted;
    copy_doubles(x, point, originals);
    for (int t = 0; t < splitting->triples; t++)
        x[originals + t] = row_value(M, t, x) * row_value(M, splitting->triples + t, x);
    for (int r = 0; r < M->rows; r++) {
        AT(s->z, r)[l] = clamp(row_value(M, r, x), splitting->lower[r], splitting->upper[r]);
        AT(s->u, r)[l] = 0;
    }
    set_rho(s, l, smaller(rho, all->run->schedule.most_rho));
    all->lane[l] = (Lane){
        .least_primal = INFINITY,
        .earlier_least_primal = INFINITY,
        .last_rho = larger(all->run->schedule.annealed_rho, all->run->schedule.least_annealing * s->rho[l])};
}

static void warm_lane(Lanes *all, int l, const double *duals) {
    AdmmState *s = &all->state;
    const Splitting *splitting = &s->system->splitting;
    int lanes = s->lanes;
    for (int r = 0; r < splitting->matrix.rows; r++)
        AT(s->u, r)[l] = duals[r] * s->inverse_rho[l] / splitting->weight[r];
}

static void multiply_rho(AdmmState *s, int l, double factor) {
    int lanes = s->lanes;
    if (factor == 1) return;
    set_rho(s, l, s->rho[l] * factor);
    for (int r = 0; r < s->system->splitting.matrix.rows; r++) AT(s->u, r)[l] /= factor;
}

/* Equal factors at the reviews that are left bring rho to its goal. */
static double annealing_factor(const Lanes *all, int l, int iteration) {
    const AdmmRun *run = all->run;
    int reviews_left = (run->most_iterations - iteration - 1) / run->review_interval + 1;
    return pow(all->lane[l].last_rho / all->state.rho[l], 1.0 / reviews_left);
}

/* Stagnation and cycling both show as a primal residual that fails to fall; a larger penalty ends them.
   Once the primal residual is far ahead of the dual one, the penalty only slows the objective down. */
static double adaptive_factor(Lanes *all, int l) {
    const AdmmState *s = &all->state;
    const PenaltySchedule *schedule = &all->run->schedule;
    Lane *lane = all->lane + l;
    double rho = s->rho[l], change = 1;
    bool stagnates = lane->least_primal > schedule->required_decrease * lane->earlier_least_primal;
    bool dual_lags = s->dual[l] > schedule->lower_above_ratio * rho * s->primal[l];
    bool dual_keeps_up = s->dual[l] < schedule->raise_below_ratio * rho * s->primal[l];
    if (dual_lags && rho > schedule->least_rho)
        change = 1 / schedule->rho_factor;
    else if (stagnates && dual_keeps_up && rho < schedule->most_rho)
        change = schedule->rho_factor;
    lane->earlier_least_primal = lane->least_primal;
    lane->least_primal = INFINITY;
    return change;
}

/* Only z has whole integers. */
static void finish_lane(Lanes *all, int l) {
    const AdmmState *s = &all->state;
    const Splitting *splitting = &s->system->splitting;
    int lanes = s->lanes;
    double *point = point_of(all, l);
    for (int j = 0; j < original_count(splitting); j++) {
        int r = 3 * splitting->triples + j;
        double value =
            splitting->is_whole[r] != 0 ? AT(s->z, r)[l] : AT(s->x, s->system->pattern.position[j])[l];
        point[j] = clamp(value, splitting->lower[r], splitting->upper[r]);
    }
    for (int r = 0; r < splitting->matrix.rows; r++)
        duals_of(all, l)[r] = AT(s->u, r)[l] * s->rho[l] * splitting->weight[r];
    all->lane[l].done = true;
}

static void review_lane(Lanes *all, int l, int iteration, bool is_last) {
    const AdmmState *s = &all->state;
    AdmmRun *run = all->run;
    AdmmRecord *record = run->history + (size_t)l * run->most_iterations + iteration - 1;
    *record = (AdmmRecord){.primal_residual = s->primal[l],
                           .dual_residual = s->dual[l],
                           .objective = s->objective[l],
                           .rho = s->rho[l]};
    run->iterations[l] = iteration;
    all->lane[l].least_primal = smaller(all->lane[l].least_primal, s->primal[l]);
    bool diverged = !(s->primal[l] + s->dual[l] * s->inverse_rho[l] < run->schedule.diverged_residual);
    if (diverged && is_last) /* the start is a better point than this one, and stays */
        record->primal_residual = record->dual_residual = record->objective = INFINITY;
    else if (diverged)
        start_lane(all, l, point_of(all, l), run->schedule.restart_factor * s->rho[l]);
    else if (is_last || larger(s->primal[l], s->dual[l]) <= run->tolerance)
        finish_lane(all, l);
    else if (iteration % run->review_interval == 0)
        multiply_rho(&all->state, l,
                     run->schedule.annealed_rho > 0 ? annealing_factor(all, l, iteration)
                                                    : adaptive_factor(all, l));
}

static double work_per_iteration(const AdmmState *s) {
    const AdmmSystem *system = s->system;
    double work = WORK_PER_STEP + WORK_PER_ROW * system->splitting.matrix.rows +
                  WORK_PER_TRIPLE * system->splitting.triples +
                  WORK_PER_FACTOR_ENTRY * system->pattern.l_start[system->pattern.size];
    return (s->lanes == 1 ? work : WORK_OF_ALL_LANES * work) +
           WORK_PER_CURVE * s->lanes * system->splitting.curves.count;
}

static void iterate(Lanes *all, Poll *poll) {
    AdmmState *s = &all->state;
    AdmmRun *run = all->run;
    const Splitting *splitting = &s->system->splitting;
    for (int j = 0; j < splitting->matrix.symbols; j++)
        s->cost[s->system->pattern.position[j]] = splitting->cost[j];
    for (int l = 0; l < s->lanes; l++) {
        int start = l < run->starts ? l : 0; /* a spare lane needs numbers too */
        start_lane(all, l, point_of(all, start), run->first_rho[start]);
        warm_lane(all, l, duals_of(all, start));
    }
    for (int iteration = 1;; iteration++) {
        admm_step(s);
        run->work += work_per_iteration(s);
        bool stopped = report_and_poll(poll, iteration, s->primal[0], s->dual[0]);
        bool is_last = stopped || iteration == run->most_iterations, all_done = true;
        for (int l = 0; l < run->starts; l++) {
            if (!all->lane[l].done) review_lane(all, l, iteration, is_last);
            all_done &= all->lane[l].done;
        }
        if (is_last || all_done) return;
    }
}

bool admm_run(const AdmmSystem *system, AdmmRun *run, Poll *poll) {
    const Splitting *splitting = &system->splitting;
    Arena arena = {0};
    size_t lanes = run->starts > 1 ? LANES : 1;
    size_t nodes = lanes * system->pattern.size, rows = lanes * splitting->matrix.rows,
           triples = lanes * splitting->triples;
    Lanes all = {.run = run,
                 .lifted = NEW(&arena, double, splitting->matrix.symbols),
                 .state = {.system = system,
                           .lanes = (int)lanes,
                           .relaxation = run->schedule.relaxation,
                           .x = NEW(&arena, double, nodes),
                           .cost = NEW(&arena, double, system->pattern.size),
                           .z = NEW(&arena, double, rows),
                           .u = NEW(&arena, double, rows),
                           .target = NEW(&arena, double, rows),
                           .projected = NEW(&arena, double, 3 * triples),
                           .root = NEW(&arena, double, triples)}};
    bool ok = !arena.failed;
    if (ok) iterate(&all, poll);
    arena_free(&arena);
    return ok;
}
