#include "model/evaluate.h"

/* A row's size is at least this share of its largest term, below which a violation is only rounding. */
static const double LEAST_SHARE_OF_ANY_TERM = 1e-6;

/* The number high + low, with twice the digits of a double. */
typedef struct {
    double high, low;
} Wide;

INLINE Wide exact_sum(double a, double b) {
    double sum = a + b, part_of_b = sum - a;
    return (Wide){sum, (a - (sum - part_of_b)) + (b - part_of_b)};
}

INLINE Wide times(Wide a, double b) {
    double high = a.high * b;
    return (Wide){high, fma(a.high, b, -high) + a.low * b};
}

/* A running sum with three times the digits. So linear terms may cancel entirely, and what is left is right.
 */
typedef struct {
    double sum, lost, lost_again;
} Total;

INLINE void add(Total *total, Wide term) {
    Wide first = exact_sum(total->sum, term.high);
    Wide second = exact_sum(total->lost, first.low);
    Wide third = exact_sum(second.high, term.low);
    *total = (Total){first.high, third.high, total->lost_again + second.low + third.low};
}

INLINE double rounded(Total total) {
    double value = (total.sum + total.lost) + total.lost_again;
    return isfinite(value) ? value : total.sum;
}

INLINE Wide term_value(const Polynomials *p, int64_t t, const double *values) {
    Wide product = {p->coefficient[t], 0};
    for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
        for (int64_t k = 0; k < p->power[f]; k++) product = times(product, values[p->symbol[f]]);
    return product;
}

/* What holds the logarithm of zero, and does not cancel it, is infinite. */
INLINE double as_result(double value) { return fabs(value) < LARGEST_VALUE ? value : value * INFINITY; }

INLINE double row_sum(const Polynomials *p, int r, const double *values, double *largest) {
    Total total = {0};
    *largest = 0;
    for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++) {
        Wide term = term_value(p, t, values);
        if (t == p->row_start[r])
            total = (Total){term.high + 0.0, term.low, 0}; /* as `add` would, and most rows are short */
        else
            add(&total, term);
        *largest = larger(*largest, fabs(term.high));
    }
    return rounded(total);
}

/* The largest of the row's terms times `side`. A term without a value leaves the row without one. */
static double row_extreme(const Polynomials *p, int r, const double *values, double side) {
    double extreme = -INFINITY;
    for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++) {
        double term = side * term_value(p, t, values).high;
        if (isnan(term)) return NAN;
        extreme = larger(extreme, term);
    }
    return side * extreme;
}

static double argument_of(const Definitions *definitions, int d, const double *values) {
    Argument argument = definition_operator(definitions, d)->argument;
    double largest;
    if (argument == SUM_OF_TERMS) return row_sum(&definitions->rows, d, values, &largest);
    return row_extreme(&definitions->rows, d, values, argument == LARGEST_TERM ? 1 : -1);
}

void evaluate_definitions(const Definitions *definitions, double *values) {
    double *defined = values + first_defined(definitions);
    for (int d = 0; d < definitions->rows.rows; d++)
        defined[d] = definition_operator(definitions, d)
                         ->value(argument_of(definitions, d, values), definition_parameter(definitions, d));
}

void definition_slopes(const Definitions *definitions, const double *values, double *slopes) {
    const Polynomials *p = &definitions->rows;
    for (int d = 0; d < p->rows; d++) {
        const Operator *rules = definition_operator(definitions, d);
        double argument = argument_of(definitions, d, values), value = values[first_defined(definitions) + d];
        double parameter = definition_parameter(definitions, d);
        double slope = rules->slopes ? rules->slopes(argument, value, parameter).first : NAN;
        for (int64_t t = p->row_start[d]; t < p->row_start[d + 1]; t++) {
            bool is_extreme = rules->argument != SUM_OF_TERMS;
            slopes[t] = !is_extreme || term_value(p, t, values).high == argument ? slope : 0;
            if (is_extreme && slopes[t]) slope = 0; /* of terms that tie, the first stands for all */
        }
    }
}

void evaluate_rows(const Polynomials *rows, const double *values, double *sums, double *largest) {
    for (int r = 0; r < rows->rows; r++) sums[r] = row_sum(rows, r, values, largest + r);
}

static bool has_continuous_factor(const Polynomials *p, int64_t t, const bool *is_discrete) {
    for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
        if (!is_discrete || !is_discrete[p->symbol[f]]) return true;
    return false;
}

static void measure_row(const RowMeasures *m, int r) {
    const Polynomials *p = &m->rows;
    Total all = {0}, discrete = {0};
    double largest = 0, largest_continuous = 0;
    for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++) {
        Wide term = term_value(p, t, m->values);
        add(&all, term);
        largest = larger(largest, fabs(term.high));
        if (has_continuous_factor(p, t, m->is_discrete))
            largest_continuous = larger(largest_continuous, fabs(term.high));
        else
            add(&discrete, term);
    }
    double value = m->sums[r] = as_result(rounded(all)), limit = clamp(value, m->lower[r], m->upper[r]);
    double size =
        larger(larger(m->unit ? m->unit[r] : 1, largest_continuous), fabs(rounded(discrete) - limit));
    size = larger(size, LEAST_SHARE_OF_ANY_TERM * larger(largest, fabs(limit)));
    m->absolute[r] = isfinite(value) ? fabs(value - limit) : INFINITY;
    m->relative[r] = isfinite(value) ? m->absolute[r] / size : INFINITY;
}

void measure_rows(const RowMeasures *measures) {
    for (int r = 0; r < measures->rows.rows; r++) measure_row(measures, r);
}

static double slope_by(const Polynomials *p, int64_t t, int64_t factor, const double *values) {
    double product = p->coefficient[t];
    for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
        product *= whole_power(values[p->symbol[f]], p->power[f] - (f == factor));
    return (double)p->power[factor] * product;
}

void add_gradients(const Polynomials *p, const double *values, const double *weights, double *gradient) {
    for (int r = p->rows - 1; r >= 0; r--) {
        double weight = weights[r];
        for (int64_t t = p->row_start[r]; weight != 0 && t < p->row_start[r + 1]; t++)
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
                gradient[p->symbol[f]] += weight * slope_by(p, t, f, values);
    }
}

PointMeasures measure_point(const Model *model, double *values, const RowMeasures *rows) {
    PointMeasures found = {0};
    double largest;
    evaluate_definitions(&model->definitions, values);
    evaluate_rows(&model->objective, values, &found.objective, &largest);
    found.objective = as_result(found.objective);
    measure_rows(rows);
    for (int j = 0; j < first_defined(&model->definitions); j++) {
        double outside = worse(worse(model->lower[j] - values[j], values[j] - model->upper[j]), 0);
        found.outside = worse(found.outside, outside);
        found.relatively_outside = worse(found.relatively_outside, outside / larger(fabs(values[j]), 1));
    }
    return found;
}

void add_lagrangian_gradient(const Model *model, const double *values, double sign, const double *multipliers,
                             double *gradient, double *scratch) {
    for (int r = 0; r < model->constraints.rows; r++)
        scratch[r] = isnan(multipliers[r]) ? 0 : -sign * multipliers[r];
    add_gradients(&model->objective, values, &sign, gradient);
    add_gradients(&model->constraints, values, scratch, gradient);
    Polynomials tangents = model->definitions.rows;
    if (model->definitions.kind) {
        definition_slopes(&model->definitions, values, scratch);
        for (int t = 0; t < tangents.terms; t++) scratch[t] *= tangents.coefficient[t];
        tangents.coefficient = scratch;
    }
    add_gradients(&tangents, values, gradient + first_defined(&model->definitions), gradient);
}

double projected_gradient(int count, const double *gradient, const double *point, const double *lower,
                          const double *upper, const bool *integer) {
    double worst = 0;
    for (int j = 0; j < count; j++) {
        if (isnan(gradient[j]) || isnan(point[j])) return NAN;
        double room = gradient[j] > 0 ? point[j] - lower[j] : upper[j] - point[j];
        if (!integer[j] && room > 0) worst = larger(worst, fabs(gradient[j]) * smaller(room, 1));
    }
    return worst;
}
