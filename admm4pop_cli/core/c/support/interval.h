/* Interval arithmetic, up to a few roundings, for which the caller allows. An end that overflows stays a
   true statement: a lower end is never +infinity, nor an upper one -infinity. */
#ifndef ADMM4POP_INTERVAL_H
#define ADMM4POP_INTERVAL_H

#include "support/common.h"

typedef struct {
    double low, high;
} Interval;

#define WHOLE_LINE ((Interval){-INFINITY, INFINITY})
#define EMPTY ((Interval){INFINITY, -INFINITY})

INLINE bool is_empty(Interval x) { return x.low > x.high; }

INLINE Interval intersection(Interval a, Interval b) {
    return (Interval){larger(a.low, b.low), smaller(a.high, b.high)};
}

INLINE Interval hull_of(Interval a, Interval b) {
    return (Interval){smaller(a.low, b.low), larger(a.high, b.high)};
}

INLINE bool holds_zero(Interval x) { return x.low <= 0 && x.high >= 0; }

INLINE Interval without_overflow(double low, double high) {
    return (Interval){smaller(low, DBL_MAX), larger(high, -DBL_MAX)};
}

INLINE double product_of_ends(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

INLINE Interval interval_product(Interval a, Interval b) {
    double ll = product_of_ends(a.low, b.low), lh = product_of_ends(a.low, b.high),
           hl = product_of_ends(a.high, b.low), hh = product_of_ends(a.high, b.high);
    return without_overflow(smaller(smaller(ll, lh), smaller(hl, hh)),
                            larger(larger(ll, lh), larger(hl, hh)));
}

INLINE Interval interval_power(Interval x, int64_t power) {
    double low = whole_power(x.low, power), high = whole_power(x.high, power);
    if (power & 1) return without_overflow(low, high);
    return without_overflow(holds_zero(x) ? 0 : smaller(low, high), larger(low, high));
}

/* The values y for which y * divisor can lie in `product`. */
INLINE Interval interval_quotient(Interval product, Interval divisor) {
    if (holds_zero(divisor) && (holds_zero(product) || (divisor.low < 0) == (divisor.high > 0)))
        return WHOLE_LINE;
    return interval_product(product, (Interval){divisor.high == 0 ? -INFINITY : 1 / divisor.high,
                                                divisor.low == 0 ? INFINITY : 1 / divisor.low});
}

/* Term t over a box, without its factor `skipped` if that is not -1. */
INLINE Interval interval_of_term(const Polynomials *rows, const double *lower, const double *upper, int64_t t,
                                 int64_t skipped) {
    Interval range = {rows->coefficient[t], rows->coefficient[t]};
    for (int64_t f = rows->term_start[t]; f < rows->term_start[t + 1]; f++) {
        Interval x = {lower[rows->symbol[f]], upper[rows->symbol[f]]};
        if (f != skipped) range = interval_product(range, interval_power(x, rows->power[f]));
    }
    return range;
}

#endif
