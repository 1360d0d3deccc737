#include "binding/oracle.h"

#include "blocks/blocks.h"

/* Each block must fit its room, and no row may hold another block's variable. */
static bool place_variables(Blocks *blocks, int *block_of) {
    const JacobianPattern *jacobian = &blocks->oracle->jacobian;
    for (int j = 0; j < blocks->oracle->variables; j++) blocks->place[j] = -1;
    for (int b = 0; b < blocks->count; b++) {
        int first = blocks->variable_start[b], size = blocks->variable_start[b + 1] - first;
        if (!size || size > MOST_BLOCK_VARIABLES ||
            blocks->row_start[b + 1] - blocks->row_start[b] > MOST_BLOCK_ROWS)
            return false;
        for (int k = 0; k < size; k++) {
            int j = blocks->variable[first + k];
            if (blocks->place[j] >= 0) return false;
            blocks->place[j] = k, block_of[j] = b;
        }
    }
    for (int b = 0; b < blocks->count; b++)
        for (int e = jacobian->start[blocks->row_start[b]]; e < jacobian->start[blocks->row_start[b + 1]];
             e++)
            if (blocks->place[jacobian->column[e]] >= 0 && block_of[jacobian->column[e]] != b) return false;
    return true;
}

FUNCTION(blocks) {
    const Oracle *model = get_oracle(a, FOR_JACOBIAN);
    const int64_t *variable_start = get_starts(a, "variable_start", ANY_LENGTH);
    int count = a->length - 1;
    const int64_t *row_start = get_starts(a, "row_start", count + 1);
    if (!require(a, !a->failed && row_start[count] == model->rows - 1, "not all rows but the objective"))
        return NULL;
    const int64_t *variable = get_indices(a, "variable", variable_start[count], model->variables);
    Blocks *blocks = a->failed ? NULL : calloc(1, sizeof *blocks);
    if (!blocks) return NULL;
    Arena *arena = &blocks->arena;
    blocks->oracle = model, blocks->count = count;
    blocks->variable_start = narrowed(arena, variable_start, count + 1);
    blocks->variable = narrowed(arena, variable, (int)variable_start[count]);
    blocks->row_start = narrowed(arena, row_start, count + 1);
    blocks->place = NEW(arena, int, model->variables);
    int *block_of = NEW(arena, int, model->variables);
    for (int b = 0; !arena->failed && b <= count; b++) blocks->row_start[b]++; /* past the objective */
    bool ok =
        !arena->failed && require(a, place_variables(blocks, block_of), "blocks overlap, or are too large");
    return new_handle(blocks, "blocks", ok, &(Poll){0});
}

static const Blocks *get_blocks(Arguments *a, BlockNumbers *numbers) {
    const Oracle *model = get_oracle(a, FOR_JACOBIAN);
    const Blocks *blocks = get_handle(a, "blocks");
    if (!require(a, blocks && blocks->oracle == model, "made for another model")) return NULL;
    numbers->coefficient = get_floats(a, "coefficient", model->source.terms);
    numbers->node_factor = get_floats(a, "node_factor", model->nodes);
    numbers->target = get_floats(a, "target", model->rows);
    numbers->unit = get_floats(a, "unit", model->rows);
    numbers->threads = get_int(a, "threads", 1, INT_MAX);
    return a->failed ? NULL : blocks;
}

FUNCTION(project_on_blocks) {
    BlockNumbers numbers;
    const Blocks *blocks = get_blocks(a, &numbers);
    if (!blocks) return NULL;
    double tolerance = get_float(a, "tolerance");
    int most_steps = get_int(a, "most_steps", 0, INT_MAX), steps;
    double *point = get_output(a, "point", blocks->oracle->variables),
           *miss = get_output(a, "miss", blocks->count);
    if (a->failed) return NULL;
    WITHOUT_GIL(steps = project_on_blocks(blocks, &numbers, tolerance, most_steps, point, miss));
    return steps < 0 ? NULL : PyLong_FromLong(steps);
}

/* All variables of a block must have as many tangents, and no more than it has variables. */
static bool has_even_rows(const Blocks *blocks, const int64_t *basis_start) {
    for (int b = 0; b < blocks->count; b++) {
        const int *variable = blocks->variable + blocks->variable_start[b];
        int64_t size = blocks->variable_start[b + 1] - blocks->variable_start[b];
        int64_t tangents = basis_start[*variable + 1] - basis_start[*variable];
        for (int k = 0; k < size; k++)
            if (tangents > size || basis_start[variable[k] + 1] - basis_start[variable[k]] != tangents)
                return false;
    }
    return true;
}

FUNCTION(block_tangents) {
    BlockNumbers numbers;
    const Blocks *blocks = get_blocks(a, &numbers);
    if (!blocks) return NULL;
    int variables = blocks->oracle->variables;
    const double *point = get_floats(a, "point", variables);
    Tangents tangents = {.gradient = get_floats(a, "gradient", variables)};
    tangents.basis_start = get_starts(a, "basis_start", variables + 1);
    if (!require(a, !a->failed && has_even_rows(blocks, tangents.basis_start), "uneven within a block"))
        return NULL;
    tangents.basis = get_output(a, "basis", tangents.basis_start[variables]);
    tangents.multipliers = get_output(a, "multipliers", blocks->oracle->rows);
    tangents.rank = get_int_output(a, "rank", blocks->count);
    bool ok = !a->failed;
    if (ok) WITHOUT_GIL(ok = find_tangents(blocks, &numbers, point, &tangents));
    return ok ? Py_NewRef(Py_None) : NULL;
}
