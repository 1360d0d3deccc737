#include "binding/evaluation.h"
#include "model/composition.h"
#include "model/envelope.h"

static void fill_lines(const Curves *curves, const double *lower, const double *upper, const double *touch,
                       Py_ssize_t count, Line *lines) {
    for (Py_ssize_t k = 0; k < 2 * count; k++) {
        int c = (int)(k % curves->count);
        Interval x = {lower[curves->argument[c]], upper[curves->argument[c]]};
        lines[k] = supporting_line(curve_of(curves, c), x, k < count ? 1 : -1, touch[k % count]);
    }
}

/* `touch` has a row for each line and a column for each curve. `lines` has one such table for each side. */
FUNCTION(supporting_lines) {
    const double *lower = get_floats(a, "lower", ANY_LENGTH);
    int symbols = a->length;
    const double *upper = get_floats(a, "upper", symbols);
    Curves curves = get_curves(a, symbols);
    const double *touch = get_floats(a, "touch", ANY_LENGTH);
    Py_ssize_t count = a->length;
    Line *lines = (Line *)get_output(a, "lines", 4 * count);
    require(a, curves.count > 0, "no curves");
    if (a->failed) return NULL;
    WITHOUT_GIL(fill_lines(&curves, lower, upper, touch, count, lines));
    Py_RETURN_NONE;
}

/* Every entry is -1, or lies in [0, limit). */
static const int64_t *get_optional_indices(Arguments *a, const char *name, int length, int limit) {
    const int64_t *indices = get_int_output(a, name, length);
    for (int k = 0; !a->failed && k < length; k++)
        require(a, indices[k] >= -1 && indices[k] < limit, "an index out of range");
    return indices;
}

FUNCTION(meets_demands) {
    Composition p = {.lower = get_output(a, "lower", ANY_LENGTH)};
    int symbols = a->length;
    p.upper = get_output(a, "upper", symbols);
    p.rows = get_polynomials(a, "rows", symbols);
    p.row_lower = get_floats(a, "row_lower", p.rows.rows);
    p.row_upper = get_floats(a, "row_upper", p.rows.rows);
    p.nodes = get_nodes(a, symbols);
    p.node_row = get_optional_indices(a, "node_row", p.nodes.count, p.rows.rows);
    p.base = get_optional_indices(a, "base", p.rows.terms, symbols);
    p.divisor = get_optional_indices(a, "divisor", p.rows.terms, symbols);
    p.exponent = get_floats(a, "exponent", p.rows.terms);
    p.row_demand = get_int_output(a, "row_demand", p.rows.rows);
    for (int k = 0; !a->failed && k < p.nodes.count; k++) {
        bool needs_row =
            p.nodes.kind[k] == KIND_sum || operator_of(p.nodes.kind[k])->argument != SUM_OF_TERMS;
        require(a, !needs_row || p.node_row[k] != NO_ROW, "a sum or an extreme without a row");
    }
    if (a->failed) return NULL;
    int answer = meets_demands(&p);
    return answer < 0 ? NULL : PyBool_FromLong(answer);
}
