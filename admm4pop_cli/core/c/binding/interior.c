#include "binding/functions.h"

#include "interior/solve.h"

FUNCTION(derivatives) {
    Polynomials rows = get_polynomials(a, "rows", get_int(a, "size", 0, INT_MAX));
    require(a, rows.rows >= 1, "row 0 must be the objective");
    Poll poll = get_poll(a);
    Derivatives *model = a->failed ? NULL : calloc(1, sizeof *model);
    if (!model) return NULL;
    model->source = copy_polynomials(&model->arena, rows);
    bool ok;
    WITHOUT_GIL(ok = !model->arena.failed && derivatives_prepare(model, &poll));
    double flops = model->pattern.flops;
    PyObject *handle = new_handle(model, "model", ok, &poll);
    if (!handle || handle == Py_None) return handle;
    return Py_BuildValue("{sNsd}", "handle", handle, "flops", flops);
}

static void spread_matrix(const Pattern *pattern, const double *matrix, int *node_at, double *dense) {
    size_t size = (size_t)pattern->size;
    for (int node = 0; node < pattern->size; node++) node_at[pattern->position[node]] = node;
    for (int j = 0; j < pattern->size; j++)
        for (int p = pattern->a_start[j]; p < pattern->a_start[j + 1]; p++) {
            int row = node_at[pattern->a_row[p]], column = node_at[j];
            dense[row * size + column] = dense[column * size + row] = matrix[p];
        }
}

FUNCTION(derivatives_at) {
    const Derivatives *model = get_handle(a, "model");
    if (!model) return NULL;
    const Pattern *pattern = &model->pattern;
    const double *coefficient = get_floats(a, "coefficient", model->source.terms);
    const double *point = get_floats(a, "point", model->variables),
                 *weights = get_floats(a, "weights", model->rows);
    double *values = get_output(a, "values", model->rows),
           *gradient = get_output(a, "gradient", model->variables);
    double *dense = get_output(a, "matrix", (Py_ssize_t)pattern->size * pattern->size);
    Arena arena = {0};
    double *x = NEW(&arena, double, model->variables + 1), *largest = NEW(&arena, double, model->rows);
    double *jacobian = NEW(&arena, double, model->jacobian.start[model->rows] + 1);
    double *matrix = NEW(&arena, double, pattern->a_start[pattern->size]);
    double *scratch = NEW(&arena, double, 3 * model->most_factors);
    int *node_at = NEW(&arena, int, pattern->size);
    bool ok = !a->failed && !arena.failed;
    if (ok) {
        copy_doubles(x, point, model->variables);
        x[model->variables] = 1;
        row_values(model, coefficient, x, values, largest);
        jacobian_values(model, coefficient, x, jacobian, scratch);
        for (int e = 0; e < model->jacobian.start[1]; e++) gradient[model->jacobian.column[e]] = jacobian[e];
        newton_matrix(model, coefficient, x, weights, jacobian, matrix, scratch);
        spread_matrix(pattern, matrix, node_at, dense);
    }
    arena_free(&arena);
    return ok ? Py_NewRef(Py_None) : NULL;
}

static InteriorOptions get_options(Arguments *a) {
    InteriorOptions options = DEFAULT_INTERIOR_OPTIONS;
    PyObject *overrides = get_object(a, "overrides"), *key, *value;
    require(a, overrides && PyDict_Check(overrides), "not a dictionary");
    for (Py_ssize_t place = 0; !a->failed && PyDict_Next(overrides, &place, &key, &value);) {
        const char *name = PyUnicode_Check(key) ? PyUnicode_AsUTF8AndSize(key, NULL) : NULL;
        double *option = name ? find_interior_option(&options, name) : NULL;
        if (require(a, option != NULL, "no such option")) *option = as_float(a, value);
    }
    return options;
}

FUNCTION(interior_point) {
    const Derivatives *model = get_handle(a, "model");
    if (!model) return NULL;
    int n = model->variables, m = model->rows;
    InteriorRun run = {.options = get_options(a)};
    run.coefficient = get_floats(a, "coefficient", model->source.terms);
    run.lower = get_floats(a, "lower", n);
    run.upper = get_floats(a, "upper", n);
    run.row_lower = get_floats(a, "row_lower", m);
    run.row_upper = get_floats(a, "row_upper", m);
    run.scale = get_floats(a, "scale", n);
    run.row_unit = get_floats(a, "row_unit", m);
    if (is_given(a, "first_multipliers")) run.first_multipliers = get_floats(a, "first_multipliers", m);
    run.first_mu = get_float(a, "first_mu");
    run.first_penalty = get_float(a, "first_penalty");
    run.tolerance = get_float(a, "tolerance");
    run.stationarity = get_float(a, "stationarity");
    run.cutoff = get_float(a, "cutoff");
    run.crawl_cutoff = get_float(a, "crawl_cutoff");
    run.most_iterations = get_int(a, "most_iterations", 0, INT_MAX);
    run.most_work = get_float(a, "most_work");
    run.point = get_output(a, "point", n);
    run.multipliers = get_output(a, "multipliers", m);
    Py_ssize_t record_width = sizeof(InteriorRecord) / sizeof(double);
    run.trace = (InteriorRecord *)get_output(a, "trace", (run.most_iterations + 1) * record_width);
    Poll poll = get_timed_poll(a);
    bool ok = !a->failed;
    if (ok) WITHOUT_GIL(ok = interior_solve(model, &run, &poll));
    if (!ok) return NULL;
    return Py_BuildValue("{sssisdsdsdsd}", "end", run.end, "iterations", run.iterations, "objective",
                         run.objective, "violation", run.violation, "mu", run.mu, "work", run.work);
}
