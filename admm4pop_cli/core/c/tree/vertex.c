#include "tree/vertex.h"

static const double STILL_LISTED = 1e-300; /* for a sum of zero, which would be listed again */
enum { DENSE_SHARE = 8 }; /* with more than one slope in so many, whole lines are quicker to update */
/* Units of work, fitted to timings. */
static const double WORK_PER_DENSE_ENTRY = 0.35, WORK_PER_SPARSE_ENTRY = 2, WORK_PER_LINE = 4;

static Scattered new_scattered(Arena *arena, int size) {
    return (Scattered){.index = NEW(arena, int, size), .value = NEW(arena, double, size)};
}

INLINE void clear(Scattered *s) {
    while (s->count) s->value[s->index[--s->count]] = 0;
}

static void list_by_column(Vertex *v, Arena *arena) {
    int entries = v->by_row.start[v->rows], *row_of = NEW(arena, int, entries);
    Sparse *listed = &v->by_column;
    *listed =
        (Sparse){NEW(arena, int, v->columns + 1), NEW(arena, int, entries), NEW(arena, double, entries)};
    if (arena->failed) return;
    for (int r = 0; r < v->rows; r++)
        for (int e = v->by_row.start[r]; e < v->by_row.start[r + 1]; e++) row_of[e] = r;
    group_by_key(entries, v->by_row.index, v->columns, listed->start, listed->index);
    for (int k = 0; k < entries; k++) {
        listed->value[k] = v->by_row.value[listed->index[k]];
        listed->index[k] = v->columns + row_of[listed->index[k]];
    }
}

void vertex_allocate(Vertex *v, Arena *arena) {
    int columns = v->columns, constraints = columns + v->rows;
    v->value = NEW(arena, double, constraints);
    v->tight = NEW(arena, int, columns);
    v->place = NEW(arena, int, constraints);
    v->dual = NEW(arena, double, columns);
    v->line_of = NEW(arena, int, columns);
    v->column_at = NEW(arena, int, columns);
    v->table = NEW(arena, double, (size_t)columns *(size_t)columns);
    v->slopes = new_scattered(arena, columns);
    v->edge = new_scattered(arena, constraints);
    list_by_column(v, arena);
}

double row_value(const Vertex *v, int row) {
    double sum = 0;
    for (int e = v->by_row.start[row]; e < v->by_row.start[row + 1]; e++)
        sum += v->by_row.value[e] * v->value[v->by_row.index[e]];
    return sum;
}

void vertex_reset(Vertex *v, const double *cost) {
    v->places = v->columns, v->lines = 0, v->drift = 0;
    for (int j = 0; j < v->columns; j++) v->tight[j] = v->place[j] = j, v->dual[j] = cost[j];
    for (int r = 0; r < v->rows; r++) {
        v->place[v->columns + r] = SLACK;
        v->value[v->columns + r] = row_value(v, r);
    }
    v->work += WORK_PER_SPARSE_ENTRY * v->by_row.start[v->rows];
}

VECTORIZED static void add_multiple(double *restrict target, const double *restrict source, double times,
                                    int count) {
    for (int k = 0; k < count; k++) target[k] += times * source[k];
}

static void add_slopes_of_column(Vertex *v, int column, double times) {
    if (v->place[column] >= 0) v->slopes.value[v->place[column]] += times;
    if (v->place[column] != SLACK) return;
    add_multiple(v->slopes.value, line_of_column(v, column), times, v->places);
    v->work += WORK_PER_DENSE_ENTRY * v->places;
}

void find_slopes(Vertex *v, int constraint) {
    Scattered *slopes = &v->slopes;
    int row = constraint - v->columns, count = 0;
    clear(slopes);
    if (row < 0)
        add_slopes_of_column(v, constraint, 1);
    else
        for (int e = v->by_row.start[row]; e < v->by_row.start[row + 1]; e++)
            add_slopes_of_column(v, v->by_row.index[e], v->by_row.value[e]);
    for (int q = 0; q < v->places; q++) {
        bool counts = fabs(slopes->value[q]) > NOISE;
        slopes->value[q] = counts ? slopes->value[q] : 0;
        slopes->index[count] = q;
        count += counts;
    }
    slopes->count = count;
    v->work += v->places;
}

/* The columns come first in its list. */
void find_edge(Vertex *v, int place) {
    Scattered *edge = &v->edge;
    int loosened = v->tight[place];
    clear(edge);
    for (int line = 0; line < v->lines; line++) {
        double change = v->table[(size_t)line * (size_t)v->columns + (size_t)place];
        if (fabs(change) > NOISE) edge->value[edge->index[edge->count++] = v->column_at[line]] = change;
    }
    if (loosened < v->columns) edge->value[edge->index[edge->count++] = loosened] = 1;
    int moved = edge->count, count = moved;
    double longest = 1;
    for (int k = 0; k < moved; k++) {
        int j = edge->index[k], first = v->by_column.start[j], end = v->by_column.start[j + 1];
        double change = edge->value[j];
        longest = larger(longest, fabs(change));
        for (int e = first; e < end; e++) {
            int i = v->by_column.index[e];
            double before = edge->value[i], sum = before + change * v->by_column.value[e];
            if (before == 0) edge->index[count++] = i;
            edge->value[i] = sum == 0 ? STILL_LISTED : sum;
        }
        v->work += WORK_PER_SPARSE_ENTRY * (end - first);
    }
    edge->count = moved;
    for (int k = moved; k < count; k++) {
        int i = edge->index[k];
        bool is_held = v->place[i] != SLACK && i != loosened;
        if (is_held) v->drift = worse(v->drift, fabs(edge->value[i]) / longest);
        if (is_held || fabs(edge->value[i]) <= NOISE)
            edge->value[i] = 0;
        else
            edge->index[edge->count++] = i;
    }
    v->work += WORK_PER_LINE * (v->lines + count);
}

INLINE double *line_at(Vertex *v, int line) { return v->table + (size_t)line * (size_t)v->columns; }

/* Writes a linear function of the old tight constraints in the new ones. */
static void substitute(Vertex *v, double *line, int place) {
    const Scattered *slopes = &v->slopes;
    double times = line[place] / slopes->value[place];
    if (slopes->count * DENSE_SHARE > v->places) {
        add_multiple(line, slopes->value, -times, v->places);
        v->work += WORK_PER_DENSE_ENTRY * v->places;
    } else {
        for (int k = 0; k < slopes->count; k++)
            line[slopes->index[k]] -= times * slopes->value[slopes->index[k]];
        v->work += WORK_PER_SPARSE_ENTRY * slopes->count;
    }
    line[place] = times;
}

static void drop_line(Vertex *v, int column) {
    int line = v->line_of[column], last = --v->lines;
    if (line == last) return;
    copy_doubles(line_at(v, line), line_at(v, last), v->places);
    v->line_of[v->column_at[line] = v->column_at[last]] = line;
}

static void add_line(Vertex *v, int column, int place) {
    double *line = line_at(v, v->lines);
    zero_doubles(line, v->places);
    line[place] = 1;
    v->column_at[v->line_of[column] = v->lines++] = column;
}

static void drop_place(Vertex *v, int place) {
    int gone = v->tight[place], last = --v->places;
    for (int line = 0; line < v->lines; line++) line_at(v, line)[place] = line_at(v, line)[last];
    v->dual[place] = v->dual[last];
    v->place[v->tight[place] = v->tight[last]] = place;
    v->place[gone] = TIGHT_FOR_GOOD;
    v->work += 2 * WORK_PER_LINE * v->lines;
}

void exchange(Vertex *v, int constraint, int place, bool is_for_good) {
    int loosened = v->tight[place];
    if (constraint < v->columns) drop_line(v, constraint);
    if (loosened < v->columns) add_line(v, loosened, place);
    for (int k = 0; k < v->edge.count && v->edge.index[k] < v->columns; k++)
        if (v->edge.index[k] != constraint) substitute(v, line_at(v, v->line_of[v->edge.index[k]]), place);
    substitute(v, v->dual, place);
    v->place[loosened] = SLACK;
    v->place[v->tight[place] = constraint] = place;
    if (is_for_good) drop_place(v, place);
}
