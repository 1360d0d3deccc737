#include "binding/functions.h"

#include "refill/refill.h"

static const int64_t *kept_indices(Arguments *a, Arena *arena, const char *name, int length, int64_t limit) {
    const int64_t *values = get_indices(a, name, length, limit);
    return values ? copy_into(arena, values, (size_t)length, sizeof(int64_t)) : NULL;
}

static Polynomials kept_polynomials(Arguments *a, Arena *arena, const char *name, int symbols) {
    Polynomials rows = get_polynomials(a, name, symbols);
    return a->failed ? rows : copy_polynomials(arena, rows);
}

FUNCTION(map_numbers) {
    const double *users = get_floats(a, "users", ANY_LENGTH);
    Polynomials map = get_polynomials(a, "map", a->length);
    double cancelled = get_float(a, "cancelled"), *numbers = get_output(a, "numbers", map.rows);
    if (a->failed) return NULL;
    for (int k = 0; k < map.rows; k++) numbers[k] = mapped_number(&map, k, users, cancelled);
    Py_RETURN_NONE;
}

FUNCTION(refill_plan) {
    Refill *plan = calloc(1, sizeof *plan);
    if (!plan) return NULL;
    Arena *arena = &plan->arena;
    plan->map = kept_polynomials(a, arena, "map", get_int(a, "users_numbers", 0, INT_MAX));
    plan->flat = kept_polynomials(a, arena, "flat", INT_MAX);
    int count = plan->map.rows;
    require(a, plan->flat.terms <= count, "more terms than numbers");
    plan->reference = kept_floats(a, arena, "reference", count);
    plan->scale = kept_floats(a, arena, "scale", count);
    plan->least = kept_floats(a, arena, "least", count);
    plan->most = kept_floats(a, arena, "most", count);
    plan->change = kept_indices(a, arena, "change", count, INT_MAX);
    plan->least_row_size = get_float(a, "least_row_size");
    plan->cancelled = get_float(a, "cancelled");
    return new_handle(plan, "refill", !a->failed && !arena->failed, &(Poll){0});
}

FUNCTION(refill) {
    const Refill *plan = get_handle(a, "refill");
    if (!plan) return NULL;
    const double *users = get_floats(a, "users", plan->map.symbols);
    double *numbers = get_output(a, "numbers", 2 * (Py_ssize_t)plan->map.rows);
    if (a->failed) return NULL;
    int64_t change = refill(plan, users, numbers, numbers + plan->map.rows);
    return change == OUT_OF_SCALE ? Py_NewRef(Py_None) : PyLong_FromLongLong(change);
}
