#include "binding/oracle.h"

#include "interior/solve.h"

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
    const Oracle *model = get_oracle(a, FOR_NEWTON_MATRIX);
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
    run.threads = get_int(a, "threads", 1, INT_MAX);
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
