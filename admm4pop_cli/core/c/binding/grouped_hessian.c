#include "binding/oracle.h"

#include "model/grouped_hessian.h"

static void find_motions(Arguments *a, GroupedHessian *g, const int64_t *first, const int64_t *basis_start,
                         int *group_of) {
    for (int group = 0; group < g->groups; group++)
        for (int at = g->group_start[group]; at < g->group_start[group + 1]; at++) group_of[at] = group;
    for (int j = 0; j < g->oracle->variables; j++) {
        int count = (int)(basis_start[j + 1] - basis_start[j]);
        if (!count) continue;
        bool fits = first[j] < g->group_start[g->groups] &&
                    first[j] + count <= g->group_start[group_of[first[j]] + 1];
        if (!require(a, fits, "a variable moves with more than one group")) return;
        g->motion[j] = (Motion){group_of[first[j]], (int)first[j], count, (int)basis_start[j]};
    }
}

FUNCTION(grouped_hessian) {
    const Oracle *model = get_oracle(a, FOR_PRODUCTS);
    if (!model) return NULL;
    const int64_t *group_start = get_starts(a, "group_start", ANY_LENGTH);
    int groups = a->length - 1;
    const int64_t *basis_start = get_starts(a, "basis_start", model->variables + 1);
    const int64_t *first = get_indices(a, "first", model->variables, INT_MAX);
    const bool *is_left_out = get_flags(a, "is_left_out", model->source.rows);
    double most_slots = get_float(a, "most_slots");
    GroupedHessian *g = a->failed ? NULL : calloc(1, sizeof *g);
    if (!g) return NULL;
    *g = (GroupedHessian){
        .oracle = model, .groups = groups, .basis_entries = (int)basis_start[model->variables]};
    g->group_start = narrowed(&g->arena, group_start, groups + 1);
    g->motion = NEW(&g->arena, Motion, model->variables);
    int *group_of = NEW(&g->arena, int, group_start[groups]);
    if (!g->arena.failed) find_motions(a, g, first, basis_start, group_of);
    bool ok = !g->arena.failed && !a->failed;
    if (ok) WITHOUT_GIL(ok = grouped_hessian_prepare(g, is_left_out, most_slots));
    PyObject *handle = new_handle(g, "grouped", ok, &(Poll){0});
    if (!handle) return NULL;
    return Py_BuildValue("{sNsy#sy#sN}", "handle", handle, "row", AS_BYTES(g->row, g->blocks), "column",
                         AS_BYTES(g->column, g->blocks), "is_whole", PyBool_FromLong(g->slot != NULL));
}

typedef struct {
    const GroupedHessian *grouped;
    Evaluation derivatives;
    const double *stiffness, *basis;
    bool is_exact;
} HessianArguments;

static HessianArguments get_hessian(Arguments *a) {
    const Oracle *model = get_oracle(a, FOR_PRODUCTS);
    HessianArguments h = {.grouped = get_handle(a, "grouped")};
    if (!require(a, h.grouped && h.grouped->oracle == model, "made for another model")) return h;
    h.derivatives = get_derivatives(a, model);
    h.stiffness = get_floats(a, "stiffness", model->rows);
    h.basis = get_floats(a, "basis", h.grouped->basis_entries);
    h.is_exact = get_int(a, "is_exact", 0, 1);
    return h;
}

FUNCTION(hessian_blocks) {
    HessianArguments h = get_hessian(a);
    bool is_diagonal = get_int(a, "is_diagonal", 0, 1), ok;
    if (a->failed) return NULL;
    const GroupedHessian *g = h.grouped;
    double *matrix = get_output(a, "matrix", g->block_start[is_diagonal ? g->groups : g->blocks]);
    if (a->failed) return NULL;
    Hessian hessian = {&h.derivatives, h.stiffness, h.is_exact};
    WITHOUT_GIL(ok = grouped_hessian_fill(g, hessian, h.basis, is_diagonal, matrix));
    return ok ? Py_NewRef(Py_None) : NULL;
}

FUNCTION(hessian_times) {
    HessianArguments h = get_hessian(a);
    if (a->failed) return NULL;
    int size = h.grouped->group_start[h.grouped->groups];
    const double *vector = get_floats(a, "vector", size);
    double *product = get_output(a, "product", size);
    if (a->failed) return NULL;
    Hessian hessian = {&h.derivatives, h.stiffness, h.is_exact};
    bool ok;
    WITHOUT_GIL(ok = grouped_hessian_times(h.grouped, hessian, h.basis, vector, product));
    return ok ? Py_NewRef(Py_None) : NULL;
}
