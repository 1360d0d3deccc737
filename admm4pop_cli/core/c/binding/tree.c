#include "binding/functions.h"

#include "tree/tangents.h"
#include "tree/tree.h"

static int *kept_ints(Arena *arena, const int64_t *values, int count) {
    int *kept = values ? NEW(arena, int, count) : NULL;
    for (int i = 0; kept && i < count; i++) kept[i] = (int)values[i];
    return kept;
}

static void get_program(Arguments *a, Tree *t) {
    Arena *arena = &t->arena;
    Vertex *v = &t->simplex.vertex;
    t->simplex.cost = kept_floats(a, arena, "cost", ANY_LENGTH);
    v->columns = a->length;
    v->lower = (double *)kept_floats(a, arena, "lower", ANY_LENGTH);
    v->rows = a->length - v->columns;
    if (!require(a, v->rows >= 0, "each column needs a bound")) return;
    v->upper = (double *)kept_floats(a, arena, "upper", v->columns + v->rows);
    const bool *is_integer = get_flags(a, "is_integer", v->columns);
    if (is_integer) t->domains.is_integer = copy_into(arena, is_integer, (size_t)v->columns, sizeof(bool));
    v->by_row.value = (double *)kept_floats(a, arena, "entry", ANY_LENGTH);
    int entries = a->length;
    v->by_row.index = kept_ints(arena, get_indices(a, "column", entries, v->columns), entries);
    const int64_t *start = get_indices(a, "row_start", v->rows + 1, (int64_t)entries + 1);
    v->by_row.start = kept_ints(arena, start, v->rows + 1);
    t->squares = get_int(a, "squares", 0, v->rows / TANGENTS_PER_SQUARE);
    if (a->failed) return;
    require(a, start[0] == 0 && start[v->rows] == entries, "the rows must share out the entries");
    for (int r = 0; r < v->rows; r++) {
        bool is_tangent = r >= v->rows - TANGENTS_PER_SQUARE * t->squares;
        int64_t length = start[r + 1] - start[r];
        require(a, is_tangent ? length == 2 || length == 3 : length >= 0, "a row's length is wrong");
    }
}

FUNCTION(tree) {
    Tree *t = calloc(1, sizeof *t);
    if (!t) return NULL;
    get_program(a, t);
#define READ_OPTION(name) t->options.name = get_attribute(a, "options", #name);
    TREE_OPTIONS(READ_OPTION)
    t->simplex.tolerance = t->options.tolerance;
    t->simplex.perturbation = get_float(a, "perturbation");
    t->seed = (uint64_t)get_int(a, "seed", 0, INT_MAX);
    const double *known = is_given(a, "known") ? get_floats(a, "known", t->simplex.vertex.columns) : NULL;
    bool ok = !a->failed && !t->arena.failed && tree_begin(t, known);
    return new_handle(t, "tree", ok, &(Poll){0});
}

FUNCTION(tree_search) {
    Tree *t = get_handle(a, "tree");
    if (!t) return NULL;
    const Vertex *v = &t->simplex.vertex;
    double *point = get_output(a, "point", v->columns);
    double cutoff = get_float(a, "cutoff"), most_work = get_float(a, "most_work");
    Poll poll = get_timed_poll(a);
    if (a->failed) return NULL;
    Pause pause;
    WITHOUT_GIL(pause = tree_search(t, cutoff, most_work, &poll));
    copy_doubles(point, v->value, v->columns);
    const char *word = pause == LEAF ? "leaf" : pause == THROUGH ? "through" : "spent";
    return Py_BuildValue("{sssdsdsNsN}", "pause", word, "objective", t->simplex.objective, "work", v->work,
                         "has_doubts", PyBool_FromLong(t->has_doubts), "trusts_leaves",
                         PyBool_FromLong(t->trusts_leaves));
}
