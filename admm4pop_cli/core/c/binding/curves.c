#include "binding/evaluation.h"

Curves get_nodes(Arguments *a, int symbols) {
    if (!is_given(a, "kind")) return (Curves){0};
    Curves curves = {.kind = get_indices(a, "kind", ANY_LENGTH, OPERATOR_COUNT)};
    curves.count = a->length;
    curves.symbol = get_indices(a, "symbol", curves.count, symbols);
    curves.argument = get_indices(a, "argument", curves.count, symbols);
    curves.parameter = get_floats(a, "parameter", curves.count);
    curves.inner = get_floats(a, "inner", curves.count);
    curves.outer = get_floats(a, "outer", curves.count);
    return curves;
}

Curves get_curves(Arguments *a, int symbols) {
    Curves curves = get_nodes(a, symbols);
    for (int c = 0; !a->failed && c < curves.count; c++)
        require(a, is_smooth(operator_of(curves.kind[c])), "an operator without slopes");
    return curves;
}

FUNCTION(follow_curves) {
    double *x = get_output(a, "point", ANY_LENGTH);
    Curves curves = get_curves(a, a->length);
    if (a->failed) return NULL;
    follow_curves(&curves, x);
    Py_RETURN_NONE;
}

FUNCTION(pull_back) {
    const double *x = get_floats(a, "point", ANY_LENGTH);
    int symbols = a->length;
    Curves curves = get_curves(a, symbols);
    double *gradient = get_output(a, "gradient", symbols);
    double *adjoint = get_output(a, "adjoint", curves.count), *slope = get_output(a, "slope", curves.count);
    if (a->failed) return NULL;
    pull_back(&curves, x, gradient, adjoint, slope);
    Py_RETURN_NONE;
}

/* For each kind: the ends of its domain, and its saturation and period, which are 0 where it has none. */
FUNCTION(operator_facts) {
    double *facts = get_output(a, "facts", 4 * OPERATOR_COUNT);
    for (int kind = 0; facts && kind < OPERATOR_COUNT; kind++) {
        const Operator *rules = operator_of(kind);
        double own[] = {domain_of(rules).low, domain_of(rules).high, rules->saturation, rules->period};
        copy_doubles(facts + 4 * kind, own, 4);
    }
    return a->failed ? NULL : Py_NewRef(Py_None);
}
