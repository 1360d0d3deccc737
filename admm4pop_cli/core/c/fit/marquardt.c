#include "fit/marquardt.h"

/* Of a linear variable, against its own column. It keeps two equal columns from cancelling each other. */
static const double LEAST_DAMPING = 1e-26;
static const double MOST_DAMPING = 1e12;
static const double DAMPING_FALL = 0.1;      /* at most, after a step that did as well as it promised */
static const double SCALE_MEMORY = 0.5;      /* a variable whose column fades must not run off at once */
static const double WORTH_PROJECTING = 0.01; /* of the step's own gain; it costs another pass over the data */
enum { PATIENCE = 8, HOPEFUL_STEPS = 200 }; /* a slow run ends if so many steps at its pace miss the cutoff */

INLINE const double *row_of(const Fit *fit, const Linearization *at, int i) {
    return at->factor + i * (fit_size(fit) + 1);
}

static double column_product(const Fit *fit, const Linearization *at, int j, int k) {
    double sum = 0;
    for (int i = 0; i <= j; i++) sum += row_of(fit, at, i)[j] * row_of(fit, at, i)[k];
    return sum;
}

static double gain_at(const Fit *fit, const Linearization *at, const double *x) {
    double gain = 0;
    for (int i = 0, size = fit_size(fit); i < size; i++) {
        const double *row = row_of(fit, at, i);
        double change = 0;
        for (int j = i; j < size; j++) change += row[j] * (x[j] - at->x[j]);
        gain -= change * (row[size] + change / 2);
    }
    return gain;
}

/* Sets the variables that are free, and returns whether a bound has stopped one. It is then no longer free.
 */
static bool solve_for_free(FitWork *work, const Linearization *at, const double *damping, bool *is_free,
                           double *x) {
    const Fit *fit = work->fit;
    Triangle *triangle = &work->triangle;
    int size = fit_size(fit), column[MOST_FIT_VARIABLES], count = 0;
    for (int j = 0; j < size; j++)
        if (is_free[j]) column[count++] = j;
    clear_triangle(triangle, count + 1);
    for (int i = 0; i < size; i++) {
        const double *own = row_of(fit, at, i);
        int row = new_row(triangle);
        triangle->rows[count][row] = own[size];
        for (int j = i; j < size; j++)
            triangle->rows[count][row] += is_free[j] ? 0 : own[j] * (x[j] - at->x[j]);
        for (int c = 0; c < count; c++) triangle->rows[c][row] = own[column[c]];
    }
    for (int c = 0; c < count; c++) {
        int j = column[c], row = new_row(triangle);
        triangle->rows[c][row] = sqrt(damping[j] + LEAST_DAMPING * column_product(fit, at, j, j));
    }
    double step[MOST_FIT_VARIABLES];
    solve_triangle(triangle, step);
    bool is_stopped = false;
    for (int c = 0; c < count; c++) {
        int j = column[c];
        x[j] = clamp(at->x[j] + step[c], fit->lower[j], fit->upper[j]);
        if (x[j] != at->x[j] + step[c]) is_free[j] = false, is_stopped = true;
    }
    return is_stopped;
}

static bool is_held(const Fit *fit, const Linearization *at, int j) {
    double slope = column_product(fit, at, j, fit_size(fit));
    return (at->x[j] <= fit->lower[j] && slope >= 0) || (at->x[j] >= fit->upper[j] && slope <= 0);
}

/* Sets x to the end of a damped step in the variables that `may_move`, or in all. Returns its gain. */
static double take_step(FitWork *work, const Linearization *at, const double *damping, const bool *may_move,
                        double *x) {
    const Fit *fit = work->fit;
    bool is_free[MOST_FIT_VARIABLES];
    for (int j = 0; j < fit_size(fit); j++) is_free[j] = (!may_move || may_move[j]) && !is_held(fit, at, j);
    copy_doubles(x, at->x, fit_size(fit));
    while (solve_for_free(work, at, damping, is_free, x)) continue;
    return gain_at(fit, at, x);
}

static const double UNDAMPED[MOST_FIT_VARIABLES];

double solve_for_linear(FitWork *work, const Linearization *at, double *x) {
    return at->objective - take_step(work, at, UNDAMPED, work->fit->is_linear, x);
}

static void swap_points(Linearization **a, Linearization **b) {
    Linearization *first = *a;
    *a = *b, *b = first;
}

/* Moves on to the best linear variables, if that promises enough beside what was gained on `earlier`. */
static void project(FitWork *work, Linearization **at, Linearization **spare, double earlier) {
    double objective = (*at)->objective;
    if (objective == INFINITY) return;
    double expected = solve_for_linear(work, *at, (*spare)->x);
    if (!(expected < earlier && objective - expected > WORTH_PROJECTING * (earlier - objective))) return;
    linearize(work, *spare, false);
    if ((*spare)->objective < objective) swap_points(at, spare);
}

/* What rounding the variables does to the squares, where these are zero. */
static double noise_of(const Fit *fit, const Linearization *at) {
    double noise = 0;
    for (int j = 0; j < fit_size(fit); j++) noise += column_product(fit, at, j, j) * at->x[j] * at->x[j];
    return DBL_EPSILON * DBL_EPSILON * noise;
}

static bool is_over(FitWork *work, const Linearization *at, Descent *descent, double *scratch) {
    const Fit *fit = work->fit;
    /* A step that runs into a bound can promise less than a shorter one, or even a loss. */
    double promise = fabs(take_step(work, at, UNDAMPED, NULL, scratch));
    double *record = descent->trace + 2 * descent->iterations;
    record[0] = at->objective, record[1] = promise ? sqrt(promise / at->squares) : 0;
    if (descent->iterations == descent->most_iterations) return true;
    if (report_and_poll(work->poll, descent->iterations, 0, record[1])) return true;
    if (descent->iterations >= PATIENCE) {
        double pace = (record[-2 * PATIENCE] - at->objective) / PATIENCE;
        if (at->objective - HOPEFUL_STEPS * pace > descent->cutoff) return true;
    }
    return promise <= descent->least_gain * at->squares + noise_of(fit, at);
}

void descend(FitWork *work, Descent *descent) {
    const Fit *fit = work->fit;
    int size = fit_size(fit);
    Linearization *at = work->points, *trial = at + 1, *spare = at + 2;
    linearize(work, at, false);
    project(work, &at, &spare, at->objective + at->squares);
    double scale[MOST_FIT_VARIABLES] = {0}, damping[MOST_FIT_VARIABLES], level = descent->first_damping;
    descent->trace[0] = at->objective, descent->trace[1] = INFINITY;
    for (; at->objective < INFINITY && !is_over(work, at, descent, trial->x); descent->iterations++) {
        for (int j = 0; j < size; j++)
            scale[j] = fit->is_linear[j] ? 0 : larger(SCALE_MEMORY * scale[j], column_product(fit, at, j, j));
        double quality = 0;
        for (double rise = 2; !(quality > 0) && level < MOST_DAMPING && !work->poll->stopped; rise *= 2) {
            for (int j = 0; j < size; j++) damping[j] = level * scale[j];
            double promise = take_step(work, at, damping, NULL, trial->x);
            if (promise > 0) {
                linearize(work, trial, false);
                project(work, &trial, &spare, at->objective);
                quality = (at->objective - trial->objective) / promise;
            }
            /* Nielsen's rule. */
            level *= quality > 0 ? larger(DAMPING_FALL, 1 - whole_power(2 * quality - 1, 3)) : rise;
            level = larger(level, LEAST_DAMPING);
        }
        if (!(quality > 0)) break;
        swap_points(&at, &trial);
    }
    if (at != work->points) work->points[0] = *at;
}
