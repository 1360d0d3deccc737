#include "polynomials/jacobian.h"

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
