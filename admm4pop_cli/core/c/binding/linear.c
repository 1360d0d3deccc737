#include "binding/functions.h"

#include "linear/ldl.h"

typedef struct {
    Arena arena;
    Pattern pattern;
    int entries, *slot;
} Analysed;

typedef struct {
    Arena arena;
    const Pattern *pattern;
    Factor factor;
    int negative_pivots;
} Factored;

static Entries get_entries(Arguments *a, Arena *scratch) {
    int size = get_int(a, "size", 0, INT_MAX);
    const int64_t *row = get_indices(a, "row", ANY_LENGTH, size);
    int count = a->length;
    const int64_t *column = get_indices(a, "column", count, size);
    if (a->failed) return (Entries){0};
    return (Entries){size, count, narrowed(scratch, row, count), narrowed(scratch, column, count)};
}

FUNCTION(factor_order) {
    Arena scratch = {0};
    Entries entries = get_entries(a, &scratch);
    const int64_t *start = get_starts(a, "start", entries.size + 1);
    int64_t *order = get_int_output(a, "order", entries.size);
    double most = get_float(a, "most"), flops = NAN;
    Poll poll = get_poll(a);
    int *weight = NEW(&scratch, int, entries.size), *found = NEW(&scratch, int, entries.size);
    if (!a->failed && !scratch.failed) {
        for (int v = 0; v < entries.size; v++) weight[v] = (int)larger((double)(start[v + 1] - start[v]), 1);
        WITHOUT_GIL(flops = ldl_order(&entries, weight, most, found, &poll));
        for (int v = 0; v < entries.size; v++) order[v] = found[v];
    }
    arena_free(&scratch);
    return isnan(flops) ? NULL : PyFloat_FromDouble(flops);
}

/* NULL if none is given. */
static const int *get_order(Arguments *a, int size, Arena *scratch) {
    const int64_t *order = is_given(a, "order") ? get_indices(a, "order", size, size) : NULL;
    bool *is_taken = order ? NEW(scratch, bool, size) : NULL;
    for (int k = 0; is_taken && k < size; is_taken[order[k++]] = true)
        if (!require(a, !is_taken[order[k]], "an entry is repeated")) return NULL;
    return is_taken ? narrowed(scratch, order, size) : NULL;
}

FUNCTION(factor_analysis) {
    Arena scratch = {0};
    Entries entries = get_entries(a, &scratch);
    const int *order = get_order(a, entries.size, &scratch);
    Poll poll = get_poll(a);
    Analysed *analysed = a->failed || scratch.failed ? NULL : calloc(1, sizeof *analysed);
    bool ok = analysed && (analysed->slot = NEW(&analysed->arena, int, analysed->entries = entries.count));
    if (ok)
        WITHOUT_GIL(
            ok = ldl_analyse(&analysed->pattern, &analysed->arena, &entries, order, analysed->slot, &poll));
    arena_free(&scratch);
    PyObject *handle = analysed ? new_handle(analysed, "analysed", ok, &poll) : NULL;
    if (!handle || handle == Py_None) return handle;
    return Py_BuildValue("{sNsdsi}", "handle", handle, "flops", analysed->pattern.flops, "factor_entries",
                         analysed->pattern.l_start[entries.size]);
}

static bool factor_entries(Factored *f, const Analysed *analysed, const double *value, int most_negative,
                           int threads, Poll *poll) {
    Arena scratch = {0};
    double *matrix = NEW(&scratch, double, f->pattern->a_start[f->pattern->size]);
    f->factor = ldl_allocate(f->pattern, threads, &f->arena);
    bool ok = matrix && !f->arena.failed;
    if (ok) {
        for (int e = 0; e < analysed->entries; e++) matrix[analysed->slot[e]] += value[e];
        f->negative_pivots = ldl_factor(f->pattern, matrix, &f->factor, most_negative, poll);
    }
    arena_free(&scratch);
    return ok;
}

/* The name in core/linear.py of what ended the factorization, or NULL if nothing did. */
static const char *breakdown_of(const Factored *f, const Poll *poll) {
    if (poll->stopped) return "stopped";
    if (f->negative_pivots != LDL_FAILED) return NULL;
    for (int j = 0; j < f->pattern->size; j++) /* a pivot that was not reached has 0 for both */
        if (!isfinite(f->factor.d[j] * f->factor.inverse_d[j])) return "zero_pivot";
    return "wrong_inertia";
}

FUNCTION(factor) {
    const Analysed *analysed = get_handle(a, "analysed");
    if (!analysed) return NULL;
    int most_negative = get_int(a, "most_negative", 0, analysed->pattern.size);
    int threads = get_int(a, "threads", 1, INT_MAX);
    const double *value = get_floats(a, "value", analysed->entries);
    Poll poll = get_poll(a);
    Factored *f = a->failed ? NULL : calloc(1, sizeof *f);
    if (!f) return NULL;
    f->pattern = &analysed->pattern;
    bool ok;
    WITHOUT_GIL(ok = factor_entries(f, analysed, value, most_negative, threads, &poll));
    int negative_pivots = f->negative_pivots;
    const char *breakdown = breakdown_of(f, &poll);
    PyObject *handle = new_handle(f, "factored", ok, &poll);
    if (!handle) return NULL;
    if (!breakdown) return Py_BuildValue("{sNsi}", "handle", handle, "negative_pivots", negative_pivots);
    Py_DECREF(handle);
    return PyUnicode_FromString(breakdown);
}

/* Its analysis has to come with it, which shows that that is still there. */
static const Factored *get_factored(Arguments *a) {
    const Analysed *analysed = get_handle(a, "analysed");
    const Factored *f = get_handle(a, "factored");
    return require(a, f && f->pattern == &analysed->pattern, "made for another analysis") ? f : NULL;
}

FUNCTION(factor_solve) {
    const Factored *f = get_factored(a);
    if (!f) return NULL;
    int size = f->pattern->size;
    double *vector = get_output(a, "vector", size);
    double *permuted = a->failed ? NULL : malloc(((size_t)size + 1) * sizeof(double));
    if (!permuted) return NULL;
    for (int i = 0; i < size; i++) permuted[f->pattern->position[i]] = vector[i];
    WITHOUT_GIL(ldl_solve(f->pattern, &f->factor, permuted));
    for (int i = 0; i < size; i++) vector[i] = permuted[f->pattern->position[i]];
    free(permuted);
    Py_RETURN_NONE;
}

FUNCTION(factor_parts) {
    const Factored *f = get_factored(a);
    if (!f) return NULL;
    const Pattern *p = f->pattern;
    int entries = p->l_start[p->size];
    return Py_BuildValue("{sy#sy#sy#sy#sy#}", "position", AS_BYTES(p->position, p->size), "start",
                         AS_BYTES(p->l_start, p->size + 1), "row", AS_BYTES(p->l_row, entries), "value",
                         AS_BYTES(f->factor.l, entries), "pivot", AS_BYTES(f->factor.d, p->size));
}
