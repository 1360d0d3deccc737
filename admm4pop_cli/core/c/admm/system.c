#include "admm/system.h"

static bool is_folded(const Polynomials *matrix, int row) {
    return matrix->row_start[row + 1] - matrix->row_start[row] == 1;
}

/* Links each row to its node, in the caller's numbering, and lists the entries off the diagonal. */
static void link_rows(AdmmSystem *system, Entries *entries) {
    const Polynomials *M = &system->splitting.matrix;
    const double *weight = system->splitting.weight;
    for (int r = 0; r < M->rows; r++) {
        int64_t first = M->row_start[r];
        if (is_folded(M, r)) {
            double entry = M->coefficient[first];
            system->link[r] =
                (Link){.node = (int)M->symbol[first], .into = weight[r] * entry, .out_of = entry};
            continue;
        }
        int node = entries->size++;
        system->link[r] = (Link){.node = node, .into = 1, .kept = 1, .out_of = 1 / weight[r]};
        for (int64_t t = first; t < M->row_start[r + 1]; t++) {
            entries->row[entries->count] = node;
            entries->column[entries->count++] = (int)M->symbol[t];
        }
    }
}

static void fill_matrix(const AdmmSystem *system, double *matrix) {
    const int *slot = system->slot;
    const Polynomials *M = &system->splitting.matrix;
    for (int r = 0; r < M->rows; r++) {
        Link link = system->link[r];
        double *diagonal = matrix + diagonal_slot(&system->pattern, link.node);
        if (is_folded(M, r)) {
            *diagonal += link.into * link.out_of;
            continue;
        }
        *diagonal -= link.out_of;
        for (int64_t t = M->row_start[r]; t < M->row_start[r + 1]; t++) matrix[*slot++] += M->coefficient[t];
    }
}

static bool factor_with(AdmmSystem *system, const AdmmSystem *analysed, Arena *scratch, Poll *poll) {
    const Polynomials *M = &system->splitting.matrix;
    Pattern *pattern = &system->pattern;
    Arena *arena = &system->arena;
    Entries entries = {
        .size = M->symbols, .row = NEW(scratch, int, M->terms), .column = NEW(scratch, int, M->terms)};
    system->slot = analysed ? analysed->slot : NEW(arena, int, M->terms);
    system->link = NEW(arena, Link, M->rows);
    if (scratch->failed || arena->failed) return false;
    link_rows(system, &entries);
    if (analysed)
        *pattern = analysed->pattern;
    else if (!ldl_analyse(pattern, arena, &entries, NULL, system->slot, poll))
        return false;

    double *matrix = NEW(scratch, double, pattern->a_start[pattern->size]);
    system->factor = ldl_allocate(pattern, 1, arena);
    if (scratch->failed || arena->failed) return false;
    fill_matrix(system, matrix);
    for (int r = 0; r < M->rows; r++) system->link[r].node = pattern->position[system->link[r].node];
    /* The matrix is quasi-definite, with a negative pivot for each node of a row, unless its numbers
       overflowed or cancelled. */
    int row_nodes = pattern->size - M->symbols;
    system->is_factored = ldl_factor(pattern, matrix, &system->factor, row_nodes, poll) == row_nodes;
    return !poll->stopped;
}

bool admm_factor(AdmmSystem *system, const AdmmSystem *analysed, Poll *poll) {
    Arena scratch = {0};
    bool ok = factor_with(system, analysed, &scratch, poll);
    arena_free(&scratch);
    return ok;
}
