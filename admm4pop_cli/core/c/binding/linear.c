#include "binding/functions.h"

#include "linear/ldl.h"

typedef struct {
    Arena arena;
    Pattern pattern;
    Factor factor;
    int negative_pivots;
} Factored;

static bool factor_entries(Factored *f, const Entries *entries, const double *value, int most_negative,
                           Poll *poll) {
    Arena scratch = {0};
    int *slot = NEW(&scratch, int, entries->count);
    bool ok = slot && ldl_analyse(&f->pattern, &f->arena, entries, slot, poll);
    double *matrix = ok ? NEW(&scratch, double, f->pattern.a_start[entries->size]) : NULL;
    if (matrix) f->factor = ldl_allocate(&f->pattern, &f->arena);
    ok = matrix && !f->arena.failed;
    if (ok) {
        for (int e = 0; e < entries->count; e++) matrix[slot[e]] += value[e];
        f->negative_pivots = ldl_factor(&f->pattern, matrix, &f->factor, most_negative, poll);
    }
    arena_free(&scratch);
    return ok;
}

static int *narrowed(Arena *arena, const int64_t *values, int count) {
    int *narrow = NEW(arena, int, count);
    for (int i = 0; narrow && i < count; i++) narrow[i] = (int)values[i];
    return narrow;
}

/* The name in core/linear.py of what ended the factorization, or NULL if nothing did. */
static const char *breakdown_of(const Factored *f, const Poll *poll) {
    if (poll->stopped) return "stopped";
    if (f->negative_pivots != LDL_FAILED) return NULL;
    for (int j = 0; j < f->pattern.size; j++) /* a pivot that was not reached has 0 for both */
        if (!isfinite(f->factor.d[j] * f->factor.inverse_d[j])) return "zero_pivot";
    return "wrong_inertia";
}

FUNCTION(factor) {
    int size = get_int(a, "size", 0, INT_MAX), most_negative = get_int(a, "most_negative", 0, size);
    const double *value = get_floats(a, "value", ANY_LENGTH);
    int count = a->length;
    const int64_t *row = get_indices(a, "row", count, size), *column = get_indices(a, "column", count, size);
    Poll poll = get_poll(a);
    Factored *f = a->failed ? NULL : calloc(1, sizeof *f);
    if (!f) return NULL;
    Arena scratch = {0};
    Entries entries = {size, count, narrowed(&scratch, row, count), narrowed(&scratch, column, count)};
    bool ok;
    WITHOUT_GIL(ok = !scratch.failed && factor_entries(f, &entries, value, most_negative, &poll));
    arena_free(&scratch);
    int negative_pivots = f->negative_pivots;
    const char *breakdown = breakdown_of(f, &poll);
    PyObject *handle = new_handle(f, "factored", ok, &poll);
    if (!handle) return NULL;
    if (!breakdown) return Py_BuildValue("{sNsi}", "handle", handle, "negative_pivots", negative_pivots);
    Py_DECREF(handle);
    return PyUnicode_FromString(breakdown);
}

FUNCTION(factor_solve) {
    const Factored *f = get_handle(a, "factored");
    if (!f) return NULL;
    int size = f->pattern.size;
    double *vector = get_output(a, "vector", size);
    double *permuted = a->failed ? NULL : malloc(((size_t)size + 1) * sizeof(double));
    if (!permuted) return NULL;
    for (int i = 0; i < size; i++) permuted[f->pattern.position[i]] = vector[i];
    WITHOUT_GIL(ldl_solve(&f->pattern, &f->factor, permuted));
    for (int i = 0; i < size; i++) vector[i] = permuted[f->pattern.position[i]];
    free(permuted);
    Py_RETURN_NONE;
}

#define AS_BYTES(values, count) (const char *)(values), (Py_ssize_t)((size_t)(count) * sizeof *(values))

FUNCTION(factor_parts) {
    const Factored *f = get_handle(a, "factored");
    if (!f) return NULL;
    const Pattern *p = &f->pattern;
    int entries = p->l_start[p->size];
    return Py_BuildValue("{sy#sy#sy#sy#sy#}", "position", AS_BYTES(p->position, p->size), "start",
                         AS_BYTES(p->l_start, p->size + 1), "row", AS_BYTES(p->l_row, entries), "value",
                         AS_BYTES(f->factor.l, entries), "pivot", AS_BYTES(f->factor.d, p->size));
}
