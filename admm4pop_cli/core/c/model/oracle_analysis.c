/* Where an oracle's derivatives are not zero, which depends on its terms alone. */
#include "model/oracle.h"

#include <limits.h>

static bool is_short(const Polynomials *p, int64_t t) {
    int64_t degree = 0;
    for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++) degree += p->power[f];
    return degree <= 2;
}

static void sort_terms(Oracle *oracle) {
    const Polynomials *p = &oracle->source;
    int shorts = 0, longs = 0, one = p->symbols, spare = oracle->partials.start[p->rows];
    for (int r = 0; r < p->rows; r++) {
        for (int t = (int)p->row_start[r]; t < p->row_start[r + 1]; t++) {
            int count = factor_count(p, t);
            if (count > oracle->most_factors) oracle->most_factors = count;
            if (!is_short(p, t)) {
                oracle->long_term[longs++] = t;
                continue;
            }
            ShortTerm term = {one, one, spare, spare, t};
            int64_t first = p->term_start[t], last = first + count - 1;
            if (count) term.a = (int)p->symbol[first], term.by_a = oracle->partials.factor_entry[first];
            if (count == 2 || (count && p->power[first] == 2))
                term.b = (int)p->symbol[last], term.by_b = oracle->partials.factor_entry[last];
            oracle->short_term[shorts++] = term;
        }
        oracle->short_start[r + 1] = shorts;
        oracle->long_start[r + 1] = longs;
    }
}

/* In the order in which they are computed. Without `pair` it only counts. */
static int64_t list_pairs(const Oracle *oracle, int r, SymbolPair *pair) {
    const Polynomials *p = &oracle->source;
    int64_t count = 0;
    for (int s = oracle->short_start[r]; s < oracle->short_start[r + 1]; s++) {
        const ShortTerm *term = oracle->short_term + s;
        if (pair && term->b < p->symbols) pair[count] = (SymbolPair){term->a, term->b};
        count += term->b < p->symbols;
    }
    for (int s = oracle->long_start[r]; s < oracle->long_start[r + 1]; s++) {
        const int64_t *start = p->term_start + oracle->long_term[s];
        for (int64_t f = start[0]; f < start[1]; f++)
            for (int64_t g = p->power[f] > 1 ? f : f + 1; g < start[1]; g++, count++)
                if (pair) pair[count] = (SymbolPair){(int)p->symbol[f], (int)p->symbol[g]};
    }
    return count;
}

/* Flags the rows of the source that a constraint or a product of symbols takes, directly or through nodes. */
static void find_inner_rows(const Oracle *oracle, bool *is_inner) {
    const Polynomials *p = &oracle->source;
    for (int turn = 0; turn < p->rows; turn++) {
        int r = backwards(oracle, turn);
        is_inner[r] |= r > 0 && r < oracle->rows;
        for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++)
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
                if (p->symbol[f] >= oracle->variables)
                    is_inner[oracle->rows + p->symbol[f] - oracle->variables] |=
                        is_inner[r] || factor_count(p, t) > 1 || p->power[f] > 1;
    }
}

static bool has_only_squares(const Oracle *oracle, int r) {
    for (int s = oracle->short_start[r]; s < oracle->short_start[r + 1]; s++) {
        const ShortTerm *term = oracle->short_term + s;
        if (term->b != term->a && term->b < oracle->source.symbols) return false;
    }
    return oracle->long_start[r] == oracle->long_start[r + 1];
}

static bool find_pairs(Oracle *oracle, Arena *scratch) {
    enum { OUTER, SQUARES, OTHER, KINDS };
    int rows = oracle->source.rows, end[KINDS];
    int64_t count = 0;
    bool *is_inner = NEW(scratch, bool, rows);
    char *kind_of = NEW(scratch, char, rows);
    if (scratch->failed || !(oracle->first_pair = NEW(&oracle->arena, int, rows))) return false;
    find_inner_rows(oracle, is_inner);
    for (int r = 0; r < rows; r++)
        kind_of[r] = !is_inner[r] ? OUTER : has_only_squares(oracle, r) ? SQUARES : OTHER;
    for (int kind = OUTER; kind < KINDS; end[kind++] = (int)count)
        for (int r = 0; r < rows; r++) {
            if (kind_of[r] != kind) continue;
            oracle->first_pair[r] = (int)count;
            if ((count += list_pairs(oracle, r, NULL)) > INT_MAX / 8) return false;
        }
    oracle->outer_pairs = end[OUTER], oracle->gauss_newton_pairs = end[SQUARES];
    if (!(oracle->pair = NEW(&oracle->arena, SymbolPair, oracle->pairs = (int)count))) return false;
    for (int r = 0; r < rows; r++) list_pairs(oracle, r, oracle->pair + oracle->first_pair[r]);
    return true;
}

/* The variables that a symbol depends on. */
typedef struct {
    const int *column;
    int count;
} Support;

INLINE Support support_of(const Oracle *oracle, const int *symbol) {
    if (*symbol < oracle->variables) return (Support){symbol, 1};
    const int *start = oracle->gradients.start + (*symbol - oracle->variables);
    return (Support){oracle->gradients.column + start[0], start[1] - start[0]};
}

/* The pattern of `count` rows of the source, from `first` on. Its columns double in room as they fill. */
static bool chain_patterns(Oracle *oracle, JacobianPattern *pattern, int first, int count, Arena *scratch) {
    const JacobianPattern *partials = &oracle->partials;
    int *latest_row = NEW(scratch, int, oracle->variables), used = 0;
    size_t room = 0;
    pattern->start = NEW(&oracle->arena, int, count + 1);
    if (scratch->failed || oracle->arena.failed) return false;
    for (int r = 0; r < count; pattern->start[++r] = used)
        for (int e = partials->start[first + r]; e < partials->start[first + r + 1]; e++) {
            size_t needed = (size_t)used + (size_t)support_of(oracle, partials->column + e).count;
            if (needed > room) {
                int *wider = needed < INT_MAX / 8 ? NEW(scratch, int, room = 2 * needed) : NULL;
                if (!wider) return false;
                if (used) memcpy(wider, pattern->column, (size_t)used * sizeof(int));
                pattern->column = wider;
            }
            Support support = support_of(oracle, partials->column + e);
            for (int k = 0; k < support.count; k++) {
                if (latest_row[support.column[k]] == r + 1) continue;
                latest_row[support.column[k]] = r + 1;
                pattern->column[used++] = support.column[k];
            }
        }
    pattern->column = copy_into(&oracle->arena, pattern->column, (size_t)used, sizeof(int));
    return !oracle->arena.failed;
}

/* Without arrays it only counts. */
typedef struct {
    double count;
    int *row, *column;
} EntryList;

static void list_outer_product(const Oracle *oracle, int a, int b, EntryList *list) {
    Support left = support_of(oracle, &a), right = support_of(oracle, &b);
    if (!list->row) {
        list->count += a == b ? left.count * (left.count + 1.0) / 2 : (double)left.count * right.count;
        return;
    }
    for (int i = 0; i < left.count; i++)
        for (int k = a == b ? i : 0; k < right.count; k++, list->count++)
            list->row[(int)list->count] = left.column[i], list->column[(int)list->count] = right.column[k];
}

/* In the order in which oracle_newton_matrix fills them. */
static void list_entries(const Oracle *oracle, EntryList *list) {
    const Polynomials *p = &oracle->source;
    const JacobianPattern *jacobian = &oracle->jacobian;
    for (int r = 1; r < oracle->rows; r++)
        for (int e = jacobian->start[r]; e < jacobian->start[r + 1]; e++, list->count++)
            if (list->row)
                list->row[(int)list->count] = oracle->variables + r,
                list->column[(int)list->count] = jacobian->column[e];
    for (int k = 0; k < oracle->pairs; k++)
        list_outer_product(oracle, oracle->pair[k].a, oracle->pair[k].b, list);
    for (int r = oracle->rows, node = oracle->variables; r < p->rows; r++, node++)
        if (is_curved_node(oracle, r)) list_outer_product(oracle, node, node, list);
}

static bool analyse(Oracle *oracle, Arena *scratch, Poll *poll) {
    const Polynomials *p = &oracle->source;
    Arena *arena = &oracle->arena;
    oracle->variables = p->symbols - oracle->nodes;
    oracle->rows = p->rows - oracle->nodes;
    oracle->short_start = NEW(arena, int, p->rows + 1);
    oracle->long_start = NEW(arena, int, p->rows + 1);
    oracle->long_term = NEW(arena, int, p->terms);
    oracle->short_term = NEW(arena, ShortTerm, p->terms);
    if (!find_jacobian_pattern(&oracle->partials, p, arena) || poll_stop(poll)) return false;
    sort_terms(oracle);
    if (!find_pairs(oracle, scratch)) return false;
    if (oracle->stage == FOR_PRODUCTS) return true;
    if (!oracle->nodes)
        oracle->jacobian = oracle->partials;
    else if (!chain_patterns(oracle, &oracle->gradients, oracle->rows, oracle->nodes, scratch) ||
             !chain_patterns(oracle, &oracle->jacobian, 0, oracle->rows, scratch))
        return false;

    if (oracle->stage == FOR_JACOBIAN) return true;
    EntryList counted = {0};
    list_entries(oracle, &counted);
    if (counted.count > INT_MAX / 2) return false;
    oracle->slot = NEW(arena, int, oracle->slots = (int)counted.count);
    EntryList list = {.row = NEW(scratch, int, oracle->slots), .column = NEW(scratch, int, oracle->slots)};
    if (scratch->failed || arena->failed) return false;
    list_entries(oracle, &list);
    Entries entries = {oracle->variables + oracle->rows, oracle->slots, list.row, list.column};
    return ldl_analyse(&oracle->pattern, arena, &entries, NULL, oracle->slot, poll);
}

bool oracle_prepare(Oracle *oracle, Poll *poll) {
    Arena scratch = {0};
    bool ok = analyse(oracle, &scratch, poll);
    arena_free(&scratch);
    if (!ok) return false;
    Polynomials *p = &oracle->source;
    if (oracle->stage == FOR_PRODUCTS && !oracle->long_start[p->rows])
        *p = (Polynomials){.rows = p->rows, .terms = p->terms, .factors = p->factors, .symbols = p->symbols};
    else
        *p = copy_polynomials(&oracle->arena, *p);
    return !oracle->arena.failed;
}

void oracle_spread(const Oracle *oracle, bool is_forwards, double *of_symbols, double *of_rows) {
    const JacobianPattern *partials = &oracle->partials;
    for (int turn = 0; turn < oracle->source.rows; turn++) {
        int r = backwards(oracle, is_forwards ? oracle->source.rows - 1 - turn : turn);
        double *own = r < oracle->rows ? of_rows + r : of_symbols + oracle->variables + r - oracle->rows;
        for (int entry = partials->start[r]; entry < partials->start[r + 1]; entry++)
            if (is_forwards)
                *own += of_symbols[partials->column[entry]];
            else
                of_symbols[partials->column[entry]] += *own;
    }
}
