#include "tree/pivoting.h"

static const double SUM_ROUNDING = 1e-12;
static const double WORK_PER_PIVOT = 200;

static void follow_edge(Simplex *s, double length) {
    Vertex *v = &s->vertex;
    for (int k = 0; k < v->edge.count; k++) {
        int i = v->edge.index[k];
        v->value[i] += length * v->edge.value[i];
        if (i < v->columns) s->objective += length * v->edge.value[i] * s->cost[i];
        if (violation(v, i) > s->allowance[i]) suspect(s, i);
    }
    v->work += WORK_PER_ENTRY * v->edge.count;
}

static void settle_place(Simplex *s, int place) {
    Vertex *v = &s->vertex;
    int i = v->tight[place];
    double dual = v->dual[place], target = dual > 0 ? v->lower[i] : v->upper[i];
    bool is_tie = fabs(dual) < TIE_SHARE * s->perturbation;
    if (dual == 0 || isinf(target) || (is_tie && fabs(target) == FAR))
        target = clamp(v->value[i], v->lower[i], v->upper[i]);
    if (target == v->value[i]) return;
    find_edge(v, place);
    follow_edge(s, target - v->value[i]);
    v->value[i] = target;
}

void settle(Simplex *s) {
    for (int q = 0; q < s->vertex.places; q++) settle_place(s, q);
    s->vertex.work += WORK_PER_ENTRY * s->vertex.places;
}

void reset_weights(Simplex *s) {
    const Vertex *v = &s->vertex;
    for (int j = 0; j < v->columns; j++) s->weight[j] = 1;
    for (int r = 0; r < v->rows; r++) {
        double sum = LEAST_PIVOT;
        for (int e = v->by_row.start[r]; e < v->by_row.start[r + 1]; e++)
            sum += v->by_row.value[e] * v->by_row.value[e];
        s->weight[v->columns + r] = sum;
    }
}

/* The dual has come by many updates, and the edge gives it directly. */
static void check_dual(Simplex *s, int place) {
    Vertex *v = &s->vertex;
    double miss = -v->dual[place], allowed = 0;
    for (int k = 0; k < v->edge.count && v->edge.index[k] < v->columns; k++) {
        double change = v->edge.value[v->edge.index[k]], cost = s->perturbed_cost[v->edge.index[k]];
        miss += change * cost;
        allowed += fabs(change) * (MOST_DRIFT * fabs(cost) + MOST_WRONG_DUAL * s->perturbation);
    }
    if (!(fabs(miss) <= allowed)) v->drift = INFINITY;
}

void pivot(Simplex *s, int i, double target, int place) {
    Vertex *v = &s->vertex;
    double slope = v->slopes.value[place];
    double weight = 0;
    for (int k = 0; k < v->slopes.count; k++) weight += whole_power(v->slopes.value[v->slopes.index[k]], 2);
    weight /= slope * slope;
    find_edge(v, place);
    check_dual(s, place);
    follow_edge(s, (target - v->value[i]) / slope);
    v->value[i] = target;
    s->weight[v->tight[place]] = 1;
    for (int k = 0; k < v->edge.count; k++) {
        int other = v->edge.index[k];
        s->weight[other] = larger(s->weight[other], weight * v->edge.value[other] * v->edge.value[other]);
    }
    exchange(v, i, place, i >= v->columns && v->lower[i] == v->upper[i]);
    v->work += WORK_PER_PIVOT + WORK_PER_ENTRY * v->slopes.count;
}

static double objective_at_vertex(const Simplex *s) {
    double sum = 0;
    for (int j = 0; j < s->vertex.columns; j++) sum += s->cost[j] * s->vertex.value[j];
    return sum;
}

/* Whether a dual says that the objective would fall along an edge that has room. Then it is no bound. */
static bool is_dual_infeasible(Simplex *s) {
    Vertex *v = &s->vertex;
    v->work += v->places;
    for (int q = 0; q < v->places; q++)
        if (fabs(v->dual[q]) > MOST_WRONG_DUAL * s->perturbation && has_room(v, q, -v->dual[q])) return true;
    return false;
}

bool is_sound(Simplex *s) {
    Vertex *v = &s->vertex;
    double objective = objective_at_vertex(s);
    double allowed = MOST_WRONG_DUAL * s->perturbation + SUM_ROUNDING * fabs(objective);
    if (!(v->drift <= MOST_DRIFT && fabs(objective - s->objective) <= allowed) || is_dual_infeasible(s))
        return false;
    v->work += v->by_row.start[v->rows] + WORK_PER_ENTRY * v->rows;
    for (int r = 0; r < v->rows; r++)
        if (!(fabs(row_value(v, r) - v->value[v->columns + r]) <= s->tolerance)) return false;
    return true;
}

static void begin_pricing(Simplex *s) {
    Vertex *v = &s->vertex;
    s->objective = objective_at_vertex(s);
    for (int i = 0; i < v->columns + v->rows; i++) suspect(s, i);
    reset_weights(s);
    v->drift = 0;
}

void start_at_corner(Simplex *s) {
    Vertex *v = &s->vertex;
    for (int j = 0; j < v->columns; j++) {
        double cost = s->perturbed_cost[j];
        v->value[j] = cost > 0 ? v->lower[j] : cost < 0 ? v->upper[j] : clamp(0, v->lower[j], v->upper[j]);
    }
    vertex_reset(v, s->perturbed_cost);
    begin_pricing(s);
}

void renew(Simplex *s, Poll *poll) {
    Vertex *v = &s->vertex;
    int constraints = v->columns + v->rows;
    for (int i = 0; i < constraints; i++) s->was_tight[i] = v->place[i] != SLACK;
    copy_doubles(s->former_value, v->value, constraints);
    vertex_reset(v, s->perturbed_cost);
    for (int i = v->columns; i < constraints && !poll_stop(poll); i++) {
        if (!s->was_tight[i]) continue;
        find_slopes(v, i);
        int best = -1;
        double steepest = LEAST_PIVOT;
        for (int k = 0; k < v->slopes.count; k++) {
            int q = v->slopes.index[k];
            if (!s->was_tight[v->tight[q]] && fabs(v->slopes.value[q]) > steepest)
                steepest = fabs(v->slopes.value[best = q]);
        }
        if (best >= 0) pivot(s, i, s->former_value[i], best);
    }
    settle(s);
    s->objective = objective_at_vertex(s);
    if (is_sound(s))
        begin_pricing(s);
    else
        start_at_corner(s);
}
