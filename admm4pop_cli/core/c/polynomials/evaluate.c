#include "polynomials/evaluate.h"

static double term_without(const Polynomials *p, int64_t t, int64_t skipped, const double *values) {
    double product = p->coefficient[t];
    for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
        product *= whole_power(values[p->symbol[f]], p->power[f] - (f == skipped));
    return product;
}

/* Compensated, since a verdict must not hang on the order of a long sum. */
static double row_sum(const Polynomials *p, int r, const double *values, double *largest) {
    double sum = 0, lost = 0;
    *largest = 0;
    for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++) {
        double term = term_without(p, t, -1, values), next = sum + term;
        lost += fabs(sum) >= fabs(term) ? (sum - next) + term : (term - next) + sum;
        sum = next;
        *largest = larger(*largest, fabs(term));
    }
    return isfinite(sum) ? sum + lost : sum;
}

void evaluate_definitions(const Polynomials *definitions, double *values) {
    double largest, *defined = values + definitions->symbols - definitions->rows;
    for (int d = 0; d < definitions->rows; d++) defined[d] = row_sum(definitions, d, values, &largest);
}

void evaluate_rows(const Polynomials *rows, const double *values, double *sums, double *largest) {
    for (int r = 0; r < rows->rows; r++) sums[r] = row_sum(rows, r, values, largest + r);
}

void add_gradients(const Polynomials *p, const double *values, const double *weights, double *gradient) {
    for (int r = p->rows - 1; r >= 0; r--) {
        double weight = weights[r];
        for (int64_t t = p->row_start[r]; weight != 0 && t < p->row_start[r + 1]; t++)
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
                gradient[p->symbol[f]] += weight * (double)p->power[f] * term_without(p, t, f, values);
    }
}

void measure_violations(int count, const double *value, const double *size, const double *lower,
                        const double *upper, double *absolute, double *relative) {
    for (int i = 0; i < count; i++) {
        double nearest = clamp(value[i], lower[i], upper[i]);
        bool finite = isfinite(value[i]);
        absolute[i] = finite ? fabs(value[i] - nearest) : INFINITY;
        relative[i] = finite ? absolute[i] / larger(larger(fabs(size[i]), fabs(nearest)), 1) : INFINITY;
    }
}

double projected_gradient(int count, const double *gradient, const double *point, const double *lower,
                          const double *upper, const bool *integer) {
    double worst = 0;
    for (int j = 0; j < count; j++) {
        if (isnan(gradient[j])) return NAN;
        double room = gradient[j] > 0 ? point[j] - lower[j] : upper[j] - point[j];
        if (!integer[j] && room > 0) worst = larger(worst, fabs(gradient[j]) * smaller(room, 1));
    }
    return worst;
}
