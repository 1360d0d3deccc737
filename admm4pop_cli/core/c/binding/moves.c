#include "binding/functions.h"

#include "moves/annealing.h"
#include "moves/chains.h"
#include "moves/tabu.h"

#define READ_OPTION(name) run.options.name = get_attribute(a, "options", #name);

FUNCTION(tabu_search) {
    TabuRun run = {.point = get_output(a, "point", ANY_LENGTH)};
    int size = a->length;
    run.lower = get_floats(a, "lower", size);
    run.upper = get_floats(a, "upper", size);
    run.rows = get_polynomials(a, "rows", size);
    require(a, run.rows.rows >= 1, "row 0 must be the objective");
    run.row_lower = get_floats(a, "row_lower", run.rows.rows);
    run.row_upper = get_floats(a, "row_upper", run.rows.rows);
    TABU_OPTIONS(READ_OPTION)
    run.seed = (uint64_t)get_int(a, "seed", 0, INT_MAX);
    run.patience = get_int(a, "patience", 0, INT_MAX);
    run.most_work = get_float(a, "most_work");
    Poll poll = get_timed_poll(a);
    bool ok = !a->failed;
    if (ok) WITHOUT_GIL(ok = tabu_search(&run, &poll));
    if (!ok) return NULL;
    return Py_BuildValue("{sNsd}", "is_local_minimum", PyBool_FromLong(run.is_local_minimum), "work",
                         run.work);
}

FUNCTION(anneal_quadratic) {
    AnnealingRun run = {.point = get_output(a, "point", ANY_LENGTH)};
    int size = a->length;
    run.combined = get_output(a, "combined", size);
    if (is_given(a, "known")) run.known = get_floats(a, "known", size);
    run.objective = get_polynomials(a, "objective", size);
    ANNEALING_OPTIONS(READ_OPTION)
    run.seed = (uint64_t)get_int(a, "seed", 0, INT_MAX);
    run.sweeps = get_int(a, "sweeps", 0, INT_MAX);
    Poll poll = get_timed_poll(a);
    bool ok = !a->failed;
    if (ok) WITHOUT_GIL(ok = anneal_quadratic(&run, &poll));
    return ok ? PyFloat_FromDouble(run.work) : NULL;
}

FUNCTION(anneal_by_chains) {
    ChainRun run = {.point = get_output(a, "point", ANY_LENGTH)};
    int size = a->length;
    run.lower = get_floats(a, "lower", size);
    run.upper = get_floats(a, "upper", size);
    run.rows = get_polynomials(a, "rows", size);
    require(a, run.rows.rows >= 1, "row 0 must be the objective");
    run.row_lower = get_floats(a, "row_lower", run.rows.rows);
    run.row_upper = get_floats(a, "row_upper", run.rows.rows);
    CHAIN_OPTIONS(READ_OPTION)
    require(a, run.options.longest_chain >= 1 && run.options.longest_chain <= INT_MAX,
            "a chain needs a length");
    run.seed = (uint64_t)get_int(a, "seed", 0, INT_MAX);
    run.most_work = get_float(a, "most_work");
    Poll poll = get_timed_poll(a);
    bool ok = !a->failed;
    if (ok) WITHOUT_GIL(ok = anneal_by_chains(&run, &poll));
    return ok ? PyFloat_FromDouble(run.work) : NULL;
}
