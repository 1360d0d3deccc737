#include "model/jacobian.h"

bool find_jacobian_pattern(JacobianPattern *jacobian, const Polynomials *p, Arena *arena) {
    jacobian->start = NEW(arena, int, p->rows + 1);
    jacobian->column = NEW(arena, int, p->factors);
    jacobian->factor_entry = NEW(arena, int, p->factors);
    int *latest_entry = NEW(arena, int, p->symbols), used = 0;
    if (arena->failed) return false;
    for (int j = 0; j < p->symbols; j++) latest_entry[j] = -1;
    for (int r = 0; r < p->rows; r++) {
        for (int64_t f = p->term_start[p->row_start[r]]; f < p->term_start[p->row_start[r + 1]]; f++) {
            int j = (int)p->symbol[f];
            if (latest_entry[j] < jacobian->start[r]) {
                latest_entry[j] = used;
                jacobian->column[used++] = j;
            }
            jacobian->factor_entry[f] = latest_entry[j];
        }
        jacobian->start[r + 1] = used;
    }
    return true;
}

bool find_wide_definitions(const Polynomials *p, int most, bool *is_wide) {
    Arena arena = {0};
    int variables = p->symbols - p->rows, room = most + 1;
    int *support = NEW(&arena, int, (size_t)p->rows *room), *width = NEW(&arena, int, p->rows);
    int *latest_row = NEW(&arena, int, p->symbols);
    for (int d = 0; !arena.failed && d < p->rows; d++) {
        for (int64_t f = p->term_start[p->row_start[d]]; f < p->term_start[p->row_start[d + 1]]; f++) {
            int symbol = (int)p->symbol[f], inner = symbol - variables;
            bool is_variable = inner < 0 || inner >= d || is_wide[inner];
            const int *columns = is_variable ? &symbol : support + (size_t)inner * room;
            for (int k = 0; k < (is_variable ? 1 : width[inner]) && width[d] < room; k++) {
                if (latest_row[columns[k]] == d + 1) continue;
                latest_row[columns[k]] = d + 1;
                support[(size_t)d * room + width[d]++] = columns[k];
            }
        }
        is_wide[d] = width[d] > most;
    }
    bool ok = !arena.failed;
    arena_free(&arena);
    return ok;
}

Uses find_uses(const Polynomials *p, Arena *arena) {
    Uses uses = {.start = NEW(arena, int, p->symbols + 1),
                 .term = NEW(arena, int, p->factors),
                 .row = NEW(arena, int, p->factors)};
    if (arena->failed) return uses;
    for (int f = 0; f < p->factors; f++) uses.start[p->symbol[f]]++;
    for (int j = 0; j < p->symbols; j++) uses.start[j + 1] += uses.start[j];
    /* Filling from the back turns each end into a start. */
    for (int r = p->rows - 1; r >= 0; r--)
        for (int t = (int)p->row_start[r + 1] - 1; t >= p->row_start[r]; t--)
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++) {
                int place = --uses.start[p->symbol[f]];
                uses.term[place] = t;
                uses.row[place] = r;
            }
    return uses;
}
