#include "binding/oracle.h"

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
    const double *parameter = get_floats(a, "parameter", nodes);
    Polynomials rows = get_polynomials(a, "rows", get_int(a, "variables", 0, INT_MAX) + nodes);
    require(a, rows.rows > nodes, "row 0 must be the objective");
    require(a, !a->failed && has_sound_nodes(&rows, kind, nodes), "a node is out of order, or is not smooth");
    Stage stage = get_int(a, "stage", FOR_PRODUCTS, FOR_NEWTON_MATRIX);
    Poll poll = get_poll(a);
    Oracle *model = a->failed ? NULL : calloc(1, sizeof *model);
    if (!model) return NULL;
    model->source = rows;
    model->stage = stage;
    model->nodes = nodes;
    model->kind = copy_into(&model->arena, kind, (size_t)nodes, sizeof *kind);
    model->parameter = copy_into(&model->arena, parameter, (size_t)nodes, sizeof *parameter);
    bool ok;
    WITHOUT_GIL(ok = !model->arena.failed && oracle_prepare(model, &poll));
    double flops = model->pattern.flops;
    int partials = ok ? model->partials.start[rows.rows] + 1 : 0, pairs = model->pairs;
    int entries = ok && stage == FOR_NEWTON_MATRIX ? model->pattern.a_start[model->pattern.size] : 0;
    PyObject *handle = new_handle(model, "model", ok, &poll);
    if (!handle || handle == Py_None) return handle;
    return Py_BuildValue("{sNsdsisisi}", "handle", handle, "flops", flops, "partials", partials, "pairs",
                         pairs, "entries", entries);
}

const Oracle *get_oracle(Arguments *a, Stage stage) {
    const Oracle *model = get_handle(a, "model");
    return require(a, model && model->stage >= stage, "not analysed far enough") ? model : NULL;
}

Evaluation get_derivatives(Arguments *a, const Oracle *model) {
    Evaluation e = {.oracle = model};
    e.partials = get_output(a, "partials", model->partials.start[model->source.rows] + 1);
    e.slopes = (Slopes *)get_output(a, "slopes", 2 * model->nodes);
    e.adjoint = get_output(a, "adjoint", model->source.symbols);
    e.second = get_output(a, "second", model->pairs);
    return e;
}

FUNCTION(oracle_values) {
    const Oracle *model = get_oracle(a, FOR_PRODUCTS);
    if (!model) return NULL;
    Evaluation e = {.oracle = model};
    e.coefficient = get_floats(a, "coefficient", model->source.terms);
    e.node_factor = get_floats(a, "node_factor", model->nodes);
    double *symbols = get_output(a, "symbols", model->source.symbols + 1);
    double *sums = get_output(a, "sums", model->source.rows),
           *largest = get_output(a, "largest", model->source.rows);
    if (a->failed) return NULL;
    symbols[model->source.symbols] = 1;
    WITHOUT_GIL(oracle_values(&e, symbols, sums, largest));
    Py_RETURN_NONE;
}

FUNCTION(oracle_derivatives) {
    const Oracle *model = get_oracle(a, FOR_PRODUCTS);
    if (!model) return NULL;
    Evaluation e = get_derivatives(a, model);
    e.coefficient = get_floats(a, "coefficient", model->source.terms);
    e.node_factor = get_floats(a, "node_factor", model->nodes);
    const double *symbols = get_floats(a, "symbols", model->source.symbols + 1);
    const double *sums = get_floats(a, "sums", model->source.rows),
                 *weights = get_floats(a, "weights", model->rows);
    if (a->failed || !(e.by_factor = malloc((3 * (size_t)model->most_factors + 1) * sizeof(double))))
        return NULL;
    WITHOUT_GIL(oracle_partials(&e, symbols, sums); oracle_seconds(&e, symbols, weights));
    free(e.by_factor);
    Py_RETURN_NONE;
}

FUNCTION(oracle_spread) {
    const Oracle *model = get_oracle(a, FOR_PRODUCTS);
    if (!model) return NULL;
    double *of_symbols = get_output(a, "of_symbols", model->source.symbols),
           *of_rows = get_output(a, "of_rows", model->rows);
    bool is_forwards = get_int(a, "is_forwards", 0, 1);
    if (a->failed) return NULL;
    oracle_spread(model, is_forwards, of_symbols, of_rows);
    Py_RETURN_NONE;
}

FUNCTION(oracle_pattern) {
    const Oracle *model = get_oracle(a, FOR_NEWTON_MATRIX);
    if (!model) return NULL;
    const Pattern *pattern = &model->pattern;
    int64_t *row = get_int_output(a, "row", pattern->a_start[pattern->size]),
            *column = get_int_output(a, "column", pattern->a_start[pattern->size]);
    int *node_at = a->failed ? NULL : malloc((size_t)pattern->size * sizeof *node_at);
    if (!node_at) return NULL;
    for (int node = 0; node < pattern->size; node++) node_at[pattern->position[node]] = node;
    for (int j = 0; j < pattern->size; j++)
        for (int p = pattern->a_start[j]; p < pattern->a_start[j + 1]; p++) {
            row[p] = node_at[pattern->a_row[p]];
            column[p] = node_at[j];
        }
    free(node_at);
    Py_RETURN_NONE;
}

FUNCTION(oracle_matrix) {
    const Oracle *model = get_oracle(a, FOR_NEWTON_MATRIX);
    if (!model) return NULL;
    const double *coefficient = get_floats(a, "coefficient", model->source.terms);
    const double *point = get_floats(a, "point", model->variables),
                 *weights = get_floats(a, "weights", model->rows);
    double *gradient = get_output(a, "gradient", model->variables);
    double *matrix = get_output(a, "matrix", model->pattern.a_start[model->pattern.size]);
    const double *node_factor = get_floats(a, "node_factor", model->nodes);
    Arena arena = {0};
    int symbols = model->source.symbols, rows = model->source.rows;
    Evaluation e = new_evaluation(model, coefficient, node_factor, &arena);
    double *x = NEW(&arena, double, symbols + 1), *sums = NEW(&arena, double, rows);
    double *largest = NEW(&arena, double, rows);
    bool ok = !a->failed && !arena.failed;
    if (ok) {
        copy_doubles(x, point, model->variables);
        x[symbols] = 1;
        oracle_values(&e, x, sums, largest);
        oracle_jacobian(&e, x, sums, largest);
        for (int k = 0; k < model->jacobian.start[1]; k++)
            gradient[model->jacobian.column[k]] = e.jacobian[k];
        oracle_newton_matrix(&e, x, weights, matrix);
    }
    arena_free(&arena);
    return ok ? Py_NewRef(Py_None) : NULL;
}
