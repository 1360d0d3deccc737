#include "binding/functions.h"

#include "interior/solve.h"

/* Each node may hold only earlier symbols, and its operator must be smooth. */
static bool has_sound_nodes(const Polynomials *p, const int64_t *kind, int nodes) {
    for (int d = 0, r = p->rows - nodes; d < nodes; d++, r++) {
        if (!is_smooth(operator_of(kind[d]))) return false;
        for (int64_t f = p->term_start[p->row_start[r]]; f < p->term_start[p->row_start[r + 1]]; f++)
            if (p->symbol[f] >= p->symbols - nodes + d) return false;
    }
    return true;
}

FUNCTION(oracle) {
    const int64_t *kind = get_indices(a, "kind", ANY_LENGTH, OPERATOR_COUNT);
    int nodes = a->length;
    const int64_t *degree = get_int_output(a, "degree", nodes);
    Polynomials rows = get_polynomials(a, "rows", get_int(a, "variables", 0, INT_MAX) + nodes);
    require(a, rows.rows > nodes, "row 0 must be the objective");
    require(a, !a->failed && has_sound_nodes(&rows, kind, nodes), "a node is out of order, or is not smooth");
    Poll poll = get_poll(a);
    Oracle *model = a->failed ? NULL : calloc(1, sizeof *model);
    if (!model) return NULL;
    model->source = copy_polynomials(&model->arena, rows);
    model->nodes = nodes;
    model->kind = copy_into(&model->arena, kind, (size_t)nodes, sizeof *kind);
    model->degree = copy_into(&model->arena, degree, (size_t)nodes, sizeof *degree);
    bool ok;
    WITHOUT_GIL(ok = !model->arena.failed && oracle_prepare(model, &poll));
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

FUNCTION(oracle_at) {
    const Oracle *model = get_handle(a, "model");
    if (!model) return NULL;
    const Pattern *pattern = &model->pattern;
    const double *coefficient = get_floats(a, "coefficient", model->source.terms);
    const double *point = get_floats(a, "point", model->variables),
                 *weights = get_floats(a, "weights", model->rows);
    double *values = get_output(a, "values", model->rows),
           *gradient = get_output(a, "gradient", model->variables);
    double *dense = get_output(a, "matrix", (Py_ssize_t)pattern->size * pattern->size);
    const double *node_factor = get_floats(a, "node_factor", model->nodes);
    Arena arena = {0};
    int symbols = model->source.symbols, rows = model->source.rows;
    Evaluation e = new_evaluation(model, coefficient, node_factor, &arena);
    double *x = NEW(&arena, double, symbols + 1), *sums = NEW(&arena, double, rows);
    double *largest = NEW(&arena, double, rows),
           *matrix = NEW(&arena, double, pattern->a_start[pattern->size]);
    int *node_at = NEW(&arena, int, pattern->size);
    bool ok = !a->failed && !arena.failed;
    if (ok) {
        copy_doubles(x, point, model->variables);
        x[symbols] = 1;
        oracle_values(&e, x, sums, largest);
        copy_doubles(values, sums, model->rows);
        oracle_jacobian(&e, x, sums, largest);
        for (int k = 0; k < model->jacobian.start[1]; k++)
            gradient[model->jacobian.column[k]] = e.jacobian[k];
        oracle_newton_matrix(&e, x, weights, matrix);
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
    const Oracle *model = get_handle(a, "model");
    if (!model) return NULL;
    int n = model->variables, m = model->rows;
    InteriorRun run = {.options = get_options(a)};
    run.coefficient = get_floats(a, "coefficient", model->source.terms);
    run.node_factor = get_floats(a, "node_factor", model->nodes);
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
    run.point = get_output(a, "point", n + model->nodes);
    run.multipliers = get_output(a, "multipliers", m + model->nodes);
    Py_ssize_t record_width = sizeof(InteriorRecord) / sizeof(double);
    run.trace = (InteriorRecord *)get_output(a, "trace", (run.most_iterations + 1) * record_width);
    Poll poll = get_timed_poll(a);
    bool ok = !a->failed;
    if (ok) WITHOUT_GIL(ok = interior_solve(model, &run, &poll));
    if (!ok) return NULL;
    return Py_BuildValue("{sssisdsdsdsdsN}", "end", run.end, "iterations", run.iterations, "objective",
                         run.objective, "violation", run.violation, "mu", run.mu, "work", run.work,
                         "is_well_conditioned", PyBool_FromLong(run.is_well_conditioned));
}
