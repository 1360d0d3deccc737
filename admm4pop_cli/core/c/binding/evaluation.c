#include "binding/functions.h"

#include "polynomials/evaluate.h"
#include "polynomials/propagate.h"

FUNCTION(define) {
    double *values = get_output(a, "values", ANY_LENGTH);
    Polynomials definitions = get_polynomials(a, "definitions", a->length);
    if (!require(a, definitions.rows <= definitions.symbols, "more definitions than symbols")) return NULL;
    bool has_operations = is_given(a, "kind");
    const int64_t *kind = has_operations ? get_indices(a, "kind", definitions.rows, OPERATION_COUNT) : NULL;
    const int64_t *degree = has_operations ? get_int_output(a, "degree", definitions.rows) : NULL;
    if (a->failed) return NULL;
    evaluate_definitions(&definitions, kind, degree, values);
    Py_RETURN_NONE;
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
