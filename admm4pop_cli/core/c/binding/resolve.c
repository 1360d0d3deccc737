#include "binding/functions.h"

#include "resolve/refill.h"
#include "resolve/step.h"

static const int64_t *kept_indices(Arguments *a, Arena *arena, const char *name, int length, int64_t limit) {
    const int64_t *values = get_indices(a, name, length, limit);
    return values ? copy_into(arena, values, (size_t)length, sizeof(int64_t)) : NULL;
}

static Polynomials kept_polynomials(Arguments *a, Arena *arena, const char *name, int symbols) {
    Polynomials rows = get_polynomials(a, name, symbols);
    return a->failed ? rows : copy_polynomials(arena, rows);
}

FUNCTION(map_numbers) {
    const double *users = get_floats(a, "users", ANY_LENGTH);
    Polynomials map = get_polynomials(a, "map", a->length);
    double cancelled = get_float(a, "cancelled"), *numbers = get_output(a, "numbers", map.rows);
    if (a->failed) return NULL;
    for (int k = 0; k < map.rows; k++) numbers[k] = mapped_number(&map, k, users, cancelled);
    Py_RETURN_NONE;
}

FUNCTION(refill_plan) {
    Refill *plan = calloc(1, sizeof *plan);
    if (!plan) return NULL;
    Arena *arena = &plan->arena;
    plan->map = kept_polynomials(a, arena, "map", get_int(a, "users_numbers", 0, INT_MAX));
    plan->flat = kept_polynomials(a, arena, "flat", INT_MAX);
    int count = plan->map.rows;
    require(a, plan->flat.terms <= count, "more terms than numbers");
    plan->anchor = kept_floats(a, arena, "anchor", count);
    plan->scale = kept_floats(a, arena, "scale", count);
    plan->least = kept_floats(a, arena, "least", count);
    plan->most = kept_floats(a, arena, "most", count);
    plan->change = kept_indices(a, arena, "change", count, INT_MAX);
    plan->least_row_size = get_float(a, "least_row_size");
    plan->cancelled = get_float(a, "cancelled");
    return new_handle(plan, "refill", !a->failed && !arena->failed, &(Poll){0});
}

FUNCTION(refill) {
    const Refill *plan = get_handle(a, "refill");
    if (!plan) return NULL;
    const double *users = get_floats(a, "users", plan->map.symbols);
    double *numbers = get_output(a, "numbers", 2 * (Py_ssize_t)plan->map.rows);
    if (a->failed) return NULL;
    int64_t change = refill(plan, users, numbers, numbers + plan->map.rows);
    return change == OUT_OF_SCALE ? Py_NewRef(Py_None) : PyLong_FromLongLong(change);
}

static void get_screening(Arguments *a, StepPlan *plan) {
    Screening *screening = &plan->cold.screening;
    Arena *arena = &plan->arena;
    const AdmmSystem *system = get_handle(a, "system");
    if (!system) return;
    screening->system = *system;
    Splitting *splitting = &screening->system.splitting;
    int rows = splitting->matrix.rows, size = splitting->matrix.symbols, constraints = plan->model->rows - 1;
    require(a,
            original_count(splitting) == plan->model->variables &&
                rows >= 3 * splitting->triples + size + constraints,
            "not a splitting of the model");
    get_costs_and_limits(a, splitting, arena);
    get_admm_options(a, &screening->run, arena);
    screening->trial = screening->run;
    screening->trial.most_iterations = get_int(a, "trial_iterations", 0, screening->run.most_iterations);
    screening->trial.review_interval = get_int(a, "trial_review_interval", 1, INT_MAX);
#define READ_SCREENING_OPTION(name) screening->name = get_attribute(a, "screening_options", #name);
    SCREENING_OPTIONS(READ_SCREENING_OPTION)
    if (is_given(a, "cost_source"))
        screening->cost_source = kept_indices(a, arena, "cost_source", size, plan->model->source.terms + 1);
    screening->constraint_norm = kept_floats(a, arena, "constraint_norm", constraints);
}

static void get_ranges(Arguments *a, StepPlan *plan) {
    Ranges *ranges = &plan->cold.ranges;
    ranges->offset = kept_floats(a, &plan->arena, "offset", plan->model->variables);
    ranges->farthest = get_float(a, "farthest");
    ranges->most_visits = get_int(a, "most_visits", 1, INT_MAX);
    if (!plan->cold.has_screening) return;
    const Splitting *splitting = &plan->cold.screening.system.splitting;
    ranges->defining_rows = kept_polynomials(a, &plan->arena, "defining_rows", splitting->matrix.symbols);
    require(a, ranges->defining_rows.rows == splitting->triples, "not a row for each product");
    ranges->exact_weight = get_float(a, "exact_weight");
    ranges->idle_weight = get_float(a, "idle_weight");
}

/* The plan borrows the model and the system, which the caller must keep. */
FUNCTION(step_plan) {
    const Oracle *model = get_handle(a, "model");
    StepPlan *plan = model ? calloc(1, sizeof *plan) : NULL;
    if (!plan) return NULL;
    Arena *arena = &plan->arena;
    int n = model->variables, size = plan->size = get_int(a, "size", 0, n),
        symbols = get_int(a, "symbols", size, INT_MAX);
    plan->model = plan->cold.model = model;
#define READ_OPTION(name) plan->options.name = get_attribute(a, "options", #name);
    STEP_OPTIONS(READ_OPTION)
    plan->definitions = kept_polynomials(a, arena, "definitions", symbols);
    plan->objective = kept_polynomials(a, arena, "objective", symbols);
    plan->constraints = kept_polynomials(a, arena, "constraints", symbols);
    require(a,
            plan->definitions.rows == symbols - size && plan->objective.rows == 1 &&
                plan->constraints.rows < model->rows,
            "not the model's problem");
    plan->kept_definition = kept_indices(a, arena, "kept_definitions", n - size, symbols - size);
    plan->variable_scale = kept_floats(a, arena, "variable_scale", n);
    plan->row_scale = kept_floats(a, arena, "row_scale", model->rows);
    plan->cold.point = kept_floats(a, arena, "cold_point", n);
    plan->most_iterations = get_int(a, "most_local_iterations", 0, INT_MAX);
    if ((plan->cold.has_screening = is_given(a, "system"))) get_screening(a, plan);
    if ((plan->cold.has_ranges = is_given(a, "offset"))) get_ranges(a, plan);
    return new_handle(plan, "plan", !a->failed && !arena->failed, &(Poll){0});
}

FUNCTION(step) {
    const StepPlan *plan = get_handle(a, "plan");
    if (!plan) return NULL;
    int rows = plan->constraints.rows, flat_rows = plan->model->rows, count = flat_number_count(plan);
    Py_ssize_t trace = (plan->most_iterations + 1) * (Py_ssize_t)(sizeof(InteriorRecord) / sizeof(double));
    Py_ssize_t history = most_history(plan) * (Py_ssize_t)(sizeof(HistoryRecord) / sizeof(double));
    StepRun run = {.users = get_floats(a, "users", users_number_count(plan))};
    const double *numbers = get_floats(a, "numbers", 2 * (Py_ssize_t)count);
    if (is_given(a, "start")) run.start = get_floats(a, "start", plan->size);
    if (is_given(a, "first_multipliers"))
        run.first_multipliers = get_floats(a, "first_multipliers", flat_rows);
    run.has_new_ranges = get_int(a, "has_new_ranges", 0, 1);
    run.point = get_output(a, "figures", plan->size + 3 * (Py_ssize_t)rows + flat_rows);
    run.trace = (InteriorRecord *)get_output(a, "trace", trace);
    run.history = (HistoryRecord *)get_output(a, "history", history);
    Poll poll = get_timed_poll(a);
    if (a->failed) return NULL;
    run.scaled = numbers + count;
    run.values = run.point + plan->size;
    run.violations = run.values + rows;
    run.multipliers = run.violations + rows;
    run.inner_multipliers = run.multipliers + rows;
    bool ok;
    WITHOUT_GIL(ok = step_solve(plan, &run, &poll));
    if (!ok) return NULL;
    return Py_BuildValue("Niiddd", PyBool_FromLong(run.is_solved), run.trace_length, run.history_length,
                         run.objective, run.max_violation, run.stationarity);
}
