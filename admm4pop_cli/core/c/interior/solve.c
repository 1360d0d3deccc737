/* The main loop, and what a run reports when it ends. */
#include "interior/state.h"

typedef enum { RUNNING, CONVERGED, STALLED, INFEASIBLE, DIVERGED, STOPPED, CUT_OFF } End;
static const char *const END_NAMES[] = {
    [CONVERGED] = "converged", [STALLED] = "stalled", [INFEASIBLE] = "locally_infeasible",
    [DIVERGED] = "diverged",   [STOPPED] = "stopped", [CUT_OFF] = "cut_off"};

typedef struct {
    Strategy strategy;
    int escapes, acceptable_iterations;
    double best_objective; /* of ip->best */
} Progress;

/* What a violation may have bought where the multipliers cannot say yet. */
static double cusp_charge(const Interior *ip, double violation) {
    return ip->options->cusp_charge * objective_size(ip) * cbrt(violation);
}

static void keep_if_best(Interior *ip, Progress *progress, Errors errors) {
    if (errors.primal > ip->options->acceptable_error) return;
    double charged = ip->now.value[0] + cusp_charge(ip, errors.primal * ip->run->tolerance);
    if (charged / ip->row_scale[0] >= progress->best_objective) return;
    progress->best_objective = charged / ip->row_scale[0];
    copy_doubles(ip->best, ip->now.v, ip->n);
}

static void record_iterate(Interior *ip, const Progress *progress, Errors errors) {
    InteriorRun *run = ip->run;
    bool has_stepped = run->iterations > 0;
    run->trace[run->iterations] =
        (InteriorRecord){.objective = unscaled(ip, ip->now.value[0]),
                         .infeasibility = errors.primal * run->tolerance,
                         .dual_infeasibility = errors.dual * run->stationarity,
                         .mu = ip->mu / ip->row_scale[0],
                         .regularization = has_stepped ? ip->system.shift : 0,
                         .step = has_stepped && !progress->strategy.step_failed ? ip->step_length : 0,
                         .penalty = ip->penalty};
}

static bool has_run_away(const Interior *ip) {
    for (int j = 0; j < ip->n; j++)
        if (!(fabs(ip->now.v[j]) < ip->options->runaway_size)) return true;
    for (int at = ip->n; at < ip->n + ip->model->nodes && ip->run->iterations > 0; at++) {
        double size = fabs(ip->now.v[at]), former = fabs(ip->trial.v[at]);
        const Operator *rules = operator_of(ip->model->kind[at - ip->n]);
        bool is_growing = rules != &OPERATOR_sum && size > former;
        /* An exponential is soon huge, and a bound or a logarithm may yet take that back. */
        bool is_huge = rules->saturation ? unscaled(ip, ip->now.value[0]) < -sqrt(LARGEST_VALUE)
                                         : size >= ip->options->runaway_size;
        if (is_growing && is_huge) return true;
    }
    return !isfinite(ip->now.cost + ip->now.infeasibility);
}

static bool is_stationary(const Interior *ip, Progress *progress, Errors errors) {
    const InteriorOptions *o = ip->options;
    double worst = larger(larger(errors.primal, errors.dual), errors.complementarity);
    progress->acceptable_iterations = worst <= o->acceptable_error ? progress->acceptable_iterations + 1 : 0;
    double needed_streak = progress->strategy.step_failed ? 1 : o->acceptable_streak;
    return worst <= 1 || progress->acceptable_iterations >= needed_streak;
}

/* Only a point that has been examined, and has shown no way down, is converged. */
static End examine_stationary_point(Interior *ip, Progress *progress) {
    const InteriorOptions *o = ip->options;
    Escape escape = escape_saddle(ip);
    if (ip->poll->stopped) return STOPPED;
    if (escape == UNDECIDED) return STALLED;
    if (escape == NO_WAY_DOWN) return is_drifting(ip) ? DIVERGED : CONVERGED;
    if (++progress->escapes > o->most_escapes || ip->run->iterations >= ip->run->most_iterations)
        return STALLED;
    double gain = ip->now.value[0] - ip->trial.value[0];
    copy_doubles(ip->now.v, ip->trial.v, ip->n);
    progress->strategy.step_failed = false;
    start_cold(ip, smaller(o->most_escape_mu, o->escape_barrier_share * gain / (ip->bounds + 1)));
    return RUNNING;
}

/* Valid at a solution of the barrier problem. */
static bool is_cut_off(const Interior *ip) {
    const InteriorOptions *o = ip->options;
    double reachable = unscaled(ip, ip->now.cost - o->cutoff_mu_per_bound * ip->bounds * ip->mu);
    return reachable > ip->run->cutoff && ip->now.infeasibility < o->centred_error * ip->mu;
}

/* On degenerate rows the last digits can take hundreds of iterations, which only the best point is worth. */
static bool crawls_in_vain(const Interior *ip) {
    const InteriorOptions *o = ip->options;
    const InteriorRun *run = ip->run;
    if (run->iterations < o->least_crawl_iterations) return false;
    double least = INFINITY, most = -INFINITY;
    for (int k = run->iterations - (int)o->crawl_window; k <= run->iterations; k++) {
        least = smaller(least, run->trace[k].objective);
        most = larger(most, run->trace[k].objective);
    }
    double barrier = run->trace[run->iterations].mu * (ip->n + ip->m);
    return least - o->crawl_extrapolation * (most - least) - barrier > run->crawl_cutoff;
}

static End iterate(Interior *ip, Progress *progress) {
    InteriorRun *run = ip->run;
    Strategy *strategy = &progress->strategy;
    bool diverged = has_run_away(ip);
    evaluate_gradient(ip);
    if (!diverged && rescale_objective(ip)) evaluate_gradient(ip);
    Errors errors = measure_errors(ip);
    record_iterate(ip, progress, errors);
    if (diverged) return DIVERGED;
    keep_if_best(ip, progress, errors);
    if (is_stationary(ip, progress, errors)) return examine_stationary_point(ip, progress);

    const InteriorRecord *record = run->trace + run->iterations;
    if (report_and_poll(ip->poll, run->iterations, record->infeasibility, record->dual_infeasibility))
        return STOPPED;
    if (run->iterations >= run->most_iterations || run->work > run->most_work ||
        strategy->recoveries > ip->options->most_recoveries)
        return STALLED;
    if (crawls_in_vain(ip)) return CUT_OFF;
    if (!recover(ip, strategy) && errors.barrier_problem <= 1) {
        if (is_cut_off(ip)) return CUT_OFF;
        if (!next_barrier_problem(ip, strategy, errors)) return INFEASIBLE;
    }
    follow_growing_objective(ip);
    take_step(ip, strategy);
    return RUNNING;
}

static void report_nodes(Interior *ip) {
    evaluate_gradient(ip);
    oracle_adjoints(&ip->derivatives, ip->y);
    for (int d = 0; d < ip->model->nodes; d++) {
        ip->run->point[ip->n + d] = ip->now.v[ip->n + d];
        ip->run->multipliers[ip->m + d] = ip->derivatives.adjoint[ip->n + d] / ip->row_scale[0];
    }
}

static void report(Interior *ip, const Progress *progress, End end) {
    InteriorRun *run = ip->run;
    bool goes_back = end != CONVERGED && end != DIVERGED && isfinite(progress->best_objective);
    if (goes_back) copy_doubles(ip->now.v, ip->best, ip->n);
    evaluate_values(ip, &ip->now);
    for (int j = 0; j < ip->n; j++)
        run->point[j] = ip->is_free[j] ? ip->now.v[j] * run->scale[j] : run->lower[j];
    if (ip->model->nodes) report_nodes(ip);
    for (int r = 1; r < ip->m; r++) {
        double violation =
            isfinite(ip->now.value[r]) ? row_violation(ip, &ip->now, r) / row_size(ip, r) : INFINITY;
        run->violation = worse(run->violation, violation);
        run->multipliers[r] = -ip->y[r] * ip->row_scale[r] / ip->row_scale[0];
    }
    run->objective = unscaled(ip, ip->now.value[0]);
    run->mu = ip->mu / ip->row_scale[0];
    run->end = END_NAMES[end];
}

bool interior_solve(const Oracle *model, InteriorRun *run, Poll *poll) {
    Arena arena = {0};
    Interior ip = {.model = model, .options = &run->options, .run = run, .poll = poll};
    Progress progress = {.best_objective = INFINITY, .strategy.violation_at_increase = INFINITY};
    bool ok = interior_create(&ip, &arena);
    if (ok) {
        if (run->first_multipliers)
            start_warm(&ip, run->first_mu, run->first_multipliers);
        else
            start_cold(&ip, run->first_mu);
        if (run->first_penalty > 0 && ip.m > 1) restart_elastic(&ip, &progress.strategy, run->first_penalty);
        End end;
        while ((end = iterate(&ip, &progress)) == RUNNING) run->iterations++;
        report(&ip, &progress, end);
    }
    arena_free(&arena);
    return ok;
}
