/* The nearest point to (p, q) on the graph of g minimizes  (a - p)^2 + (g(a) - q)^2,  a function of the one
   argument a. No formula gives its roots, so Newton's method descends to a minimum.

   Any nearer point has its argument within that minimum's distance of p, and within one period. Unless the
   curve is nearly straight over such a distance, as it is once ADMM has settled, that window is sampled, and
   the descent runs again from each sample that is nearer than its neighbours. A basin that is narrower than
   the samples' spacing can be missed. */
#include "admm/curve_projection.h"

enum { MOST_STEPS = 60, MOST_HALVINGS = 60, SAMPLES = 12 };
static const double ACCURACY = 1e-11;      /* of the way along the curve, against the sizes at hand */
static const double NEARLY_STRAIGHT = 0.1; /* the distance, as a share of the length over which it bends */
static const double OFF_THE_EDGE = 1e-11;  /* slopes may be infinite at the end of the domain */

typedef struct {
    Curve curve;
    CurvePoint target;
    Interval domain;
} Search;

typedef struct {
    CurvePoint at;
    double squared_distance; /* infinite where there is no value */
} Trial;

static Trial trial_at(const Search *s, double argument) {
    argument = clamp(argument, s->domain.low, s->domain.high);
    double value = curve_value(s->curve, argument);
    double across = argument - s->target.argument, up = value - s->target.value;
    return (Trial){{argument, value}, worse(across * across + up * up, 0)};
}

static Trial nearer(Trial a, Trial b) { return b.squared_distance < a.squared_distance ? b : a; }

static Trial descend(const Search *s, Trial best) {
    for (int count = 0; count < MOST_STEPS && best.squared_distance < INFINITY; count++) {
        Slopes g = curve_slopes(s->curve, best.at.argument, best.at.value);
        double up = best.at.value - s->target.value, stretch = 1 + g.first * g.first;
        double slope = best.at.argument - s->target.argument + up * g.first, bend = stretch + up * g.second;
        double step = -slope / larger(bend, stretch / 4);
        double least = ACCURACY * (1 + fabs(best.at.argument) + fabs(best.at.value)) / sqrt(stretch);
        Trial next = best;
        for (int halving = 0; halving < MOST_HALVINGS && fabs(step) > least; halving++, step /= 2)
            if ((next = trial_at(s, best.at.argument + step)).squared_distance < best.squared_distance) break;
        if (!(next.squared_distance < best.squared_distance)) break;
        best = next;
    }
    return best;
}

/* Whether the curve is so near to a line, within the distance found, that no other minimum is nearer. */
static bool is_alone(const Search *s, Trial found) {
    double distance = sqrt(found.squared_distance), period = s->curve.function.rules->period;
    Slopes g = curve_slopes(s->curve, found.at.argument, found.at.value);
    double bending = larger(fabs(g.second) / (1 + g.first * g.first), s->curve.inner * (period ? 1 : 0.25));
    return distance * bending < NEARLY_STRAIGHT;
}

static Trial sample_window(const Search *s, Trial best) {
    double period = s->curve.function.rules->period / s->curve.inner;
    double reach = smaller(sqrt(best.squared_distance), period ? period : INFINITY), p = s->target.argument;
    Interval window = intersection((Interval){p - reach, p + reach}, s->domain);
    if (!(window.high - window.low < INFINITY)) return best;
    Trial sample[SAMPLES + 1];
    for (int k = 0; k <= SAMPLES; k++)
        sample[k] = trial_at(s, window.low + (window.high - window.low) * k / SAMPLES);
    for (int k = 0; k <= SAMPLES; k++) {
        double own = sample[k].squared_distance;
        bool is_at_edge = k == 0 && window.low == s->domain.low; /* a logarithm is all but upright there */
        if (is_at_edge || ((k == 0 || own < sample[k - 1].squared_distance) &&
                           (k == SAMPLES || own <= sample[k + 1].squared_distance)))
            best = nearer(best, descend(s, sample[k]));
    }
    return best;
}

CurvePoint project_on_curve(Curve curve, CurvePoint target, double guess) {
    Interval domain = domain_of(curve.function.rules);
    domain =
        (Interval){(domain.low + OFF_THE_EDGE) / curve.inner, (domain.high - OFF_THE_EDGE) / curve.inner};
    Search s = {curve, target, domain};
    Trial best = trial_at(&s, isnan(guess) ? target.argument : guess);
    if (best.squared_distance == INFINITY) best = trial_at(&s, 0.5 / curve.inner);
    best = descend(&s, best);
    /* A window that shrinks a lot was sampled too coarsely. */
    for (double before = INFINITY; best.squared_distance < before / 4 && !is_alone(&s, best);) {
        before = best.squared_distance;
        best = sample_window(&s, best);
    }
    return best.at;
}
