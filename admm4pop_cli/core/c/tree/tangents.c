#include "tree/tangents.h"

static const double LEAST_SWITCH = 1e-4; /* below this the quotient is rounding */
static const double WORK_PER_SQUARE = 10;

/* Whether the objective or a row would feel it, if half of its entries rose like this one. */
static bool matters(const Simplex *s, int square, double shortfall) {
    const Vertex *v = &s->vertex;
    for (int e = v->by_column.start[square]; e < v->by_column.start[square + 1]; e++) {
        int i = v->by_column.index[e], row = i - v->columns;
        int length = v->by_row.start[row + 1] - v->by_row.start[row];
        double moved = v->value[i] + 0.5 * length * shortfall * v->by_column.value[e];
        if (moved < v->lower[i] - s->tolerance || moved > v->upper[i] + s->tolerance) return true;
    }
    return s->cost[square] > 0;
}

bool add_tangents(Simplex *s, int squares, double least_cut) {
    Vertex *v = &s->vertex;
    bool has_added = false;
    for (int first = v->rows - TANGENTS_PER_SQUARE * squares; first < v->rows; first += TANGENTS_PER_SQUARE) {
        const int *column = v->by_row.index + v->by_row.start[first];
        bool has_switch = v->by_row.start[first + 1] - v->by_row.start[first] == 3;
        double base = v->value[column[1]], on = has_switch ? v->value[column[2]] : 1;
        if (on < LEAST_SWITCH) continue;
        double touch = base / on, size = larger(1, larger(fabs(2 * touch), has_switch * touch * touch));
        double shortfall = base * touch - v->value[column[0]];
        if (shortfall <= least_cut * size || !matters(s, column[0], shortfall)) continue;
        int slackest = -1;
        double most_slack = -INFINITY;
        for (int row = first; row < first + TANGENTS_PER_SQUARE; row++) {
            double slack = v->value[v->columns + row] - v->lower[v->columns + row];
            if (v->place[v->columns + row] == SLACK && slack > most_slack) most_slack = slack, slackest = row;
        }
        if (slackest < 0) continue;
        double entries[] = {1 / size, -2 * touch / size, touch * touch / size};
        simplex_rewrite_row(s, slackest, entries, has_switch ? 0 : -entries[2]);
        has_added = true;
    }
    v->work += WORK_PER_SQUARE * squares;
    return has_added;
}
