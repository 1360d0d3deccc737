#include "model/interval_newton.h"

#include "binding/evaluation.h"

FUNCTION(interval_newton) {
    NewtonStep p = {.lower = get_floats(a, "lower", ANY_LENGTH)};
    int size = a->length, symbols = get_int(a, "symbols", size, INT_MAX);
    p.upper = get_floats(a, "upper", size);
    p.definitions = get_definitions(a, symbols);
    require(a, size + p.definitions.rows.rows == symbols, "the wrong number of symbols");
    p.rows = get_polynomials(a, "rows", symbols);
    p.row_lower = get_floats(a, "row_lower", p.rows.rows);
    p.row_upper = get_floats(a, "row_upper", p.rows.rows);
    p.unknown = get_indices(a, "unknown", ANY_LENGTH, size);
    p.unknowns = a->length;
    p.is_centred = get_int(a, "is_centred", 0, 1);
    double *found = get_output(a, "found", 3 * (Py_ssize_t)size);
    if (a->failed) return NULL;
    p.new_lower = found, p.new_upper = found + size, p.smear = found + 2 * (size_t)size;
    int answer;
    WITHOUT_GIL(answer = interval_newton(&p));
    return answer < 0 ? NULL : PyBool_FromLong(answer);
}
