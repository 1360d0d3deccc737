#include "binding/evaluation.h"

#include "admm/curve_projection.h"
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

FUNCTION(project_on_curves) {
    double *x = get_output(a, "point", ANY_LENGTH);
    Curves curves = get_curves(a, a->length);
    if (a->failed) return NULL;
    for (int c = 0; c < curves.count; c++) {
        double *argument = x + curves.argument[c], *value = x + curves.symbol[c];
        CurvePoint found = project_on_curve(curve_of(&curves, c), (CurvePoint){*argument, *value}, NAN);
        *argument = found.argument, *value = found.value;
    }
    Py_RETURN_NONE;
}

static Splitting get_splitting(Arguments *a, Arena *arena) {
    int size = get_int(a, "size", 0, INT_MAX), triples = get_int(a, "triples", 0, size);
    Polynomials M = get_polynomials(a, "matrix", size);
    bool linear = M.factors == M.terms && M.rows >= 3 * triples + size;
    for (int t = 0; linear && t < M.terms; t++) linear = M.term_start[t] == t && M.power[t] == 1;
    require(a, linear, "not the matrix of a splitting");
    const double *weight = get_floats(a, "weight", M.rows);
    if (a->failed) return (Splitting){0};
    return (Splitting){.matrix = copy_polynomials(arena, M),
                       .triples = triples,
                       .weight = copy_into(arena, weight, (size_t)M.rows, sizeof(double))};
}

static void get_costs_and_limits(Arguments *a, Splitting *splitting) {
    int rows = splitting->matrix.rows;
    splitting->cost = get_floats(a, "cost", splitting->matrix.symbols);
    splitting->lower = get_floats(a, "lower", rows);
    splitting->upper = get_floats(a, "upper", rows);
    splitting->curvature = get_floats(a, "curvature", rows);
    splitting->centre = get_floats(a, "centre", rows);
    splitting->is_whole = get_floats(a, "is_whole", rows);
    splitting->curves = get_curves(a, splitting->matrix.symbols);
    require(a, first_curve_row(splitting) >= 3 * splitting->triples + splitting->matrix.symbols,
            "too few rows");
}

static void get_admm_options(Arguments *a, AdmmRun *run) {
    run->first_rho = get_floats(a, "first_rho", ANY_LENGTH);
    run->starts = a->length;
    require(a, run->starts >= 1 && run->starts <= LANES, "too many starts, or none");
#define READ_SCHEDULE(name) run->schedule.name = get_attribute(a, "schedule", #name);
    PENALTY_SCHEDULE(READ_SCHEDULE)
    run->most_iterations = get_int(a, "most_iterations", 1, INT_MAX);
    run->review_interval = get_int(a, "review_interval", 1, INT_MAX);
    run->tolerance = get_float(a, "tolerance");
}

static bool has_same_entries(const Polynomials *first, const Polynomials *second) {
    return first->rows == second->rows && first->terms == second->terms &&
           first->symbols == second->symbols &&
           !memcmp(first->row_start, second->row_start, ((size_t)first->rows + 1) * sizeof(int64_t)) &&
           !memcmp(first->symbol, second->symbol, (size_t)first->terms * sizeof(int64_t));
}

FUNCTION(admm_factor) {
    AdmmSystem *system = calloc(1, sizeof *system);
    if (!system) return NULL;
    system->splitting = get_splitting(a, &system->arena);
    const AdmmSystem *analysed = is_given(a, "system") ? get_handle(a, "system") : NULL;
    Poll poll = get_poll(a);
    bool ok = !a->failed && !system->arena.failed;
    if (ok && analysed && !has_same_entries(&system->splitting.matrix, &analysed->splitting.matrix))
        analysed = NULL;
    if (ok) WITHOUT_GIL(ok = admm_factor(system, analysed, &poll));
    if (ok && !system->is_factored) {
        PyErr_SetString(PyExc_FloatingPointError, "the x-update's matrix has no factor");
        ok = false;
    }
    return new_handle(system, "system", ok, &poll);
}

FUNCTION(admm_run) {
    const AdmmSystem *shared = get_handle(a, "system");
    if (!shared) return NULL;
    AdmmSystem system = *shared;
    AdmmRun run = {0};
    get_costs_and_limits(a, &system.splitting);
    get_admm_options(a, &run);
    Py_ssize_t starts = run.starts, record_width = sizeof(AdmmRecord) / sizeof(double);
    run.points = get_output(a, "points", starts * original_count(&system.splitting));
    run.duals = get_output(a, "duals", starts * system.splitting.matrix.rows);
    run.history = (AdmmRecord *)get_output(a, "history", starts * run.most_iterations * record_width);
    run.iterations = get_int_output(a, "iterations", starts);
    Poll poll = get_timed_poll(a);
    bool ok = !a->failed;
    if (ok) WITHOUT_GIL(ok = admm_run(&system, &run, &poll));
    return ok ? PyFloat_FromDouble(run.work) : NULL;
}
