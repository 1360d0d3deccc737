#include "moves/move_table.h"

/* These units of work are fitted to timings. */
static const double WORK_PER_MOVE = 15, WORK_PER_USE = 1.5, WORK_PER_FACTOR = 2, WORK_PER_ENTRY = 5;

INLINE double *change_of(const MoveTable *s, int r, int64_t factor) {
    return r ? s->change[s->jacobian.factor_entry[factor]] : s->cost[s->rows->symbol[factor]];
}

static Use use_of(const MoveTable *s, int j, int r, int t) {
    const Polynomials *p = s->rows;
    int64_t first = p->term_start[t], count = p->term_start[t + 1] - first, partner = first;
    Use use = {r, t,
               count == 1   ? LINEAR
               : count == 2 ? BILINEAR
                            : MULTILINEAR,
               .coefficient = p->coefficient[t]};
    for (int64_t f = first; f < first + count; f++) {
        if (p->power[f] > 1) use.form = GENERAL;
        if (p->symbol[f] != j) partner = f;
    }
    use.partner = (int)p->symbol[partner], use.partner_change = change_of(s, r, partner);
    return use;
}

bool table_allocate(MoveTable *s, Arena *arena) {
    const Polynomials *p = s->rows;
    Uses uses = find_uses(p, arena);
    s->use_start = uses.start;
    s->use = NEW(arena, Use, p->factors);
    s->x = NEW(arena, double, p->symbols);
    s->value = NEW(arena, double, p->rows);
    s->weight = NEW(arena, double, p->rows);
    s->violated = NEW(arena, int, p->rows);
    s->place_among_violated = NEW(arena, int, p->rows);
    s->change = arena_allocate(arena, (size_t)p->factors, sizeof *s->change);
    s->cost = arena_allocate(arena, (size_t)p->symbols, sizeof *s->cost);
    s->penalty = arena_allocate(arena, (size_t)p->symbols, sizeof *s->penalty);
    if (!find_jacobian_pattern(&s->jacobian, p, arena)) return false;
    for (int r = 0; r < p->rows; r++) s->weight[r] = 1;
    for (int j = 0; j < p->symbols; j++)
        for (int c = uses.start[j]; c < uses.start[j + 1]; c++)
            s->use[c] = use_of(s, j, uses.row[c], uses.term[c]);
    return true;
}

/* `times` is what the factor is multiplied by. */
INLINE void add_moves_of_factor(const MoveTable *s, int r, int64_t f, double x, double times) {
    double *change = change_of(s, r, f);
    int64_t power = s->rows->power[f];
    change[DOWN] += power == 1 ? -times : times * (whole_power(x - 1, power) - whole_power(x, power));
    change[UP] += power == 1 ? times : times * (whole_power(x + 1, power) - whole_power(x, power));
}

/* Returns the product of the term's factors, without these two. */
INLINE double other_factors(const MoveTable *s, int t, int64_t left_out, int64_t also_left_out) {
    const Polynomials *p = s->rows;
    double product = 1;
    for (int64_t g = p->term_start[t]; g < p->term_start[t + 1]; g++)
        if (g != left_out && g != also_left_out) product *= whole_power(s->x[p->symbol[g]], p->power[g]);
    return product;
}

static void add_penalties(MoveTable *s, int r, double weight) {
    const int first = s->jacobian.start[r], end = s->jacobian.start[r + 1];
    double value = s->value[r], now = row_charge(s, r, value);
    for (int e = first; e < end; e++)
        for (int way = DOWN; way <= UP; way++)
            s->penalty[s->jacobian.column[e]][way] +=
                weight * (row_charge(s, r, value + s->change[e][way]) - now);
    s->work += WORK_PER_ENTRY * (end - first);
}

static void note_violation(MoveTable *s, int r) {
    int place = s->place_among_violated[r];
    bool is_listed = place < s->violated_count && s->violated[place] == r;
    if (is_listed == (row_charge(s, r, s->value[r]) > 0)) return;
    int moved = is_listed ? s->violated[--s->violated_count] : r;
    if (!is_listed) place = s->violated_count++;
    s->violated[place] = moved;
    s->place_among_violated[moved] = place;
}

void table_place(MoveTable *s, const double *point) {
    const Polynomials *p = s->rows;
    memmove(s->x, point, (size_t)p->symbols * sizeof(double));
    memset(s->change, 0, (size_t)s->jacobian.start[p->rows] * sizeof *s->change);
    memset(s->cost, 0, (size_t)p->symbols * sizeof *s->cost);
    memset(s->penalty, 0, (size_t)p->symbols * sizeof *s->penalty);
    s->violated_count = 0;
    for (int r = 0; r < p->rows; r++) {
        s->value[r] = 0;
        for (int t = (int)p->row_start[r]; t < p->row_start[r + 1]; t++) {
            s->value[r] += p->coefficient[t] * other_factors(s, t, -1, -1);
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
                add_moves_of_factor(s, r, f, s->x[p->symbol[f]],
                                    p->coefficient[t] * other_factors(s, t, f, -1));
        }
        if (r) add_penalties(s, r, s->weight[r]), note_violation(s, r);
    }
    s->work += 6 * WORK_PER_FACTOR * p->factors;
}

/* Variable j, which is in term t of row r, is about to become `next`. */
static void move_in_term(MoveTable *s, int r, int t, int j, double next) {
    const Polynomials *p = s->rows;
    int64_t first = p->term_start[t], end = p->term_start[t + 1], own = first;
    int zeros = 0;
    for (int64_t f = first; f < end; f++) {
        if (p->symbol[f] == j) own = f;
        zeros += p->symbol[f] != j && s->x[p->symbol[f]] == 0;
    }
    s->work += WORK_PER_FACTOR * (double)(end - first);
    if (zeros > 1) return; /* then no single move brings the term to life */
    double x = s->x[j], coefficient = p->coefficient[t];
    double growth = coefficient * (whole_power(next, p->power[own]) - whole_power(x, p->power[own]));
    for (int64_t f = first; f < end; f++)
        if (f != own && (!zeros || s->x[p->symbol[f]] == 0))
            add_moves_of_factor(s, r, f, s->x[p->symbol[f]], growth * other_factors(s, t, own, f));
    if (zeros) return;
    double others = other_factors(s, t, own, -1);
    s->value[r] += growth * others;
    if (p->power[own] == 1) return;
    add_moves_of_factor(s, r, own, x, -coefficient * others);
    add_moves_of_factor(s, r, own, next, coefficient * others);
}

/* Returns what the move adds to the term. */
INLINE double move_in_product(MoveTable *s, const Use *use, int j, double growth) {
    const int64_t *symbol = s->rows->symbol, first = s->rows->term_start[use->term];
    int64_t end = s->rows->term_start[use->term + 1], zero = first, zeros = 0;
    for (int64_t f = first; f < end; f++) {
        double x = symbol[f] == j ? 1 : s->x[symbol[f]];
        zeros += x == 0, zero = x == 0 ? f : zero, growth *= x == 0 ? 1 : x;
    }
    s->work += WORK_PER_FACTOR * (double)(end - first);
    if (zeros > 1) return 0;
    for (int64_t f = zeros ? zero : first; f < (zeros ? zero + 1 : end); f++) {
        if (symbol[f] == j) continue;
        double *change = change_of(s, use->row, f), slope = zeros ? growth : growth / s->x[symbol[f]];
        change[DOWN] -= slope, change[UP] += slope;
    }
    return zeros ? 0 : growth;
}

void table_move(MoveTable *s, int j, int way) {
    const Use *use = s->use + s->use_start[j], *end = s->use + s->use_start[j + 1];
    double move = way == UP ? 1 : -1;
    s->work += WORK_PER_MOVE + WORK_PER_USE * (double)(end - use);
    while (use < end) {
        int r = use->row;
        double added = 0;
        if (r) add_penalties(s, r, -s->weight[r]);
        for (; use < end && use->row == r; use++) {
            double growth = use->coefficient * move;
            if (use->form == BILINEAR) {
                use->partner_change[DOWN] -= growth, use->partner_change[UP] += growth;
                added += growth * s->x[use->partner];
            } else if (use->form == GENERAL)
                move_in_term(s, r, use->term, j, s->x[j] + move);
            else
                added += use->form == LINEAR ? growth : move_in_product(s, use, j, growth);
        }
        s->value[r] += added;
        if (r) add_penalties(s, r, s->weight[r]), note_violation(s, r);
    }
    s->x[j] += move;
}

void table_reweigh(MoveTable *s, int r, double weight) {
    add_penalties(s, r, weight - s->weight[r]);
    s->weight[r] = weight;
}
