#include "model/composition.h"

#include "model/ranges.h"

/* The last two are what log-sum-exp and a norm demand of their sums. No variable meets them. */
enum { AFFINE = CONVEX | CONCAVE, LOG_CONVEX = 4, SUM_OF_SQUARES = 8 };

typedef struct {
    const Composition *problem;
    int *demand;
    bool *is_settled; /* the node has handed its demands on, and can take no more */
} Walk;

static int mirrored(int demand) { return CONVEX * !!(demand & CONCAVE) | CONCAVE * !!(demand & CONVEX); }

static Interval range_of(const Composition *p, int64_t symbol) {
    return (Interval){p->lower[symbol], p->upper[symbol]};
}

/* The term of a sum's row that is the sum's own symbol, or -1 if presolve has rewritten it. */
static int64_t own_term(const Composition *p, int node) {
    const Polynomials *rows = &p->rows;
    int64_t r = p->node_row[node];
    for (int64_t t = rows->row_start[r]; t < rows->row_start[r + 1]; t++) {
        int64_t f = rows->term_start[t];
        if (rows->term_start[t + 1] == f + 1 && rows->symbol[f] == p->nodes.symbol[node] &&
            rows->power[f] == 1)
            return t;
    }
    return -1;
}

/* The row's limits differ where presolve has put a variable's range in its place. */
static Interval sum_range(const Composition *p, int64_t r, int64_t own) {
    const Polynomials *rows = &p->rows;
    double rounding = RANGE_ROUNDING + DBL_EPSILON * (double)(rows->row_start[r + 1] - rows->row_start[r]);
    Interval sum = widened((Interval){-p->row_upper[r], -p->row_lower[r]}, rounding);
    for (int64_t t = rows->row_start[r]; t < rows->row_start[r + 1]; t++) {
        if (t == own) continue;
        Interval term = widened(interval_of_term(rows, p->lower, p->upper, t, -1), rounding);
        sum = (Interval){sum.low + term.low, sum.high + term.high};
    }
    return interval_quotient(sum, (Interval){-rows->coefficient[own], -rows->coefficient[own]});
}

static Interval argument_range(const Composition *p, int node) {
    return scaled_outwards(range_of(p, p->nodes.argument[node]), p->nodes.inner[node], RANGE_ROUNDING);
}

/* Ranges go from the variables up alone. One that a constraint implies would beg the question. */
static void add_range(const Composition *p, int node) {
    Curve curve = curve_of(&p->nodes, node);
    int64_t symbol = p->nodes.symbol[node], own;
    Interval range = WHOLE_LINE;
    if (curve.function.rules->argument != SUM_OF_TERMS)
        range =
            row_range(&p->rows, (int)p->node_row[node], curve.function.rules->argument, p->lower, p->upper);
    else if (curve.function.rules != &OPERATOR_sum)
        range = scaled_outwards(image(curve.function, argument_range(p, node)), curve.outer, RANGE_ROUNDING);
    else if ((own = own_term(p, node)) >= 0)
        range = sum_range(p, p->node_row[node], own);
    range = intersection(range, range_of(p, symbol));
    p->lower[symbol] = range.low, p->upper[symbol] = range.high;
}

static bool ask(Walk *w, int64_t symbol, int demand) {
    w->demand[symbol] |= demand;
    return !w->is_settled[symbol];
}

/* Meets a demand on a function of `symbol` that has this curvature and trend. Its domain must be convex too.
 */
static bool compose(Walk *w, int demand, int curvature, int trend, int64_t symbol) {
    int asked = (trend & RISES ? demand : 0) | (trend & FALLS ? mirrored(demand) : 0) |
                (trend & NEEDS_LARGER ? CONCAVE : 0) | (trend & NEEDS_SMALLER ? CONVEX : 0);
    return curvature && !(demand & ~curvature) && ask(w, symbol, asked);
}

static bool meet_by_function(Walk *w, int demand, Function f, Interval x, int64_t symbol) {
    return compose(w, demand, curvature_over(f, x), trend_over(f, x), symbol);
}

static bool meet_by_whole_power(Walk *w, int demand, int64_t symbol, int64_t power) {
    Interval x = range_of(w->problem, symbol);
    if (power == 1) return ask(w, symbol, demand);
    if (power & 1) return compose(w, demand, CONVEX * (x.low >= 0) | CONCAVE * (x.high <= 0), RISES, symbol);
    return compose(w, demand, CONVEX, RISES * (x.high > 0) | FALLS * (x.low < 0), symbol);
}

/* Products and sums of log-convex functions are log-convex. */
static bool meet_log_convexity(Walk *w, int64_t t) {
    const Polynomials *rows = &w->problem->rows;
    for (int64_t f = rows->term_start[t]; f < rows->term_start[t + 1]; f++)
        if (!ask(w, rows->symbol[f], LOG_CONVEX)) return false;
    return true;
}

static bool meet_as_square(Walk *w, int64_t t) {
    const Polynomials *rows = &w->problem->rows;
    int64_t f = rows->term_start[t], factors = rows->term_start[t + 1] - f;
    return !factors || (factors == 1 && rows->power[f] <= 2 &&
                        ask(w, rows->symbol[f], rows->power[f] == 2 ? AFFINE : SUM_OF_SQUARES));
}

static bool meet_by_term(Walk *w, int64_t t, int demand) {
    const Composition *p = w->problem;
    const Polynomials *rows = &p->rows;
    int64_t f = rows->term_start[t], factors = rows->term_start[t + 1] - f, base = p->base[t];
    if (rows->coefficient[t] < 0) demand = mirrored(demand);
    if (!demand || !factors) return true;
    if (base != NO_SYMBOL && p->divisor[t] != NO_SYMBOL)
        return demand == CONVEX && ask(w, base, AFFINE) && ask(w, p->divisor[t], CONCAVE) &&
               (p->divisor[t] == base || p->lower[p->divisor[t]] >= 0);
    if (base != NO_SYMBOL)
        return meet_by_function(w, demand, (Function){&OPERATOR_power, p->exponent[t]}, range_of(p, base),
                                base);
    if (factors == 1) return meet_by_whole_power(w, demand, rows->symbol[f], rows->power[f]);
    return demand != AFFINE && factors == 2 && rows->power[f] + rows->power[f + 1] == 2 &&
           ask(w, rows->symbol[f], AFFINE) && ask(w, rows->symbol[f + 1], AFFINE);
}

static bool meet_by_row(Walk *w, int64_t r, int demand, int64_t skipped) {
    const Composition *p = w->problem;
    p->row_demand[r] = demand;
    for (int64_t t = p->rows.row_start[r]; t < p->rows.row_start[r + 1]; t++)
        if (t != skipped && !meet_by_term(w, t, demand)) return false;
    return true;
}

static int demand_of_limits(const Composition *p, int64_t r) {
    return CONVEX * (r == 0 || p->row_upper[r] < INFINITY) | CONCAVE * (p->row_lower[r] > -INFINITY);
}

static bool meet_by_sum(Walk *w, int node, int demand) {
    const Composition *p = w->problem;
    int64_t r = p->node_row[node], own = own_term(p, node);
    if (own < 0 || p->rows.coefficient[own] > 0) return false;
    if (demand & ~AFFINE) {
        if (p->row_upper[r] > 0 || p->row_lower[r] < p->row_upper[r]) return false;
        for (int64_t t = p->rows.row_start[r]; t < p->rows.row_start[r + 1]; t++) {
            if (t == own) continue;
            if (p->rows.coefficient[t] < 0 || (demand & LOG_CONVEX && !meet_log_convexity(w, t)) ||
                (demand & SUM_OF_SQUARES && !meet_as_square(w, t)))
                return false;
        }
    }
    return meet_by_row(w, r, demand & AFFINE, own);
}

/* Each operand has to meet the demand alone, so no square can make up for a product. */
static bool meet_by_extreme(Walk *w, int64_t r, int demand, Argument argument) {
    const Composition *p = w->problem;
    if (demand & ~(argument == LARGEST_TERM ? CONVEX : CONCAVE)) return false;
    for (int64_t t = p->rows.row_start[r]; t < p->rows.row_start[r + 1]; t++) {
        bool is_product = p->rows.term_start[t + 1] - p->rows.term_start[t] > 1 && p->base[t] == NO_SYMBOL;
        if ((demand && is_product) || !meet_by_term(w, t, demand)) return false;
    }
    return true;
}

/* A root with a polynomial row makes a cone of it, which convexity.py accepts only away from its apex. */
static bool may_be_norm(const Composition *p, int node, Function f) {
    return f.rules == &OPERATOR_power && f.parameter == 0.5 &&
           (p->node_row[node] == NO_ROW || argument_range(p, node).low > 0);
}

static bool is_logarithm(const Operator *rules) {
    return rules == &OPERATOR_log || rules == &OPERATOR_log2 || rules == &OPERATOR_log10 ||
           rules == &OPERATOR_log1p;
}

static bool meet_by_node(Walk *w, int node) {
    const Composition *p = w->problem;
    Function f = curve_of(&p->nodes, node).function;
    int64_t symbol = p->nodes.symbol[node], argument = p->nodes.argument[node];
    int demand = w->demand[symbol];
    w->is_settled[symbol] = true;
    if (f.rules == &OPERATOR_sum) return meet_by_sum(w, node, demand);
    if (f.rules->argument != SUM_OF_TERMS)
        return meet_by_extreme(w, p->node_row[node], demand, f.rules->argument);
    if (demand & SUM_OF_SQUARES || (demand & LOG_CONVEX && f.rules != &OPERATOR_exp)) return false;
    if (demand == CONVEX && may_be_norm(p, node, f)) return ask(w, argument, SUM_OF_SQUARES);
    if (demand & LOG_CONVEX) demand = (demand & AFFINE) | CONVEX;
    if (demand == CONVEX && is_logarithm(f.rules)) return ask(w, argument, LOG_CONVEX);
    return meet_by_function(w, demand, f, argument_range(p, node), argument);
}

static bool walk(Walk *w, bool *is_nodes_row) {
    const Composition *p = w->problem;
    for (int node = 0; node < p->nodes.count; node++) {
        add_range(p, node);
        if (p->node_row[node] != NO_ROW) is_nodes_row[p->node_row[node]] = true;
    }
    for (int r = 0; r < p->rows.rows; r++)
        if (!is_nodes_row[r] && !meet_by_row(w, r, demand_of_limits(p, r), -1)) return false;
    for (int node = p->nodes.count - 1; node >= 0; node--)
        if (!meet_by_node(w, node)) return false;
    for (int j = 0; j < p->rows.symbols; j++)
        if (w->demand[j] & ~AFFINE && !w->is_settled[j]) return false;
    return true;
}

int meets_demands(Composition *p) {
    Arena arena = {0};
    Walk w = {p, NEW(&arena, int, p->rows.symbols), NEW(&arena, bool, p->rows.symbols)};
    bool *is_nodes_row = NEW(&arena, bool, p->rows.rows);
    int answer = arena.failed ? -1 : walk(&w, is_nodes_row);
    arena_free(&arena);
    return answer;
}
