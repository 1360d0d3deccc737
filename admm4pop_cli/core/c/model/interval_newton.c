#include "model/interval_newton.h"

#include "model/image.h"
#include "model/ranges.h"

static const double UNDERFLOW = 1e-100;  /* more than a residual or a slope can lose that way */
static const double LEAST_PIVOT = 1e-14; /* in rows whose largest entry was 1 */

enum { HIGHEST_CENTRED_POWER = 8 };

typedef struct {
    const NewtonStep *step;
    int size, n, equations; /* of variables, unknowns and equations */
    int *column, *equation; /* each variable's place among the unknowns, or -1; each equation's row */
    double *lower, *upper;  /* of all symbols */
    double *middle_lower, *middle_upper; /* likewise, with the unknowns at their middles */
    int64_t *trend;
    Interval *gradient, *jacobian, *residual, *product, *offset; /* the first by definition and unknown */
    double *tableau, *middle;
    int *pivot_row;
    bool *is_used;
} Work;

INLINE Interval at(double x) { return (Interval){x, x}; }
INLINE double magnitude(Interval x) { return larger(fabs(x.low), fabs(x.high)); }
INLINE Interval blurred(Interval x) { return (Interval){x.low - UNDERFLOW, x.high + UNDERFLOW}; }

/* Adds a product to a sum of so many. */
INLINE void add_product(Interval *sum, Interval a, Interval b, int64_t count) {
    Interval term = widened(interval_product(a, b), RANGE_ROUNDING + DBL_EPSILON * (double)count);
    *sum = without_overflow(sum->low + term.low, sum->high + term.high);
}

/* The slopes of a power's chords from `middle`, or of all its chords. */
static Interval power_slopes(const Work *w, int64_t s, int64_t power) {
    Interval x = {w->lower[s], w->upper[s]}, middle = {w->middle_lower[s], w->middle_upper[s]}, sum = at(0);
    if (!w->step->is_centred || power > HIGHEST_CENTRED_POWER)
        return interval_product(at((double)power), interval_power(x, power - 1));
    for (int64_t k = 0; k < power; k++)
        add_product(&sum, k ? interval_power(x, k) : at(1),
                    k < power - 1 ? interval_power(middle, power - 1 - k) : at(1), power);
    return sum;
}

/* From the middle, the factors move one after another, so the later ones are still there. */
static void add_term_gradient(const Work *w, const Polynomials *rows, int64_t t, int64_t count,
                              Interval *sum) {
    for (int64_t f = rows->term_start[t]; f < rows->term_start[t + 1]; f++) {
        int64_t s = rows->symbol[f];
        Interval slope = at(rows->coefficient[t]);
        if (rows->power[f] > 1) slope = interval_product(slope, power_slopes(w, s, rows->power[f]));
        for (int64_t other = rows->term_start[t]; other < rows->term_start[t + 1]; other++) {
            int64_t o = rows->symbol[other];
            Interval x = w->step->is_centred && other > f ? (Interval){w->middle_lower[o], w->middle_upper[o]}
                                                          : (Interval){w->lower[o], w->upper[o]};
            if (other != f) slope = interval_product(slope, interval_power(x, rows->power[other]));
        }
        if (s < w->size) {
            if (w->column[s] >= 0) add_product(sum + w->column[s], slope, at(1), count);
            continue;
        }
        const Interval *inner = w->gradient + (s - w->size) * w->n;
        for (int j = 0; j < w->n; j++)
            if (inner[j].low || inner[j].high) add_product(sum + j, slope, inner[j], count);
    }
}

static void sum_gradient(const Work *w, const Polynomials *rows, int r, Interval *sum) {
    int64_t first = rows->row_start[r], end = rows->row_start[r + 1];
    for (int64_t t = first; t < end; t++)
        add_term_gradient(w, rows, t, rows->term_start[end] - rows->term_start[first], sum);
}

/* The hull over the terms that may be the extreme, whose range is given. */
static void extreme_gradient(const Work *w, const Polynomials *rows, int r, Interval range, Interval *hull) {
    for (int j = 0; j < w->n; j++) hull[j] = EMPTY;
    for (int64_t t = rows->row_start[r]; t < rows->row_start[r + 1]; t++) {
        Interval own = widened(interval_of_term(rows, w->lower, w->upper, t, -1), RANGE_ROUNDING);
        if (is_empty(intersection(own, range))) continue;
        for (int j = 0; j < w->n; j++) w->product[j] = at(0);
        add_term_gradient(w, rows, t, rows->term_start[t + 1] - rows->term_start[t], w->product);
        for (int j = 0; j < w->n; j++) hull[j] = hull_of(hull[j], w->product[j]);
    }
    for (int j = 0; j < w->n; j++)
        if (is_empty(hull[j])) hull[j] = WHOLE_LINE;
}

static void enclose_jacobian(const Work *w) {
    const Definitions *definitions = &w->step->definitions;
    for (int d = 0; d < definitions->rows.rows; d++) {
        Function f = {definition_operator(definitions, d), definition_parameter(definitions, d)};
        Interval *own = w->gradient + (size_t)d * w->n;
        Interval argument = row_range(&definitions->rows, d, f.rules->argument, w->lower, w->upper);
        if (f.rules->argument != SUM_OF_TERMS) {
            extreme_gradient(w, &definitions->rows, d, argument, own);
            continue;
        }
        sum_gradient(w, &definitions->rows, d, own);
        if (f.rules == &OPERATOR_sum) continue;
        Interval slope = slopes_over(f, argument);
        for (int j = 0; j < w->n; j++) own[j] = widened(interval_product(slope, own[j]), RANGE_ROUNDING);
    }
    for (int i = 0; i < w->equations; i++)
        sum_gradient(w, &w->step->rows, w->equation[i], w->jacobian + (size_t)i * w->n);
}

static double width_of(const Work *w, int j) {
    return w->step->upper[w->step->unknown[j]] - w->step->lower[w->step->unknown[j]];
}

static double smear_of(const Work *w, int i, int j) {
    double slope = smaller(magnitude(w->jacobian[(size_t)i * w->n + j]), 1 / UNDERFLOW);
    return slope * smaller(width_of(w, j), 1 / UNDERFLOW);
}

static void share_smear(const Work *w) {
    for (int i = 0; i < w->equations; i++) {
        double total = DBL_MIN;
        for (int j = 0; j < w->n; j++) total += smear_of(w, i, j);
        for (int j = 0; j < w->n; j++) w->step->smear[w->step->unknown[j]] += smear_of(w, i, j) / total;
    }
}

/* Lays out [A | I] for the middle A of the Jacobian, in scaled rows. A row that is not finite stays zero. */
static void fill_tableau(const Work *w) {
    for (int i = 0; i < w->equations; i++) {
        double *row = w->tableau + (size_t)i * (w->n + w->equations);
        const Interval *slopes = w->jacobian + (size_t)i * w->n;
        for (int j = 0; j < w->n; j++) row[j] = slopes[j].low / 2 + slopes[j].high / 2;
        double largest = largest_magnitude(row, w->n);
        bool is_usable = largest > UNDERFLOW && isfinite(largest + magnitude(w->residual[i]));
        for (int j = 0; j < w->n; j++) row[j] = is_usable ? row[j] / largest : 0;
        row[w->n + i] = is_usable ? 1 / largest : 0;
    }
}

/* Gauss-Jordan elimination with complete pivoting, which serves any shape and rank. It leaves the row of C
   for an unknown in the tableau's `pivot_row`, if the unknown has one. */
static void precondition(const Work *w) {
    size_t length = (size_t)w->n + w->equations;
    fill_tableau(w);
    for (int j = 0; j < w->n; j++) w->pivot_row[j] = -1;
    for (;;) {
        int row = -1, column = -1;
        double pivot = LEAST_PIVOT;
        for (int i = 0; i < w->equations; i++)
            for (int j = 0; j < w->n && !w->is_used[i]; j++)
                if (w->pivot_row[j] < 0 && fabs(w->tableau[i * length + j]) > fabs(pivot))
                    row = i, column = j, pivot = w->tableau[i * length + j];
        if (row < 0) return;
        w->is_used[row] = true, w->pivot_row[column] = row;
        double *source = w->tableau + row * length;
        for (size_t k = 0; k < length; k++) source[k] /= pivot;
        for (int i = 0; i < w->equations; i++) {
            double *target = w->tableau + i * length, factor = target[column];
            for (size_t k = 0; i != row && factor && k < length; k++) target[k] -= factor * source[k];
        }
    }
}

/* The values of x[j] - c[j] that row j of the preconditioned system allows. */
static Interval solve_for(const Work *w, int j) {
    if (w->pivot_row[j] < 0) return WHOLE_LINE;
    const double *weight = w->tableau + (size_t)w->pivot_row[j] * (w->n + w->equations) + w->n;
    if (largest_magnitude(weight, w->equations) == INFINITY) return WHOLE_LINE;
    Interval rest = at(0);
    int count = w->equations + w->n;
    for (int k = 0; k < w->n; k++) w->product[k] = at(0);
    for (int i = 0; i < w->equations; i++) {
        if (!weight[i]) continue;
        add_product(&rest, at(-weight[i]), w->residual[i], count);
        for (int k = 0; k < w->n; k++)
            add_product(w->product + k, at(weight[i]), blurred(w->jacobian[(size_t)i * w->n + k]), count);
    }
    for (int k = 0; k < w->n; k++)
        if (k != j)
            add_product(&rest, (Interval){-w->product[k].high, -w->product[k].low}, w->offset[k], count);
    Interval slope = w->product[j];
    if (!w->step->is_centred || !(slope.low < 0 && slope.high > 0))
        return widened(interval_quotient(rest, slope), RANGE_ROUNDING);
    /* Slopes of both signs leave two half-lines, and the box may miss one of them or both. */
    Interval hull = EMPTY, halves[] = {{slope.low, 0}, {0, slope.high}};
    for (int side = 0; side < 2; side++) {
        Interval half = widened(interval_quotient(rest, halves[side]), RANGE_ROUNDING);
        if (!is_empty(intersection(half, w->offset[j]))) hull = hull_of(hull, half);
    }
    return hull;
}

static Interval shifted(Interval x, double shift) {
    return (Interval){nextafter(x.low + shift, -INFINITY), nextafter(x.high + shift, INFINITY)};
}

static bool sweep(const Work *w) {
    const NewtonStep *p = w->step;
    for (int j = 0; j < w->n; j++)
        w->offset[j] = shifted((Interval){p->lower[p->unknown[j]], p->upper[p->unknown[j]]}, -w->middle[j]);
    bool may_hold_solution = true;
    for (int j = 0; j < w->n; j++) {
        Interval found = solve_for(w, j), x = shifted(found, w->middle[j]);
        p->new_lower[p->unknown[j]] = x.low, p->new_upper[p->unknown[j]] = x.high;
        found = intersection(found, w->offset[j]);
        if (is_empty(found))
            may_hold_solution = false; /* the sweep goes on, since from a point it is Newton's own step */
        else
            w->offset[j] = found;
    }
    return may_hold_solution;
}

static bool take_step(Work *w) {
    const NewtonStep *p = w->step;
    bool may_hold_solution = true;
    definition_ranges(&p->definitions, 0, w->lower, w->upper, w->trend);
    for (int r = 0; r < p->rows.rows; r++) {
        Interval range = blurred(row_range(&p->rows, r, SUM_OF_TERMS, w->lower, w->upper));
        may_hold_solution &= range.low <= p->row_upper[r] && range.high >= p->row_lower[r];
    }
    for (int j = 0; j < w->n; j++) {
        int64_t v = p->unknown[j];
        double middle = p->lower[v] / 2 + p->upper[v] / 2;
        w->middle_lower[v] = w->middle_upper[v] = w->middle[j] =
            clamp(isfinite(middle) ? middle : 0, p->lower[v], p->upper[v]);
    }
    definition_ranges(&p->definitions, 0, w->middle_lower, w->middle_upper, w->trend);
    for (int i = 0; i < w->equations; i++) {
        Interval value = row_range(&p->rows, w->equation[i], SUM_OF_TERMS, w->middle_lower, w->middle_upper);
        w->residual[i] = blurred(shifted(value, -p->row_lower[w->equation[i]]));
    }
    enclose_jacobian(w);
    share_smear(w);
    precondition(w);
    return sweep(w) && may_hold_solution;
}

int interval_newton(const NewtonStep *p) {
    Arena arena = {0};
    int symbols = p->rows.symbols, defined = p->definitions.rows.rows, size = symbols - defined, m = 0;
    size_t n = (size_t)p->unknowns;
    for (int r = 0; r < p->rows.rows; r++) m += p->row_lower[r] == p->row_upper[r];
    Work w = {.step = p,
              .size = size,
              .n = p->unknowns,
              .column = NEW(&arena, int, size),
              .equation = NEW(&arena, int, m),
              .lower = NEW(&arena, double, symbols),
              .upper = NEW(&arena, double, symbols),
              .middle_lower = NEW(&arena, double, symbols),
              .middle_upper = NEW(&arena, double, symbols),
              .trend = NEW(&arena, int64_t, defined),
              .gradient = NEW(&arena, Interval, n * defined),
              .jacobian = NEW(&arena, Interval, n * m),
              .residual = NEW(&arena, Interval, m),
              .product = NEW(&arena, Interval, n),
              .offset = NEW(&arena, Interval, n),
              .tableau = NEW(&arena, double, (n + m) * m),
              .middle = NEW(&arena, double, n),
              .pivot_row = NEW(&arena, int, n),
              .is_used = NEW(&arena, bool, m)};
    int answer = -1;
    if (!arena.failed) {
        for (int v = 0; v < size; v++) {
            w.lower[v] = p->new_lower[v] = p->lower[v], w.upper[v] = p->new_upper[v] = p->upper[v];
            w.middle_lower[v] = p->lower[v], w.middle_upper[v] = p->upper[v];
            w.column[v] = -1, p->smear[v] = 0;
        }
        for (int j = 0; j < w.n; j++) w.column[p->unknown[j]] = j;
        for (int r = 0; r < p->rows.rows; r++)
            if (p->row_lower[r] == p->row_upper[r]) w.equation[w.equations++] = r;
        answer = take_step(&w);
    }
    arena_free(&arena);
    return answer;
}
