#include "binding/evaluation.h"

#include "model/balance.h"
#include "model/evaluate.h"
#include "model/jacobian.h"
#include "model/propagate.h"
#include "model/ranges.h"

Definitions get_definitions(Arguments *a, int symbols) {
    Definitions definitions = {.rows = get_polynomials(a, "definitions", symbols)};
    require(a, definitions.rows.rows <= symbols, "more definitions than symbols");
    if (is_given(a, "kind")) {
        definitions.kind = get_indices(a, "kind", definitions.rows.rows, OPERATOR_COUNT);
        definitions.parameter = get_floats(a, "parameter", definitions.rows.rows);
    }
    return definitions;
}

FUNCTION(define) {
    double *values = get_output(a, "values", ANY_LENGTH);
    Definitions definitions = get_definitions(a, a->length);
    if (a->failed) return NULL;
    evaluate_definitions(&definitions, values);
    Py_RETURN_NONE;
}

FUNCTION(apply_operator) {
    const Operator *rules = operator_of(get_int(a, "kind", 0, OPERATOR_COUNT - 1));
    double parameter = get_float(a, "parameter");
    double *values = get_output(a, "values", ANY_LENGTH);
    if (a->failed) return NULL;
    for (int k = 0; k < a->length; k++) values[k] = rules->value(values[k], parameter);
    Py_RETURN_NONE;
}

FUNCTION(definition_slopes) {
    const double *values = get_floats(a, "values", ANY_LENGTH);
    Definitions definitions = get_definitions(a, a->length);
    double *slopes = get_output(a, "slopes", definitions.rows.terms);
    if (a->failed) return NULL;
    definition_slopes(&definitions, values, slopes);
    Py_RETURN_NONE;
}

FUNCTION(definition_ranges) {
    double *lower = get_output(a, "lower", ANY_LENGTH);
    int symbols = a->length;
    double *upper = get_output(a, "upper", symbols), slack = get_float(a, "slack");
    Definitions definitions = get_definitions(a, symbols);
    int64_t *trend = get_int_output(a, "trend", definitions.rows.rows);
    if (a->failed) return NULL;
    definition_ranges(&definitions, slack, lower, upper, trend);
    Py_RETURN_NONE;
}

FUNCTION(wide_definitions) {
    Polynomials definitions = get_polynomials(a, "definitions", get_int(a, "symbols", 0, INT_MAX));
    require(a, definitions.rows <= definitions.symbols, "more definitions than symbols");
    int most = get_int(a, "most", 0, INT_MAX);
    bool *is_wide = get_flag_output(a, "is_wide", definitions.rows);
    return !a->failed && find_wide_definitions(&definitions, most, is_wide) ? Py_NewRef(Py_None) : NULL;
}

FUNCTION(evaluate) {
    const double *values = get_floats(a, "values", ANY_LENGTH);
    Polynomials rows = get_polynomials(a, "rows", a->length);
    double *sums = get_output(a, "sums", rows.rows), *largest = get_output(a, "largest", rows.rows);
    if (a->failed) return NULL;
    evaluate_rows(&rows, values, sums, largest);
    Py_RETURN_NONE;
}

FUNCTION(add_gradients) {
    const double *values = get_floats(a, "values", ANY_LENGTH);
    Polynomials rows = get_polynomials(a, "rows", a->length);
    const double *weights = get_floats(a, "weights", rows.rows);
    double *gradient = get_output(a, "gradient", rows.symbols);
    if (a->failed) return NULL;
    add_gradients(&rows, values, weights, gradient);
    Py_RETURN_NONE;
}

/* The outputs are the three rows of one array. */
static RowMeasures get_row_measures(Arguments *a, Polynomials rows, const double *values) {
    RowMeasures m = {.rows = rows, .values = values};
    if (is_given(a, "is_discrete")) m.is_discrete = get_flags(a, "is_discrete", rows.symbols);
    if (is_given(a, "unit")) m.unit = get_floats(a, "unit", rows.rows);
    m.lower = get_floats(a, "row_lower", rows.rows);
    m.upper = get_floats(a, "row_upper", rows.rows);
    m.sums = get_output(a, "figures", 3 * (Py_ssize_t)rows.rows);
    if (m.sums) m.absolute = m.sums + rows.rows, m.relative = m.absolute + rows.rows;
    return m;
}

FUNCTION(measure_rows) {
    const double *values = get_floats(a, "values", ANY_LENGTH);
    RowMeasures m = get_row_measures(a, get_polynomials(a, "rows", a->length), values);
    if (a->failed) return NULL;
    measure_rows(&m);
    return PyFloat_FromDouble(largest_magnitude(m.relative, m.rows.rows));
}

static Model get_model(Arguments *a, int symbols) {
    Model model = {.definitions = get_definitions(a, symbols)};
    model.objective = get_polynomials(a, "objective", symbols);
    require(a, model.objective.rows == 1, "not one row");
    model.constraints = get_polynomials(a, "constraints", symbols);
    model.lower = get_floats(a, "lower", first_defined(&model.definitions));
    model.upper = get_floats(a, "upper", first_defined(&model.definitions));
    return model;
}

FUNCTION(measure_point) {
    double *values = get_output(a, "values", ANY_LENGTH);
    Model model = get_model(a, a->length);
    RowMeasures m = get_row_measures(a, model.constraints, values);
    if (a->failed) return NULL;
    PointMeasures found = measure_point(&model, values, &m);
    return Py_BuildValue("dddd", found.objective, largest_magnitude(m.relative, m.rows.rows),
                         worse(largest_magnitude(m.absolute, m.rows.rows), found.outside),
                         found.relatively_outside);
}

FUNCTION(stationarity) {
    const double *values = get_floats(a, "values", ANY_LENGTH);
    int symbols = a->length;
    Model model = get_model(a, symbols);
    int size = first_defined(&model.definitions);
    const double *multipliers = get_floats(a, "multipliers", model.constraints.rows);
    const bool *integer = get_flags(a, "integer", size);
    double sign = get_float(a, "sign"), *gradient = get_output(a, "gradient", symbols);
    double *scratch =
        a->failed ? NULL
                  : calloc((size_t)model.constraints.rows + model.definitions.rows.terms + 1, sizeof(double));
    if (!scratch) return NULL;
    add_lagrangian_gradient(&model, values, sign, multipliers, gradient, scratch);
    free(scratch);
    return PyFloat_FromDouble(projected_gradient(size, gradient, values, model.lower, model.upper, integer));
}

FUNCTION(term_ranges) {
    const double *lower = get_floats(a, "lower", ANY_LENGTH);
    int size = a->length;
    const double *upper = get_floats(a, "upper", size);
    Polynomials rows = get_polynomials(a, "rows", size);
    double *least = get_output(a, "least", rows.terms), *most = get_output(a, "most", rows.terms);
    if (a->failed) return NULL;
    term_ranges(&rows, lower, upper, least, most);
    Py_RETURN_NONE;
}

FUNCTION(propagate) {
    Propagation p = {.lower = get_output(a, "lower", ANY_LENGTH)};
    int size = a->length, conflict;
    p.upper = get_output(a, "upper", size);
    p.integer = get_flags(a, "integer", size);
    p.rows = get_polynomials(a, "rows", size);
    p.row_lower = get_floats(a, "row_lower", p.rows.rows);
    p.row_upper = get_floats(a, "row_upper", p.rows.rows);
    p.curves = get_curves(a, size);
    p.tolerance = get_float(a, "tolerance");
    p.encloses = is_given(a, "data_error");
    if (p.encloses) p.data_error = get_float(a, "data_error");
    p.most_visits = get_int(a, "most_visits", 1, INT_MAX);
    p.reason = get_int_output(a, "reason", 2 * size);
    p.time = get_int_output(a, "time", 2 * size);
    if (a->failed) return NULL;
    WITHOUT_GIL(conflict = propagate(&p));
    if (conflict == OUT_OF_MEMORY) return NULL;
    return conflict == NO_CONFLICT ? Py_NewRef(Py_None) : PyLong_FromLong(conflict);
}

FUNCTION(balance_slopes) {
    Balance b = {.sizes = get_floats(a, "sizes", ANY_LENGTH)};
    b.rows = get_polynomials(a, "rows", a->length);
    b.weight = get_floats(a, "weight", b.rows.terms);
    b.limit_weight = get_floats(a, "limit_weight", b.rows.rows);
    if (is_given(a, "term_logs")) b.term_logs = get_floats(a, "term_logs", b.rows.terms);
    if (is_given(a, "limit_logs")) b.limit_logs = get_floats(a, "limit_logs", b.rows.rows);
    b.gradient = get_output(a, "gradient", b.rows.symbols);
    b.misfit = get_output(a, "misfit", b.rows.terms);
    b.mean = get_output(a, "mean", b.rows.rows);
    if (a->failed) return NULL;
    balance_slopes(&b);
    Py_RETURN_NONE;
}
