#include "model/image.h"

enum { BISECTIONS = 44 }; /* of all doubles, which leaves an end within 1e-9 of itself */

Interval widened(Interval x, double share) {
    double low = x.low - share * fabs(x.low), high = x.high + share * fabs(x.high);
    return (Interval){fabs(low) < LARGEST_VALUE ? low : -INFINITY,
                      fabs(high) < LARGEST_VALUE ? high : INFINITY};
}

/* Below DBL_MIN a number has lost digits, or all of itself. `signs` has those of the true ends. */
static Interval beyond_underflow(Interval x, Interval signs) {
    return (Interval){fabs(x.low) < DBL_MIN ? (signs.low < 0 ? -DBL_MIN : 0) : x.low,
                      fabs(x.high) < DBL_MIN ? (signs.high > 0 ? DBL_MIN : 0) : x.high};
}

Interval scaled_outwards(Interval x, double factor, double share) {
    return widened(beyond_underflow((Interval){factor * x.low, factor * x.high}, x), share);
}

static Interval monotone_range(Function f, Interval x) {
    int trend = f.rules->trend ? f.rules->trend(x, f.parameter) : ANY_TREND;
    double first = f.rules->value(x.low, f.parameter), last = f.rules->value(x.high, f.parameter);
    if ((trend & RISES && trend & FALLS) || isunordered(first, last)) return WHOLE_LINE;
    return (Interval){smaller(first, last), larger(first, last)};
}

static Interval range_of(Function f, Interval x) {
    if (f.rules->range) return f.rules->range(x, f.parameter);
    double zero = clamp(0, x.low, x.high);
    if (zero == x.low || zero == x.high) return monotone_range(f, x);
    Interval below = monotone_range(f, (Interval){x.low, 0}),
             above = monotone_range(f, (Interval){0, x.high});
    return (Interval){smaller(below.low, above.low), larger(below.high, above.high)};
}

Interval image(Function f, Interval x) {
    x = intersection(x, domain_of(f.rules));
    if (is_empty(x)) return EMPTY;
    Interval y = range_of(f, x);
    /* A value that is too large still bounds the others, and one that has underflowed is not zero. */
    y = (Interval){smaller(y.low, LARGEST_VALUE / 2), larger(y.high, -LARGEST_VALUE / 2)};
    if (y.high >= 0 && y.high < DBL_MIN && y.low >= 0 && (x.low || x.high)) y.high = DBL_MIN;
    return widened(beyond_underflow(y, y), RANGE_ROUNDING);
}

/* Doubles are ordered as these numbers are. */
static int64_t rank_of(double x) {
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits < 0 ? -(bits & INT64_MAX) : bits;
}

double halfway(double a, double b) {
    int64_t rank = rank_of(a) / 2 + rank_of(b) / 2, bits = rank < 0 ? -rank : rank;
    double middle;
    memcpy(&middle, &bits, sizeof middle);
    return rank < 0 ? -middle : middle;
}

static bool misses(Function f, Interval y, double from, double to) {
    return is_empty(intersection(y, image(f, (Interval){smaller(from, to), larger(from, to)})));
}

/* Moves one end towards the other, past arguments whose values all miss `y`. */
static double shaved(Function f, Interval y, double end, double other) {
    double finite_end = clamp(end, -DBL_MAX, DBL_MAX);
    if (!misses(f, y, end, finite_end)) return end;
    for (int step = 0; step < BISECTIONS; step++) {
        double middle = clamp(halfway(end, other), smaller(end, other), larger(end, other));
        *(misses(f, y, end, middle) ? &end : &other) = middle;
    }
    return end;
}

Interval preimage(Function f, Interval y, Interval x) {
    x = intersection(x, domain_of(f.rules));
    if (is_empty(x) || misses(f, y, x.low, x.high)) return EMPTY;
    x.low = shaved(f, y, x.low, x.high);
    x.high = shaved(f, y, x.high, x.low);
    return x;
}

int curvature_over(Function f, Interval x) {
    x = intersection(x, domain_of(f.rules));
    return f.rules->curvature && !is_empty(x) ? f.rules->curvature(x, f.parameter) : 0;
}

int trend_over(Function f, Interval x) {
    Interval domain = domain_of(f.rules), inside = intersection(x, domain);
    if (!f.rules->trend || is_empty(inside)) return ANY_TREND;
    return f.rules->trend(inside, f.parameter) | NEEDS_LARGER * (x.low < domain.low) |
           NEEDS_SMALLER * (x.high > domain.high);
}

/* Without a change of curvature, the slope is monotone. */
static Interval slopes_at_ends(Function f, Interval x) {
    double first = slope_at(f, x.low), last = slope_at(f, x.high);
    if (!curvature_over(f, x) || !isfinite(first) || !isfinite(last)) return WHOLE_LINE;
    return (Interval){smaller(first, last), larger(first, last)};
}

Interval slopes_over(Function f, Interval x) {
    if (fabs(x.low) < LEAST_PROBE) x.low = x.low < 0 ? -LEAST_PROBE : 0;
    if (fabs(x.high) < LEAST_PROBE) x.high = x.high > 0 ? LEAST_PROBE : 0;
    if (!f.rules->slopes || !(larger(-x.low, x.high) <= LARGEST_PROBE) ||
        trend_over(f, x) & (NEEDS_LARGER | NEEDS_SMALLER))
        return WHOLE_LINE;
    Interval slopes = f.rules->slope_range      ? f.rules->slope_range(x, f.parameter)
                      : x.low < 0 && x.high > 0 ? hull_of(slopes_at_ends(f, (Interval){x.low, 0}),
                                                          slopes_at_ends(f, (Interval){0, x.high}))
                                                : slopes_at_ends(f, x);
    return widened((Interval){slopes.low - LOST_SLOPE, slopes.high + LOST_SLOPE}, RANGE_ROUNDING);
}
