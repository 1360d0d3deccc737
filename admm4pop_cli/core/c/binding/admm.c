#include "binding/functions.h"

#include "admm/projection.h"
#include "admm/run.h"

FUNCTION(project) {
    Triples v = {.i = get_output(a, "first", ANY_LENGTH)};
    int count = a->length;
    v.count = (size_t)count;
    v.j = get_output(a, "second", count);
    v.k = get_output(a, "product", count);
    v.t = get_output(a, "root", count);
    bool vectorized = get_int(a, "vectorized", 0, 1);
    if (a->failed) return NULL;
    WITHOUT_GIL(vectorized ? project_vector(v) : project_scalar(v));
    Py_RETURN_NONE;
}

static const double *kept_floats(Arguments *a, const char *name, int length, Arena *arena) {
    const double *values = get_floats(a, name, length);
    return values ? copy_into(arena, values, (size_t)length, sizeof(double)) : NULL;
}

static Splitting get_splitting(Arguments *a, Arena *arena) {
    int size = get_int(a, "size", 0, INT_MAX), triples = get_int(a, "triples", 0, size);
    Polynomials M = get_polynomials(a, "matrix", size);
    bool linear = M.factors == M.terms && M.rows >= 3 * triples + size;
    for (int t = 0; linear && t < M.terms; t++) linear = M.term_start[t] == t && M.power[t] == 1;
    if (!require(a, linear, "not the matrix of a splitting")) return (Splitting){0};
    return (Splitting){.matrix = copy_polynomials(arena, M),
                       .triples = triples,
                       .cost = kept_floats(a, "cost", size, arena),
                       .weight = kept_floats(a, "weight", M.rows, arena),
                       .lower = kept_floats(a, "lower", M.rows, arena),
                       .upper = kept_floats(a, "upper", M.rows, arena),
                       .curvature = kept_floats(a, "curvature", M.rows, arena),
                       .centre = kept_floats(a, "centre", M.rows, arena),
                       .is_whole = kept_floats(a, "is_whole", M.rows, arena)};
}

FUNCTION(admm_factor) {
    AdmmSystem *system = calloc(1, sizeof *system);
    if (!system) return NULL;
    system->splitting = get_splitting(a, &system->arena);
    Poll poll = get_poll(a);
    bool ok = !a->failed && !system->arena.failed;
    if (ok) WITHOUT_GIL(ok = admm_factor(system, &poll));
    if (ok && !system->is_factored) {
        PyErr_SetString(PyExc_FloatingPointError, "the x-update's matrix has no factor");
        ok = false;
    }
    return new_handle(system, "system", ok, &poll);
}

FUNCTION(admm_run) {
    const AdmmSystem *system = get_handle(a, "system");
    if (!system) return NULL;
    AdmmRun run = {.first_rho = get_floats(a, "first_rho", ANY_LENGTH)};
    run.starts = a->length;
    require(a, run.starts >= 1 && run.starts <= LANES, "too many starts, or none");
    Py_ssize_t starts = run.starts, record_width = sizeof(AdmmRecord) / sizeof(double);
    run.points = get_output(a, "points", starts * original_count(&system->splitting));
    run.duals = get_output(a, "duals", starts * system->splitting.matrix.rows);
#define READ_SCHEDULE(name) run.schedule.name = get_attribute(a, "schedule", #name);
    PENALTY_SCHEDULE(READ_SCHEDULE)
    run.most_iterations = get_int(a, "most_iterations", 1, INT_MAX);
    run.review_interval = get_int(a, "review_interval", 1, INT_MAX);
    run.threads = get_int(a, "threads", 1, INT_MAX);
    run.tolerance = get_float(a, "tolerance");
    run.history = (AdmmRecord *)get_output(a, "history", starts * run.most_iterations * record_width);
    run.iterations = get_int_output(a, "iterations", starts);
    Poll poll = get_poll(a);
    bool ok = !a->failed;
    if (ok) WITHOUT_GIL(ok = admm_run(system, &run, &poll));
    return ok ? PyFloat_FromDouble(run.work) : NULL;
}
