#include "binding/evaluation.h"

#include "fit/guess.h"

/* Returns NULL after a failure. The caller frees it. */
static FitWork *new_work(Arguments *a, Fit *fit, Poll *poll) {
    fit->lower = get_floats(a, "lower", ANY_LENGTH);
    int size = a->length, symbols = get_int(a, "symbols", size, INT_MAX);
    require(a, size <= MOST_FIT_VARIABLES, "too many variables");
    fit->upper = get_floats(a, "upper", size);
    fit->is_linear = get_flags(a, "is_linear", size);
    fit->is_sum_of_squares = get_int(a, "is_sum_of_squares", 0, 1);
    fit->definitions = get_definitions(a, symbols);
    require(a, fit_size(fit) == size, "not one definition for each further symbol");
    fit->terms = get_polynomials(a, "terms", symbols);
    require(a, fit->terms.terms > 0, "no terms");
    const double *point = get_floats(a, "point", size);
    *poll = get_timed_poll(a);
    FitWork *work = a->failed ? NULL : malloc(sizeof *work);
    if (!work) return NULL;
    work->fit = fit, work->poll = poll, work->work = 0, work->tree.is_faulty = false;
    copy_doubles(work->points[0].x, point, size);
    return work;
}

/* Gives the work done, after the figures of points[0]. Its arrays go into `point` and `factor`. */
static PyObject *finish(Arguments *a, FitWork *work, int iterations) {
    const Linearization *at = work->points;
    int size = fit_size(work->fit), entries = (size + 1) * (size + 1);
    double *point = get_output(a, "point", size), *factor = get_output(a, "factor", entries);
    PyObject *figures = NULL;
    if (!a->failed) {
        copy_doubles(point, at->x, size);
        if (at->objective < INFINITY) copy_doubles(factor, at->factor, entries);
        figures = Py_BuildValue("ddidi", at->objective, at->squares, at->residuals, work->work, iterations);
    }
    free(work);
    return figures;
}

FUNCTION(fit_conflicts) {
    Fit fit;
    Poll poll;
    int64_t *conflicts = get_int_output(a, "conflicts", MOST_FIT_VARIABLES);
    FitWork *work = new_work(a, &fit, &poll);
    if (!work) return NULL;
    int residuals = 0;
    for (int t = 0; t < fit.terms.terms && !work->tree.is_faulty; t++) {
        unfold_term(&fit, t, work->points[0].x, &work->tree);
        note_conflicts(&fit, &work->tree, (uint64_t *)conflicts);
        residuals += work->tree.count > 0;
    }
    residuals *= !work->tree.is_faulty;
    free(work);
    return PyLong_FromLong(residuals);
}

FUNCTION(fit_linearize) {
    Fit fit;
    Poll poll;
    FitWork *work = new_work(a, &fit, &poll);
    if (!work) return NULL;
    WITHOUT_GIL(linearize(work, work->points, false));
    return finish(a, work, 0);
}

static void guess_and_descend(FitWork *work, Guess *wanted, Descent *descent) {
    double x[MOST_FIT_VARIABLES];
    copy_doubles(x, work->points[0].x, fit_size(work->fit));
    guess(work, wanted, x);
    copy_doubles(work->points[0].x, x, fit_size(work->fit));
    descend(work, descent);
}

FUNCTION(fit_descend) {
    Fit fit;
    Poll poll;
    Descent descent = {.most_iterations = get_int(a, "most_iterations", 0, INT_MAX / 4),
                       .first_damping = get_float(a, "first_damping"),
                       .least_gain = get_float(a, "least_gain"),
                       .cutoff = get_float(a, "cutoff")};
    descent.trace = get_output(a, "trace", 2 * (descent.most_iterations + 1));
    Guess wanted = {.draws = get_int(a, "draws", 0, INT_MAX), .random = (uint64_t)get_float(a, "seed")};
    FitWork *work = new_work(a, &fit, &poll);
    if (!work) return NULL;
    if (wanted.draws) wanted.is_open = get_flags(a, "is_open", fit_size(&fit));
    if (!a->failed) WITHOUT_GIL(guess_and_descend(work, &wanted, &descent));
    return finish(a, work, descent.iterations);
}
