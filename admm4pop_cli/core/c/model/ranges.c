#include "model/ranges.h"

#include "model/image.h"

void term_ranges(const Polynomials *rows, const double *lower, const double *upper, double *least,
                 double *most) {
    for (int t = 0; t < rows->terms; t++) {
        Interval range = interval_of_term(rows, lower, upper, t, -1);
        least[t] = range.low;
        most[t] = range.high;
    }
}

Interval row_range(const Polynomials *p, int r, Argument argument, const double *lower, const double *upper) {
    Interval range = {0, 0};
    double rounding = RANGE_ROUNDING + DBL_EPSILON * (double)(p->row_start[r + 1] - p->row_start[r]);
    for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++) {
        Interval term = widened(interval_of_term(p, lower, upper, t, -1), rounding);
        if (t == p->row_start[r])
            range = term;
        else if (argument == SUM_OF_TERMS)
            range = (Interval){range.low + term.low, range.high + term.high};
        else if (argument == LARGEST_TERM)
            range = (Interval){larger(range.low, term.low), larger(range.high, term.high)};
        else
            range = (Interval){smaller(range.low, term.low), smaller(range.high, term.high)};
    }
    return widened(range, 0);
}

void definition_ranges(const Definitions *definitions, double slack, double *lower, double *upper,
                       int64_t *trend) {
    for (int d = 0, symbol = first_defined(definitions); d < definitions->rows.rows; d++, symbol++) {
        Function f = {definition_operator(definitions, d), definition_parameter(definitions, d)};
        Interval argument = row_range(&definitions->rows, d, f.rules->argument, lower, upper);
        Interval range = f.rules == &OPERATOR_sum ? argument : widened(image(f, argument), slack);
        lower[symbol] = range.low, upper[symbol] = range.high;
        trend[d] = trend_over(f, argument);
    }
}
