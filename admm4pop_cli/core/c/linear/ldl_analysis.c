#include <limits.h>

#include "linear/ldl.h"
#include "linear/ordering.h"

/* A subtree with less than this share of the flops is one thread's work. No task is much shorter than the
   second number, below which threads would spend their time in handing over. */
static const double SUBTREE_SHARE = 1.0 / 64, LEAST_TASK_FLOPS = 2e5;

static bool build_adjacency(Adjacency *graph, Arena *scratch, const Entries *given) {
    const int *row = given->row, *column = given->column;
    int size = graph->size = given->size, entries = given->count;
    int *start = graph->start = NEW(scratch, int, size + 2), *seen = NEW(scratch, int, size);
    int *neighbour = graph->neighbour = NEW(scratch, int, 2 * (size_t)entries);
    if (scratch->failed) return false;
    for (int e = 0; e < entries; e++) start[row[e]]++, start[column[e]]++;
    for (int v = 0; v < size; v++) start[v + 1] += start[v];
    for (int e = 0; e < entries; e++) {
        neighbour[--start[row[e]]] = column[e];
        neighbour[--start[column[e]]] = row[e];
    }
    int kept = 0;
    for (int v = 0; v < size; v++) {
        int first = start[v];
        start[v] = kept;
        seen[v] = v + 1;
        for (int p = first; p < start[v + 1]; p++) {
            if (seen[neighbour[p]] == v + 1) continue;
            seen[neighbour[p]] = v + 1;
            neighbour[kept++] = neighbour[p];
        }
    }
    start[size] = kept;
    return true;
}

static void invert(int size, const int *order, int *position) {
    for (int k = 0; k < size; k++) position[order[k]] = k;
}

static void elimination_tree(const Adjacency *graph, const int *order, const int *position, int *parent,
                             int *ancestor) {
    for (int k = 0; k < graph->size; k++) {
        parent[k] = ancestor[k] = -1;
        for (int p = graph->start[order[k]]; p < graph->start[order[k] + 1]; p++)
            for (int j = position[graph->neighbour[p]], next; j >= 0 && j < k; j = next) {
                next = ancestor[j];
                ancestor[j] = k;
                if (next < 0) parent[j] = k;
            }
    }
}

/* Renumbers so that every subtree is contiguous, which puts columns with equal rows side by side. */
static void postorder(int size, const int *parent, int *order, int *position, int *room) {
    for (int k = 0; k < size; k++) room[k] = 1;
    for (int k = 0; k < size; k++)
        if (parent[k] >= 0) room[parent[k]] += room[k];
    for (int k = size - 1, roots_end = size; k >= 0; k--) {
        int *end = parent[k] >= 0 ? room + parent[k] : &roots_end, place = *end - 1;
        *end -= room[k];
        room[k] = position[order[k]] = place;
    }
    invert(size, position, order);
}

/* Row k of L is what the tree reaches from row k of the matrix. Counts into `cursor`, or fills `l_row`.
   Returns false on a stop. */
static bool walk_rows(const Adjacency *graph, const int *order, const int *position, const int *parent,
                      int *visited, int *cursor, int *l_row, Poll *poll) {
    for (int k = 0; k < graph->size; k++) {
        if (poll_sometimes(poll, k)) return false;
        visited[k] = k;
        for (int p = graph->start[order[k]]; p < graph->start[order[k] + 1]; p++)
            for (int j = position[graph->neighbour[p]]; j < k && visited[j] != k; j = parent[j]) {
                visited[j] = k;
                if (l_row) l_row[cursor[j]] = k;
                cursor[j]++;
            }
    }
    return true;
}

static bool place_entries(Pattern *pattern, Arena *scratch, const Entries *given, int *slot) {
    const int *row = given->row, *column = given->column, entries = given->count;
    int size = pattern->size, used = 0, *position = pattern->position;
    int *start = NEW(scratch, int, size + 1), *members = NEW(scratch, int, entries);
    int *slot_of_row = NEW(scratch, int, size), *column_of = NEW(scratch, int, entries);
    if (scratch->failed) return false;
    for (int e = 0; e < entries; e++) column_of[e] = (int)smaller(position[row[e]], position[column[e]]);
    group_by_key(entries, column_of, size, start, members);
    for (int j = 0; j < size; j++) {
        pattern->a_start[j] = slot_of_row[j] = used;
        pattern->a_row[used++] = j;
        for (int p = start[j]; p < start[j + 1]; p++) {
            int e = members[p], i = position[row[e]] + position[column[e]] - j;
            bool is_new = i != j && slot_of_row[i] <= pattern->a_start[j];
            if (is_new) {
                slot_of_row[i] = used;
                pattern->a_row[used++] = i;
            }
            slot[e] = slot_of_row[i];
        }
    }
    pattern->a_start[size] = used;
    return true;
}

static bool shares_rows_with_next(const Pattern *pattern, int j) {
    const int *start = pattern->l_start;
    int length = start[j + 1] - start[j];
    return length && pattern->l_row[start[j]] == j + 1 && start[j + 2] - start[j + 1] == length - 1;
}

static void find_panels(Pattern *pattern) {
    for (int first = 0, end; first < pattern->size; first = end) {
        for (end = first + 1; end < first + PANEL && shares_rows_with_next(pattern, end - 1);) end++;
        bool worthwhile = end - first > 2 && pattern->l_start[first + 1] - pattern->l_start[first] >= STRIP;
        for (int j = first; j < end; j++) pattern->panel_of[j] = worthwhile ? first : j;
        int strips = worthwhile ? (end - first + STRIP - 1) / STRIP : 0;
        if (strips > pattern->most_strips) pattern->most_strips = strips;
    }
    pattern->panel_of[pattern->size] = pattern->size;
}

/* Counts the updates of each panel into `cursor`, or with `update` lists them. */
static void walk_updates(const Pattern *pattern, int *cursor, Update *update) {
    for (int j = 0, first = 0; j < pattern->size; j++) {
        const int *row = pattern->l_row + pattern->l_start[j];
        bool continues = shares_rows_with_next(pattern, j);
        int length = continues ? 1 : pattern->l_start[j + 1] - pattern->l_start[j];
        for (int offset = 0, served = pattern->panel_of[j]; offset < length; offset++) {
            if (pattern->panel_of[row[offset]] == served) continue;
            served = pattern->panel_of[row[offset]];
            int place = cursor[served]++;
            if (update) update[place] = (Update){first, j, offset};
        }
        if (!continues) first = j + 1;
    }
}

/* Turns counts into starts, and leaves the starts in `count` too, as cursors. */
static bool accumulate(int size, int *count, int *start) {
    for (int j = 0; j < size; j++) {
        if (count[j] > INT_MAX - start[j]) return false;
        start[j + 1] = start[j] + count[j];
        count[j] = start[j];
    }
    return true;
}

static bool find_fill(Pattern *pattern, Arena *arena, Arena *scratch, const Adjacency *graph, int *order,
                      Poll *poll) {
    int size = pattern->size, *position = pattern->position;
    int *parent = NEW(scratch, int, size), *marks = NEW(scratch, int, size),
        *cursor = NEW(scratch, int, size);
    if (scratch->failed) return false;
    invert(size, order, position);
    elimination_tree(graph, order, position, parent, marks);
    postorder(size, parent, order, position, marks);
    elimination_tree(graph, order, position, parent, marks);
    if (!walk_rows(graph, order, position, parent, marks, cursor, NULL, poll)) return false;
    for (int j = 0; j < size; j++) pattern->flops += (double)cursor[j] * cursor[j];
    if (!accumulate(size, cursor, pattern->l_start)) return false;
    pattern->l_row = NEW(arena, int, pattern->l_start[size]);
    return pattern->l_row && walk_rows(graph, order, position, parent, marks, cursor, pattern->l_row, poll);
}

static bool find_updates(Pattern *pattern, Arena *arena, Arena *scratch) {
    int *cursor = NEW(scratch, int, pattern->size);
    if (!cursor) return false;
    find_panels(pattern);
    walk_updates(pattern, cursor, NULL);
    accumulate(pattern->size, cursor, pattern->update_start);
    pattern->update = NEW(arena, Update, pattern->update_start[pattern->size]);
    if (!pattern->update) return false;
    walk_updates(pattern, cursor, pattern->update);
    return true;
}

INLINE double column_flops(const Pattern *pattern, int j) {
    double length = pattern->l_start[j + 1] - pattern->l_start[j];
    return length * length;
}

INLINE int parent_of(const Pattern *pattern, int j) {
    return pattern->l_start[j + 1] > pattern->l_start[j] ? pattern->l_row[pattern->l_start[j]]
                                                         : pattern->size;
}

/* Lists the runs of columns above the small subtrees, or those within them. The latter end at a root. */
static void list_tasks(Pattern *pattern, const bool *is_top, bool of_top) {
    double least = larger(of_top ? 0 : SUBTREE_SHARE * pattern->flops / 2, LEAST_TASK_FLOPS), flops = 0;
    for (int first = 0, j = 0; j < pattern->size; j++) {
        flops += column_flops(pattern, j);
        bool may_end = pattern->panel_of[j + 1] == j + 1 && is_top[parent_of(pattern, j)];
        bool must_end = j + 1 == pattern->size || is_top[j + 1] != is_top[j];
        if (!must_end && !(may_end && flops >= least)) continue;
        if (is_top[j] == of_top) pattern->task[pattern->tasks++] = (Columns){first, j + 1};
        first = j + 1, flops = 0;
    }
}

static bool find_tasks(Pattern *pattern, Arena *arena, Arena *scratch) {
    int size = pattern->size;
    double *below = NEW(scratch, double, size + 1);
    bool *is_top = NEW(scratch, bool, size + 1);
    pattern->task = NEW(arena, Columns, size);
    if (scratch->failed || arena->failed) return false;
    for (int j = 0; j < size; j++) below[parent_of(pattern, j)] += below[j] += column_flops(pattern, j);
    is_top[size] = true;
    for (int j = size - 1; j >= 0; j--)
        is_top[j] = pattern->panel_of[j + 1] <= j ? is_top[j + 1] : below[j] > SUBTREE_SHARE * pattern->flops;
    list_tasks(pattern, is_top, false);
    list_tasks(pattern, is_top, true);
    return true;
}

bool ldl_analyse(Pattern *pattern, Arena *arena, const Entries *entries, const int *given_order, int *slot,
                 Poll *poll) {
    Arena scratch = {0};
    Adjacency graph;
    int size = entries->size, *order = NEW(&scratch, int, size);
    bool ok = build_adjacency(&graph, &scratch, entries);
    *pattern = (Pattern){.size = size,
                         .position = NEW(arena, int, size),
                         .a_start = NEW(arena, int, size + 1),
                         .a_row = NEW(arena, int, ok ? size + graph.start[size] / 2 : 0),
                         .l_start = NEW(arena, int, size + 1),
                         .update_start = NEW(arena, int, size + 1),
                         .panel_of = NEW(arena, int, size + 1)};
    ok = ok && !arena->failed && !poll_stop(poll);
    if (ok && given_order) memcpy(order, given_order, (size_t)size * sizeof(int));
    ok = ok && (given_order || !isnan(order_by_degree(&graph, NULL, INFINITY, order, poll)));
    ok = ok && find_fill(pattern, arena, &scratch, &graph, order, poll);
    ok = ok && find_updates(pattern, arena, &scratch) && find_tasks(pattern, arena, &scratch);
    ok = ok && place_entries(pattern, &scratch, entries, slot);
    arena_free(&scratch);
    return ok;
}

double ldl_order(const Entries *entries, const int *weight, double most_flops, int *order, Poll *poll) {
    Arena scratch = {0};
    Adjacency graph;
    double flops = build_adjacency(&graph, &scratch, entries)
                       ? order_by_degree(&graph, weight, most_flops, order, poll)
                       : NAN;
    arena_free(&scratch);
    return poll->stopped ? INFINITY : flops;
}
