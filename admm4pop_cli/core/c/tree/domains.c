#include "tree/domains.h"

enum { CHANGES_PER_COLUMN = 16 };    /* a binary needs one, and a wide range a few halvings */
static const double TOLERANCES = 10; /* so that it rules out nothing that the simplex method would pass */
static const double WORK_PER_ENTRY = 4;

void domains_allocate(Domains *d, Arena *arena) {
    const Vertex *v = &d->simplex->vertex;
    d->most_changes = CHANGES_PER_COLUMN * v->columns;
    d->trail = NEW(arena, Change, d->most_changes);
    d->ties_integers = NEW(arena, bool, v->rows);
    for (int r = 0; d->ties_integers && r < v->rows; r++) {
        int integers = 0;
        for (int e = v->by_row.start[r]; e < v->by_row.start[r + 1]; e++)
            integers += d->is_integer[v->by_row.index[e]];
        d->ties_integers[r] = integers > 1;
    }
}

void narrow_domain(Domains *d, int column, double lower, double upper) {
    const Vertex *v = &d->simplex->vertex;
    if (!has_room_for_change(d) || (lower <= v->lower[column] && upper >= v->upper[column])) return;
    d->trail[d->changes++] = (Change){column, v->lower[column], v->upper[column]};
    simplex_set_bounds(d->simplex, column, larger(lower, v->lower[column]), smaller(upper, v->upper[column]));
}

/* For sign * row >= limit. */
static bool propagate_side(Domains *d, int row, double sign, double limit) {
    Vertex *v = &d->simplex->vertex;
    int first = v->by_row.start[row], end = v->by_row.start[row + 1];
    double spare = TOLERANCES * d->simplex->tolerance - limit;
    for (int e = first; e < end; e++) {
        double entry = sign * v->by_row.value[e];
        spare += entry * (entry > 0 ? v->upper : v->lower)[v->by_row.index[e]];
    }
    v->work += WORK_PER_ENTRY * (end - first);
    if (spare < 0) return false;
    for (int e = first; e < end; e++) {
        int j = v->by_row.index[e];
        double entry = sign * v->by_row.value[e];
        if (!d->is_integer[j] || fabs(entry) * (v->upper[j] - v->lower[j]) <= spare) continue;
        double steps = floor(spare / fabs(entry));
        narrow_domain(d, j, entry > 0 ? v->upper[j] - steps : -INFINITY,
                      entry > 0 ? INFINITY : v->lower[j] + steps);
    }
    return true;
}

bool propagate_domains(Domains *d) {
    const Vertex *v = &d->simplex->vertex;
    while (d->propagated < d->changes) {
        Change former = d->trail[d->propagated++];
        int j = former.column;
        for (int e = v->by_column.start[j]; e < v->by_column.start[j + 1]; e++) {
            int i = v->by_column.index[e], row = i - v->columns;
            if (!d->ties_integers[row]) continue;
            bool has_fallen = v->upper[j]<former.upper, has_risen = v->lower[j]> former.lower;
            bool is_positive = v->by_column.value[e] > 0;
            if ((is_positive ? has_fallen : has_risen) && v->lower[i] > -INFINITY &&
                !propagate_side(d, row, 1, v->lower[i]))
                return false;
            if ((is_positive ? has_risen : has_fallen) && v->upper[i] < INFINITY &&
                !propagate_side(d, row, -1, -v->upper[i]))
                return false;
        }
    }
    return true;
}

void restore_domains(Domains *d, int changes) {
    while (d->changes > changes) {
        Change former = d->trail[--d->changes];
        simplex_set_bounds(d->simplex, former.column, former.lower, former.upper);
    }
    if (d->propagated > changes) d->propagated = changes;
}
