#include "model/propagate.h"

#include "model/jacobian.h"
#include "support/interval.h"

/* ROUNDING covers the error of one row's arithmetic; CONFLICT also covers values fixed by earlier rows. */
static const double ROUNDING = 1e-13, CONFLICT = 1e-9;
/* A smaller share of a variable's range is not worth another visit to its rows. */
static const double WORTHWHILE = 1e-3;
static const double LARGEST_BOUND = 1e30; /* a wider one tells nothing, and its powers overflow */
static const double NEARLY_WHOLE = 1e-6;  /* an integer's bound is not rounded past a number this close */
/* Rows such as x <= y / 2 and y <= x / 2 shrink a bound for ever; below this it has reached 0. */
static const double VANISHED = 1e-60;
static const double ROUNDINGS_OF_A_ROOT = 40; /* pow(x, 1/3) is off by up to ln(x) of them */
enum { MOST_FACTORS = 32 };                   /* a term costs the square of its length */
enum { MOST_CURVE_TURNS = 16 };               /* each visits all curves, and passes one level of nesting */

/* One end of a row's sum: the finite terms, their size, and how many are infinite. */
typedef struct {
    double sum, size;
    int infinite;
} End;

static double root(double x, int64_t power) {
    return power == 1 ? x : copysign(power == 2 ? sqrt(fabs(x)) : pow(fabs(x), 1.0 / (double)power), x);
}

/* The values of `x` whose power can lie in `range`. */
static Interval take_root(Interval range, int64_t power, Interval x) {
    if (power & 1) return (Interval){root(range.low, power), root(range.high, power)};
    double inner = root(larger(range.low, 0), power), outer = root(larger(range.high, 0), power);
    double clear = inner * (1 - CONFLICT);
    return (Interval){x.low > -clear ? inner : -outer, x.high < clear ? -inner : outer};
}

static Interval term_range(const Propagation *p, int64_t t, int64_t skipped) {
    return interval_of_term(&p->rows, p->lower, p->upper, t, skipped);
}

/* The share of a row's terms by which its sums may be off. Each term, factor and root rounds a few times. */
static double rounding_of(const Propagation *p, int r) {
    if (!p->encloses) return ROUNDING;
    const Polynomials *rows = &p->rows;
    double roundings = (double)(rows->row_start[r + 1] - rows->row_start[r]) + 4, highest_degree = 0;
    for (int64_t t = rows->row_start[r]; t < rows->row_start[r + 1]; t++) {
        double degree = 0;
        for (int64_t f = rows->term_start[t]; f < rows->term_start[t + 1]; f++)
            degree += (double)rows->power[f];
        highest_degree = larger(highest_degree, degree);
    }
    roundings += highest_degree * (highest_degree > 2 ? ROUNDINGS_OF_A_ROOT : 2);
    return roundings * DBL_EPSILON + 2 * p->data_error;
}

static void add_to(End *end, double value) {
    if (isfinite(value))
        end->sum += value, end->size += fabs(value);
    else
        end->infinite++;
}

/* What `limit` leaves for one term once the others are at `end`; `unknown` if they are unbounded. */
static double leftover(double limit, End end, double own, double unknown) {
    if (!isfinite(limit) || end.infinite > !isfinite(own)) return unknown;
    return limit - (isfinite(own) ? end.sum - own : end.sum);
}

typedef struct {
    Propagation *problem;
    Uses uses;
    int *queue, *visits;
    bool *queued;
    int head, waiting;
    int64_t clock;
} Sweep;

static void enqueue(Sweep *s, int r) {
    const Propagation *p = s->problem;
    if (s->queued[r] || s->visits[r] >= p->most_visits || (isinf(p->row_lower[r]) && isinf(p->row_upper[r])))
        return;
    s->queued[r] = true;
    s->visits[r]++;
    s->queue[(s->head + s->waiting++) % p->rows.rows] = r;
}

/* `exact` ignores rounding and `safe` allows for it. False when no whole number is left. */
static bool tighten(Sweep *s, int r, int j, Interval exact, Interval safe) {
    Propagation *p = s->problem;
    Interval old = {p->lower[j], p->upper[j]},
             new = {larger(safe.low, old.low), smaller(safe.high, old.high)};
    if (old.low == old.high) return true;
    if (p->integer[j]) {
        new = (Interval){ceil(new.low - NEARLY_WHOLE), floor(new.high + NEARLY_WHOLE)};
        if (new.low > new.high) return false;
    } else if (new.low > new.high ||
               (p->tolerance == 0 && !p->encloses &&
                (exact.low >= exact.high || exact.low >= old.high || exact.high <= old.low))) {
        new.low = new.high = clamp(exact.low >= old.high ? old.high : exact.high, old.low, old.high);
    }
    bool has_vanished = larger(fabs(new.low), fabs(new.high)) < VANISHED && new.low * new.high <= 0;
    if (has_vanished && !p->encloses) new.low = new.high = 0;
    double width = smaller(old.high - old.low, larger(fabs(new.low), fabs(new.high)));
    bool fixed = new.low == new.high, moved = false;
    double gain[2] = {new.low - old.low, old.high - new.high}, value[2] = {new.low, new.high};
    if (fixed && !(fabs(new.low) < LARGEST_BOUND)) return true;
    for (int side = 0; side < 2; side++) {
        double least =
            fixed || p->integer[j] ? 0 : WORTHWHILE * (isfinite(width) ? width : fabs(value[side]));
        if (!(gain[side] > least && fabs(value[side]) < LARGEST_BOUND)) continue;
        (side ? p->upper : p->lower)[j] = value[side];
        p->reason[side * p->rows.symbols + j] = r;
        p->time[side * p->rows.symbols + j] = ++s->clock;
        moved = true;
    }
    for (int c = s->uses.start[j]; moved && c < s->uses.start[j + 1]; c++) enqueue(s, s->uses.row[c]);
    return true;
}

static bool visit(Sweep *s, int r, Interval *ranges) {
    Propagation *p = s->problem;
    const Polynomials *rows = &p->rows;
    int64_t first = rows->row_start[r], last = rows->row_start[r + 1];
    End least = {0}, most = {0};
    for (int64_t t = first; t < last; t++) {
        ranges[t] = term_range(p, t, -1);
        add_to(&least, ranges[t].low);
        add_to(&most, ranges[t].high);
    }
    Interval limit = {p->row_lower[r], p->row_upper[r]};
    Interval size = {most.size + (isfinite(limit.low) ? fabs(limit.low) : 0),
                     least.size + (isfinite(limit.high) ? fabs(limit.high) : 0)};
    if (!isfinite(size.low + size.high)) return true; /* sums that overflow prove nothing */
    limit.low -= p->tolerance * larger(1, size.low);
    limit.high += p->tolerance * larger(1, size.high);
    if (!least.infinite && least.sum > limit.high + CONFLICT * size.high) return false;
    if (!most.infinite && most.sum < limit.low - CONFLICT * size.low) return false;
    double rounding = rounding_of(p, r);
    for (int64_t t = first; t < last; t++) {
        Interval exact = {leftover(limit.low, most, ranges[t].high, -INFINITY),
                          leftover(limit.high, least, ranges[t].low, INFINITY)};
        Interval safe = {exact.low - rounding * size.low, exact.high + rounding * size.high};
        /* A term's own bound can be far larger than the rest; what its cancellation leaves is no evidence. */
        if (safe.high - safe.low > CONFLICT * fabs(exact.low) && exact.low >= exact.high && last - first > 1)
            exact = safe;
        if (last - first == 1) exact = limit;
        if (safe.low <= ranges[t].low && safe.high >= ranges[t].high && exact.low < ranges[t].high &&
            exact.high > ranges[t].low)
            continue;
        if (rows->term_start[t + 1] - rows->term_start[t] > MOST_FACTORS) continue;
        for (int64_t f = rows->term_start[t]; f < rows->term_start[t + 1]; f++) {
            int j = (int)rows->symbol[f];
            Interval x = {p->lower[j], p->upper[j]}, others = term_range(p, t, f);
            if (!tighten(s, r, j, take_root(interval_quotient(exact, others), rows->power[f], x),
                         take_root(interval_quotient(safe, others), rows->power[f], x)))
                return false;
        }
    }
    return true;
}

INLINE Interval scaled_outwards(const Propagation *p, Interval x, double factor) {
    return widened((Interval){factor * x.low, factor * x.high}, RANGE_ROUNDING + 2 * p->data_error);
}

/* Narrows the value by the argument, and the argument by the value. False if they cannot meet. */
static bool visit_curve(Sweep *s, int c) {
    Propagation *p = s->problem;
    Curve curve = curve_of(&p->curves, c);
    int symbol = (int)p->curves.symbol[c], argument = (int)p->curves.argument[c], r = p->rows.rows;
    Interval x = scaled_outwards(p, (Interval){p->lower[argument], p->upper[argument]}, curve.inner);
    Interval y = scaled_outwards(p, (Interval){p->lower[symbol], p->upper[symbol]}, 1 / curve.outer);
    if (is_empty(x = preimage(curve.function, y, x))) return false;
    /* Scaling must not turn a value that has all but underflowed into zero. */
    y = image(curve.function, x);
    double least_high = y.high > 0 ? DBL_MIN : -INFINITY;
    y = scaled_outwards(p, y, curve.outer), x = scaled_outwards(p, x, 1 / curve.inner);
    y.high = larger(y.high, least_high);
    return tighten(s, r, symbol, y, y) && tighten(s, r, argument, x, x);
}

static int visit_queued_rows(Sweep *s, Interval *ranges) {
    while (s->waiting) {
        int r = s->queue[s->head];
        s->head = (s->head + 1) % s->problem->rows.rows;
        s->waiting--;
        s->queued[r] = false;
        if (!visit(s, r, ranges)) return r;
    }
    return NO_CONFLICT;
}

/* Rows and curves take turns, until the curves move nothing. */
static int sweep(Sweep *s, Interval *ranges) {
    const Propagation *p = s->problem;
    for (int r = 0; r < p->rows.rows; r++) enqueue(s, r);
    for (int turn = 0;; turn++) {
        int conflict = visit_queued_rows(s, ranges);
        if (conflict != NO_CONFLICT || turn == smaller(p->most_visits, MOST_CURVE_TURNS)) return conflict;
        int64_t before = s->clock;
        for (int c = 0; c < p->curves.count; c++)
            if (!visit_curve(s, c)) return p->rows.rows;
        if (s->clock == before) return NO_CONFLICT;
    }
}

int propagate(Propagation *p) {
    const Polynomials *rows = &p->rows;
    Arena arena = {0};
    Sweep s = {.problem = p,
               .uses = find_uses(rows, &arena),
               .queue = NEW(&arena, int, rows->rows),
               .visits = NEW(&arena, int, rows->rows),
               .queued = NEW(&arena, bool, rows->rows)};
    Interval *ranges = NEW(&arena, Interval, rows->terms);
    int conflict = arena.failed ? OUT_OF_MEMORY : sweep(&s, ranges);
    arena_free(&arena);
    return conflict;
}
