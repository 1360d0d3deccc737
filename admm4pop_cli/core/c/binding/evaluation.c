#include "binding/functions.h"

#include "model/evaluate.h"
#include "model/jacobian.h"
#include "model/propagate.h"
#include "model/ranges.h"

static Definitions get_definitions(Arguments *a, int symbols) {
    Definitions definitions = {.rows = get_polynomials(a, "definitions", symbols)};
    require(a, definitions.rows.rows <= symbols, "more definitions than symbols");
    if (is_given(a, "kind")) {
        definitions.kind = get_indices(a, "kind", definitions.rows.rows, OPERATOR_COUNT);
        definitions.degree = get_int_output(a, "degree", definitions.rows.rows);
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

FUNCTION(measure_rows) {
    RowMeasures m = {.values = get_floats(a, "values", ANY_LENGTH)};
    int size = a->length;
    m.is_discrete = get_flags(a, "is_discrete", size);
    m.rows = get_polynomials(a, "rows", size);
    int count = m.rows.rows;
    m.lower = get_floats(a, "lower", count);
    m.upper = get_floats(a, "upper", count);
    m.unit = get_floats(a, "unit", count);
    m.sums = get_output(a, "sums", count);
    m.absolute = get_output(a, "absolute", count);
    m.relative = get_output(a, "relative", count);
    if (a->failed) return NULL;
    measure_rows(&m);
    return Py_BuildValue("{sdsd}", "worst_absolute", largest_magnitude(m.absolute, count), "worst_relative",
                         largest_magnitude(m.relative, count));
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

FUNCTION(projected_gradient) {
    const double *gradient = get_floats(a, "gradient", ANY_LENGTH);
    int count = a->length;
    const double *point = get_floats(a, "point", count);
    const double *lower = get_floats(a, "lower", count), *upper = get_floats(a, "upper", count);
    const bool *integer = get_flags(a, "integer", count);
    if (a->failed) return NULL;
    return PyFloat_FromDouble(projected_gradient(count, gradient, point, lower, upper, integer));
}

FUNCTION(propagate) {
    Propagation p = {.lower = get_output(a, "lower", ANY_LENGTH)};
    int size = a->length, conflict;
    p.upper = get_output(a, "upper", size);
    p.integer = get_flags(a, "integer", size);
    p.rows = get_polynomials(a, "rows", size);
    p.row_lower = get_floats(a, "row_lower", p.rows.rows);
    p.row_upper = get_floats(a, "row_upper", p.rows.rows);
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
