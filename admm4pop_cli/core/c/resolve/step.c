#include "resolve/step.h"

#include "model/evaluate.h"

typedef struct {
    const StepPlan *plan;
    const StepOptions *options;
    StepRun *run;
    Arena arena;
    /* The user's problem with this run's numbers. */
    Polynomials definitions, objective;
    RowMeasures rows;
    const double *lower, *upper;
    double *symbols, *gradient;
    InteriorRun local;
    double *first_multipliers, *scale;
} Step;

static const double *take(const double **numbers, int count) { return (*numbers += count) - count; }

static bool set_up_users_problem(Step *s) {
    const StepPlan *plan = s->plan;
    const double *numbers = s->run->users;
    int rows = plan->constraints.rows, symbols = plan->constraints.symbols;
    double *unit = NEW(&s->arena, double, rows);
    s->symbols = NEW(&s->arena, double, symbols);
    s->gradient = NEW(&s->arena, double, symbols);
    s->rows = (RowMeasures){.rows = plan->constraints,
                            .values = s->symbols,
                            .unit = unit,
                            .is_discrete = NEW(&s->arena, bool, symbols),
                            .sums = s->run->values,
                            .absolute = s->run->violations,
                            .relative = NEW(&s->arena, double, rows)};
    s->definitions = plan->definitions, s->objective = plan->objective;
    s->definitions.coefficient = take(&numbers, s->definitions.terms);
    s->objective.coefficient = take(&numbers, s->objective.terms);
    s->rows.rows.coefficient = take(&numbers, plan->constraints.terms);
    s->rows.lower = take(&numbers, rows), s->rows.upper = take(&numbers, rows);
    s->lower = take(&numbers, plan->size), s->upper = take(&numbers, plan->size);
    for (int r = 0; unit && r < rows; r++) unit[r] = 1;
    return !s->arena.failed;
}

static bool set_up_local_run(Step *s) {
    const StepPlan *plan = s->plan;
    const double *numbers = s->run->scaled;
    int n = plan->model->variables, m = plan->model->rows;
    InteriorRun *local = &s->local;
    s->first_multipliers = NEW(&s->arena, double, m);
    *local = (InteriorRun){.options = DEFAULT_INTERIOR_OPTIONS,
                           .row_unit = plan->row_scale,
                           .scale = s->scale = NEW(&s->arena, double, n),
                           .first_mu = s->options->cold_mu,
                           .tolerance = s->options->tolerance,
                           .stationarity = s->options->stationarity,
                           .cutoff = INFINITY,
                           .crawl_cutoff = INFINITY,
                           .most_iterations = plan->most_iterations,
                           .most_work = s->options->most_work,
                           .point = NEW(&s->arena, double, n),
                           .multipliers = NEW(&s->arena, double, m),
                           .trace = s->run->trace};
    local->coefficient = take(&numbers, plan->model->source.terms);
    local->row_lower = take(&numbers, m), local->row_upper = take(&numbers, m);
    local->lower = take(&numbers, n), local->upper = take(&numbers, n);
    return !s->arena.failed;
}

/* The user's objective is this times the flat one. */
static double objective_scale(const Step *s) { return s->options->sign / s->plan->row_scale[0]; }

static double objective_size(const Step *s) {
    return larger(s->options->objective_unit, fabs(s->local.objective));
}

/* Leaves the point, within its bounds, and the definitions' values in `symbols`. */
static double objective_at(Step *s, const double *point) {
    double objective, largest;
    for (int j = 0; j < s->plan->size; j++) s->symbols[j] = clamp(point[j], s->lower[j], s->upper[j]) + 0.0;
    evaluate_definitions(&(Definitions){.rows = s->definitions}, s->symbols);
    evaluate_rows(&s->objective, s->symbols, &objective, &largest);
    return objective;
}

static bool are_rows_met(Step *s) {
    measure_rows(&s->rows);
    return largest_magnitude(s->rows.relative, s->rows.rows.rows) <= s->options->feasibility_tol;
}

/* Returns the flat objective there if the start is feasible, and otherwise infinity. */
static double start_warm(Step *s) {
    const StepPlan *plan = s->plan;
    const double *given = s->run->first_multipliers;
    double objective = objective_at(s, s->run->start) / objective_scale(s);
    for (int j = 0; j < plan->model->variables; j++) {
        int64_t symbol = j < plan->size ? j : plan->size + plan->kept_definition[j - plan->size];
        bool is_missing = j < plan->size && isnan(s->run->start[j]);
        s->local.point[j] = is_missing ? NAN : s->symbols[symbol] / plan->variable_scale[j];
    }
    s->local.first_mu = s->options->warm_mu;
    if (given) {
        for (int r = 0; r < plan->model->rows; r++)
            s->first_multipliers[r] = given[r] * (plan->row_scale[0] / plan->row_scale[r]);
        s->local.first_multipliers = s->first_multipliers;
        s->local.first_mu *= s->options->objective_unit;
    }
    return are_rows_met(s) ? objective : INFINITY;
}

static double objective_constant(const Step *s) {
    const Polynomials *flat = &s->plan->model->source;
    for (int64_t t = 0; t < flat->row_start[1]; t++)
        if (flat->term_start[t + 1] == flat->term_start[t]) return s->local.coefficient[t];
    return 0;
}

static void report_screening(Step *s, const ColdStart *cold) {
    double constant = objective_constant(s);
    s->run->history_length = cold->history_length;
    for (int k = 0; k < cold->history_length; k++) {
        AdmmRecord record = cold->history[k];
        double objective = (record.objective + constant) * objective_scale(s);
        s->run->history[k] =
            (HistoryRecord){k + 1, record.primal_residual, record.dual_residual, objective, record.rho};
    }
}

/* Far points, huge multipliers and definitions that have lost digits each take a closer look. */
static bool is_plain_minimum(const Step *s, double objective_of_start) {
    const InteriorRun *local = &s->local;
    const StepOptions *o = s->options;
    double disagreement = fabs(s->run->objective / objective_scale(s) - local->objective);
    return !strcmp(local->end, "converged") && local->violation <= o->feasibility_tol &&
           largest_magnitude(local->point, s->plan->model->variables) <= o->near &&
           largest_magnitude(local->multipliers, s->plan->model->rows) <= o->large_multiplier &&
           disagreement <= o->worth_refining * objective_size(s) &&
           local->objective <= objective_of_start + o->same_objective * objective_size(s);
}

static void report_multipliers(Step *s) {
    const StepPlan *plan = s->plan;
    StepRun *run = s->run;
    double *weights = s->rows.relative, sign = s->options->sign;
    for (int r = 0; r < plan->model->rows; r++)
        run->inner_multipliers[r] = s->local.multipliers[r] * plan->row_scale[r] / plan->row_scale[0];
    for (int r = 0; r < plan->constraints.rows; r++) {
        run->multipliers[r] = sign * run->inner_multipliers[1 + r] + 0.0;
        weights[r] = -run->inner_multipliers[1 + r];
    }
    add_gradients(&s->objective, s->symbols, &sign, s->gradient);
    add_gradients(&s->rows.rows, s->symbols, weights, s->gradient);
    add_gradients(&s->definitions, s->symbols, s->gradient + plan->size, s->gradient);
    run->stationarity =
        projected_gradient(plan->size, s->gradient, s->symbols, s->lower, s->upper, s->rows.is_discrete);
}

static void report_iterates(Step *s) {
    StepRun *run = s->run;
    bool is_history = !run->history_length;
    for (int k = 0; k < run->trace_length; k++) {
        InteriorRecord *record = run->trace + k;
        record->objective *= objective_scale(s);
        record->mu *= fabs(objective_scale(s));
        if (is_history)
            run->history[run->history_length++] = (HistoryRecord){
                k + 1, record->infeasibility, record->dual_infeasibility, record->objective, 0};
    }
}

static bool solve(Step *s, Poll *poll) {
    const StepPlan *plan = s->plan;
    StepRun *run = s->run;
    double objective_of_start = INFINITY;
    if (!set_up_users_problem(s) || !set_up_local_run(s)) return false;
    if (run->start) {
        objective_of_start = start_warm(s);
    } else {
        ColdStart cold = {.has_new_ranges = run->has_new_ranges, .multipliers = s->first_multipliers};
        if (!cold_start(&plan->cold, &s->local, &cold, &s->arena, poll)) return false;
        if (!cold.is_made) return true;
        report_screening(s, &cold);
    }
    for (int j = 0; j < plan->model->variables; j++) {
        if (!isfinite(s->local.point[j])) return true;
        s->scale[j] = larger(fabs(s->local.point[j]), s->options->least_scale);
    }
    if (!interior_solve(plan->model, &s->local, poll)) return false;

    run->trace_length = s->local.iterations + 1;
    for (int j = 0; j < plan->size; j++) run->point[j] = s->local.point[j] * plan->variable_scale[j];
    run->objective = objective_at(s, run->point);
    copy_doubles(run->point, s->symbols, plan->size);
    run->is_solved = is_plain_minimum(s, objective_of_start) && are_rows_met(s);
    if (!run->is_solved) return true;
    run->max_violation = largest_magnitude(run->violations, plan->constraints.rows);
    report_multipliers(s);
    report_iterates(s);
    return true;
}

bool step_solve(const StepPlan *plan, StepRun *run, Poll *poll) {
    Step s = {.plan = plan, .options = &plan->options, .run = run};
    bool ok = solve(&s, poll);
    arena_free(&s.arena);
    return ok;
}
