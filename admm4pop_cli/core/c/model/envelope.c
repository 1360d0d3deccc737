#include "model/envelope.h"

enum { MOST_PROBES = 64 };                /* each halves the doubles that are left */
enum { MOST_PIECES = 400, DEEPEST = 24 }; /* a point of inflection takes two pieces at each depth */
static const double FIRST_STRIDE = 1e-9, LAST_STRIDE = 1e3, STRIDE_GROWTH = 32; /* of the argument's size */
/* A line along a straight tail cannot be told from one that crosses it, unless it is this much flatter. */
static const double FLATTENING = 1e-9;

/* The gap between a function and a line through the origin: side * f(x) - slope * x. */
typedef struct {
    Function f;
    int side;
    double slope, hint; /* the gap may well be least at `hint` */
    int pieces;
} Gap;

static int bend_towards(int side) { return side > 0 ? CONVEX : CONCAVE; }

static double least_by_intervals(const Gap *g, Interval x) {
    Interval y = image(g->f, x), line = interval_product((Interval){g->slope, g->slope}, x);
    return (g->side > 0 ? y.low : -y.high) - widened(line, RANGE_ROUNDING).high;
}

static double least_at(const Gap *g, double x) { return least_by_intervals(g, (Interval){x, x}); }

static Interval gap_slope(const Gap *g, double x) {
    double own = g->side * slope_at(g->f, x);
    if (!isfinite(own)) return WHOLE_LINE;
    double error = RANGE_ROUNDING * (fabs(own) + fabs(g->slope)) + LOST_SLOPE;
    return (Interval){own - g->slope - error, own - g->slope + error};
}

/* A point near `x` at which slopes can be trusted. */
static double probe_near(double x) { return x ? copysign(clamp(fabs(x), LEAST_PROBE, LARGEST_PROBE), x) : 0; }

/* Moves one end of a bracket around the convex gap's minimum to `x`, if the slope there has a sure sign. */
static bool narrow(const Gap *g, Interval *bracket, double x) {
    if (!(bracket->low < x && x < bracket->high)) return false;
    Interval slope = gap_slope(g, x);
    if (slope.low > 0) bracket->high = x;
    if (slope.high < 0) bracket->low = x;
    return !holds_zero(slope);
}

/* A convex gap lies above its tangent, which loses little over a narrow bracket around the minimum. */
static double least_of_convex(const Gap *g, Interval piece) {
    Interval bracket = piece;
    double x =
        probe_near(piece.low < g->hint && g->hint < piece.high ? g->hint : halfway(piece.low, piece.high));
    for (int step = 0; step < MOST_PROBES && narrow(g, &bracket, x); step++)
        x = probe_near(halfway(bracket.low, bracket.high));
    for (double stride = FIRST_STRIDE; stride < LAST_STRIDE; stride *= STRIDE_GROWTH)
        for (int way = -1; way <= 1; way += 2)
            narrow(g, &bracket, probe_near(x + way * stride * larger(fabs(x), 1)));
    double least = least_by_intervals(g, bracket);
    if (x < piece.low || x > piece.high) return least;
    Interval rise = interval_product(gap_slope(g, x), (Interval){bracket.low - x, bracket.high - x});
    return larger(least_at(g, x) + widened(rise, RANGE_ROUNDING).low, least);
}

/* A lower bound on the gap over `x`, and no more than `least`. Mixed curvature is taken piece by piece. */
static double least_gap(Gap *g, Interval x, int depth, double least) {
    double rough = least_by_intervals(g, x);
    if (rough >= least) return least;
    int curvature = curvature_over(g->f, x);
    if (curvature & bend_towards(g->side)) return smaller(least, larger(least_of_convex(g, x), rough));
    bool is_bounded = isfinite(x.high - x.low);
    if (curvature && is_bounded)
        return smaller(least, larger(smaller(least_at(g, x.low), least_at(g, x.high)), rough));
    bool spans_zero = x.low < 0 && x.high > 0; /* where most operators change their curvature */
    if (!(spans_zero || is_bounded) || depth == DEEPEST || ++g->pieces > MOST_PIECES) return rough;
    double middle = spans_zero ? 0 : x.low + (x.high - x.low) / 2;
    Interval halves[] = {{x.low, middle}, {middle, x.high}};
    bool first = least_by_intervals(g, halves[1]) < least_by_intervals(g, halves[0]);
    return least_gap(g, halves[!first], depth + 1, least_gap(g, halves[first], depth + 1, least));
}

static double offset_for(Function f, Interval x, int side, double slope, double hint) {
    Gap gap = {f, side, slope, hint, 0};
    return least_gap(&gap, x, 0, INFINITY);
}

static double secant_slope(Function f, Interval x) {
    return (f.rules->value(x.high, f.parameter) - f.rules->value(x.low, f.parameter)) / (x.high - x.low);
}

Line supporting_line(Curve curve, Interval x, int side, double touch) {
    const Line none = {0, -INFINITY};
    Function f = curve.function;
    x = intersection(scaled_outwards(x, curve.inner, RANGE_ROUNDING), domain_of(f.rules));
    if (is_empty(x)) return none;
    if (!isnan(touch) && curvature_over(f, x) & bend_towards(-side)) return none; /* the secant says it all */
    touch *= curve.inner;
    double slope = side * (isnan(touch) ? secant_slope(f, x) : slope_at(f, touch));
    if (!isfinite(slope)) return none;
    double offset = offset_for(f, x, side, slope, touch);
    if (offset == -INFINITY) offset = offset_for(f, x, side, slope *= 1 - FLATTENING, touch);
    return isfinite(offset) ? (Line){curve.outer * curve.inner * slope, curve.outer * offset} : none;
}
