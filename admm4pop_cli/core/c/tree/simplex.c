#include "tree/simplex.h"

#include "tree/pivoting.h"

static const double MOST_WEIGHT = 1e6; /* beyond this Devex's estimates say little, and begin again */
/* So small a violation, which only such flat edges could mend, comes from rounding in the data. It is
   allowed, which can only lower the objective. */
static const double SLIGHT_VIOLATION = 1e-5, FLAT_SLOPE = 1e-4;
static const double LONG_EDGE = 1e3; /* how far an edge without an end is taken to reach */
enum { MOST_RENEWALS = 3, MOST_PIVOTS_PER_CONSTRAINT = 5 };

bool simplex_begin(Simplex *s, const double *near, uint64_t *seed, Arena *arena) {
    Vertex *v = &s->vertex;
    int constraints = v->columns + v->rows;
    vertex_allocate(v, arena);
    s->perturbed_cost = NEW(arena, double, v->columns);
    s->candidate = NEW(arena, int, v->columns);
    s->allowance = NEW(arena, double, constraints);
    s->weight = NEW(arena, double, constraints);
    s->former_value = NEW(arena, double, constraints);
    s->suspect = NEW(arena, int, constraints);
    s->is_suspect = NEW(arena, bool, constraints);
    s->was_tight = NEW(arena, bool, constraints);
    if (arena->failed) return false;
    for (int i = 0; i < constraints; i++) s->allowance[i] = s->tolerance;
    for (int j = 0; j < v->columns; j++) {
        double lower = clamp(v->lower[j], -FAR, FAR), upper = clamp(v->upper[j], -FAR, FAR);
        bool is_high = upper < FAR && (near ? upper - near[j] < near[j] - lower : lower == -FAR);
        double way = is_high ? -1 : lower > -FAR;
        if (s->cost[j] != 0) way = copysign(way, s->cost[j]);
        double width = upper - lower < FAR ? larger(upper - lower, 1) : 1;
        s->perturbed_cost[j] = s->cost[j] + way * s->perturbation * (1 + random_unit(seed)) / width;
        v->lower[j] = lower, v->upper[j] = upper;
    }
    start_at_corner(s);
    return true;
}

void simplex_set_bounds(Simplex *s, int column, double lower, double upper) {
    s->vertex.lower[column] = lower, s->vertex.upper[column] = upper;
    suspect(s, column);
}

void simplex_rewrite_row(Simplex *s, int row, const double *values, double lower) {
    Vertex *v = &s->vertex;
    int i = v->columns + row;
    for (int e = v->by_row.start[row]; e < v->by_row.start[row + 1]; e++) {
        int k = v->by_column.start[v->by_row.index[e] + 1];
        while (v->by_column.index[--k] != i) continue;
        v->by_column.value[k] = v->by_row.value[e] = *values++;
    }
    v->lower[i] = lower, v->value[i] = row_value(v, row), s->weight[i] = 1;
    suspect(s, i);
}

/* -1 if none is violated. */
static int most_violated(Simplex *s) {
    Vertex *v = &s->vertex;
    int worst = -1, kept = 0;
    double most = 0;
    for (int k = 0; k < s->suspects; k++) {
        int i = s->suspect[k];
        double miss = violation(v, i);
        if (!(s->is_suspect[i] = miss > s->allowance[i])) continue;
        s->suspect[kept++] = i;
        if (worst < 0 || miss * miss > most * s->weight[i]) most = miss * miss / s->weight[i], worst = i;
    }
    v->work += WORK_PER_ENTRY * s->suspects;
    s->suspects = kept;
    return worst;
}

typedef struct {
    int place; /* -1 if no edge is steep enough */
    double steepest;
    double least_price; /* of a unit of the constraint's violation */
} Entering;

/* Harris's ratio test: of the edges that mend the constraint at about the least price, the steepest. */
static Entering cheapest_edge(Simplex *s, int constraint, double way) {
    Vertex *v = &s->vertex;
    Entering entering = {-1, 0, INFINITY};
    double most_price = INFINITY, reach = 0, flat_reach = 0;
    int candidates = 0;
    for (int k = 0; k < v->slopes.count; k++) {
        int q = v->slopes.index[k];
        double slope = way * v->slopes.value[q];
        if (!has_room(v, q, slope)) continue;
        if (fabs(slope) <= LEAST_PIVOT) {
            flat_reach += fabs(slope) * smaller(v->upper[v->tight[q]] - v->lower[v->tight[q]], LONG_EDGE);
            continue;
        }
        reach += fabs(slope) * (v->upper[v->tight[q]] - v->lower[v->tight[q]]);
        double per_slope = 1 / slope, price = larger(v->dual[q] * per_slope, 0);
        entering.least_price = smaller(entering.least_price, price);
        most_price = smaller(most_price, price + TIE_SHARE * s->perturbation * fabs(per_slope));
        s->candidate[candidates++] = q;
    }
    for (int k = 0; k < candidates; k++) {
        int q = s->candidate[k];
        double slope = way * v->slopes.value[q];
        if (fabs(slope) > entering.steepest && v->dual[q] / slope <= most_price)
            entering.steepest = fabs(slope), entering.place = q;
    }
    /* The edges that are too flat to pivot on might still mend a part of it, for nothing. */
    double share_left = 1 - flat_reach / violation(v, constraint);
    entering.least_price = share_left > 0 ? share_left * entering.least_price : 0;
    if (reach + flat_reach + SLIGHT_VIOLATION < violation(v, constraint)) entering.least_price = INFINITY;
    return entering;
}

bool simplex_is_far(const Simplex *s) {
    const Vertex *v = &s->vertex;
    for (int q = 0; q < v->places; q++)
        if (fabs(v->value[v->tight[q]]) == FAR) return true;
    return false;
}

/* Until a verdict, or until the table has drifted. */
static Verdict iterate(Simplex *s, double cutoff, double most_work, Poll *poll) {
    Vertex *v = &s->vertex;
    for (int step = 0; step < MOST_PIVOTS_PER_CONSTRAINT * (v->columns + v->rows + 1); step++) {
        if (v->drift > MOST_DRIFT || !isfinite(s->objective)) return UNKNOWN;
        if (s->objective >= cutoff) return NO_BETTER_POINT;
        int i = most_violated(s);
        if (i < 0) return OPTIMAL;
        if (v->work > most_work || poll_stop(poll)) return UNFINISHED;
        if (s->weight[i] > MOST_WEIGHT) reset_weights(s);
        double way = v->value[i] < v->lower[i] ? 1 : -1;
        find_slopes(v, i);
        Entering entering = cheapest_edge(s, i, way);
        if (violation(v, i) < SLIGHT_VIOLATION && entering.steepest < FLAT_SLOPE) {
            s->allowance[i] = violation(v, i) * 2;
            continue;
        }
        /* Small pivots are mostly the last ones of a node. So the table is spared the one that ends it. */
        if (entering.least_price * violation(v, i) >= cutoff - s->objective) return NO_BETTER_POINT;
        if (entering.place < 0) return UNKNOWN;
        double *dual = v->dual + entering.place;
        bool is_wrong = way * v->slopes.value[entering.place] * *dual < 0;
        if (is_wrong && fabs(*dual) > MOST_WRONG_DUAL * s->perturbation) return UNKNOWN;
        if (is_wrong) *dual = 0;
        pivot(s, i, way > 0 ? v->lower[i] : v->upper[i], entering.place);
    }
    return UNKNOWN;
}

Verdict simplex_solve(Simplex *s, double cutoff, double most_work, Poll *poll) {
    settle(s);
    for (int renewals = 0; renewals < MOST_RENEWALS; renewals++) {
        Verdict verdict = iterate(s, cutoff, most_work, poll);
        if (verdict == UNFINISHED || is_sound(s)) return verdict;
        renew(s, poll);
    }
    return UNKNOWN;
}

void simplex_prices(Simplex *s, int column, double price[2]) {
    Vertex *v = &s->vertex;
    const double *slope = line_of_column(v, column);
    price[0] = price[1] = INFINITY;
    for (int q = 0; q < v->places; q++) {
        if (fabs(slope[q]) <= NOISE) continue;
        for (int way = -1; way <= 1; way += 2) {
            if (!has_room(v, q, way)) continue;
            double *side = price + (way * slope[q] > 0);
            *side = smaller(*side, fabs(v->dual[q] / slope[q]));
        }
    }
    v->work += 2 * v->places;
}
