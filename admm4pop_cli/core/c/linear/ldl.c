#include "linear/ldl.h"

#include <sched.h>

#include "support/team.h"

/* A strip's row is two vectors of four, since compilers keep a vector that is too wide in memory. */
typedef double Half __attribute__((vector_size(STRIP / 2 * sizeof(double))));
typedef union {
    Half half[2];
    double lane[STRIP];
} StripRow;

/* A block of this size stays in the vector registers and the first cache, where it serves every strip. */
enum { ROWS_AT_ONCE = 6, COLUMNS_AT_ONCE = 48 };
enum { PREFETCH_DISTANCE = 18 }; /* the processor cannot follow so many columns by itself */
static const double LONG_FACTORIZATION_FLOPS = 1e8; /* a shorter one is over before a stop is due */

static const double FLOPS_PER_THREAD = 5e6; /* fewer take no longer than starting it */

INLINE size_t panel_entries(const Pattern *pattern) {
    return (size_t)pattern->size * STRIP * pattern->most_strips;
}

Factor ldl_allocate(const Pattern *pattern, int threads, Arena *arena) {
    size_t size = (size_t)pattern->size;
    threads = (int)clamp(pattern->flops / FLOPS_PER_THREAD, 1, smaller(threads, MOST_THREADS));
    return (Factor){.l = NEW(arena, double, pattern->l_start[size]),
                    .d = NEW(arena, double, size),
                    .inverse_d = NEW(arena, double, size),
                    .column = NEW(arena, double, size *threads),
                    .panel = NEW(arena, double, panel_entries(pattern) * threads),
                    .threads = threads,
                    .is_done = threads > 1 ? NEW(arena, atomic_bool, size) : NULL};
}

/* A column is done only after all that it takes from. */
INLINE void await_column(const Factor *factor, int j) {
    while (factor->is_done && !atomic_load_explicit(factor->is_done + j, memory_order_acquire)) sched_yield();
}

INLINE int rows_below(const Pattern *pattern, Update update) {
    return pattern->l_start[update.last + 1] - pattern->l_start[update.last] - update.offset;
}

static void factor_column(const Pattern *pattern, const double *matrix, Factor *factor, int j) {
    const int *start = pattern->l_start;
    double *restrict column = factor->column;
    for (int p = pattern->a_start[j]; p < pattern->a_start[j + 1]; p++) column[pattern->a_row[p]] = matrix[p];
    for (int u = pattern->update_start[j]; u < pattern->update_start[j + 1]; u++) {
        Update update = pattern->update[u];
        int length = rows_below(pattern, update), k = update.first;
        await_column(factor, update.last);
        const int *row = pattern->l_row + start[update.last + 1] - length;
        for (; k < update.last; k += 2) {
            const double *a = factor->l + start[k + 1] - length, *b = factor->l + start[k + 2] - length;
            double weight_a = *a * factor->d[k], weight_b = *b * factor->d[k + 1];
            for (int i = 0; i < length; i++) column[row[i]] -= weight_a * a[i] + weight_b * b[i];
        }
        if (k > update.last) continue;
        const double *a = factor->l + start[k + 1] - length;
        double weight = *a * factor->d[k];
        for (int i = 0; i < length; i++) column[row[i]] -= weight * a[i];
    }
    double inverse = factor->inverse_d[j] = 1 / (factor->d[j] = column[j]);
    column[j] = 0;
    for (int p = start[j]; p < start[j + 1]; p++) {
        factor->l[p] = column[pattern->l_row[p]] * inverse;
        column[pattern->l_row[p]] = 0;
    }
}

INLINE void subtract_scaled(StripRow *target, double factor, const StripRow *source) {
    for (int h = 0; h < 2; h++) target->half[h] -= factor * source->half[h];
}

INLINE StripRow *strip_at(const Pattern *pattern, const Factor *factor, int strip) {
    return (StripRow *)factor->panel + (size_t)strip * pattern->size;
}

/* strip[row[i..]] -= source[.][i..] * weight, for ROWS_AT_ONCE rows */
INLINE void subtract_block(StripRow *strip, const int *row, int i, int count, const double *const *source,
                           const StripRow *weight) {
    Half low[ROWS_AT_ONCE] = {0}, high[ROWS_AT_ONCE] = {0};
    for (int k = 0; k < count; k++) {
        __builtin_prefetch(source[k] + i + PREFETCH_DISTANCE);
        for (int r = 0; r < ROWS_AT_ONCE; r++) {
            low[r] += source[k][i + r] * weight[k].half[0];
            high[r] += source[k][i + r] * weight[k].half[1];
        }
    }
    for (int r = 0; r < ROWS_AT_ONCE; r++) {
        strip[row[i + r]].half[0] -= low[r];
        strip[row[i + r]].half[1] -= high[r];
    }
}

INLINE void update_panel(const Pattern *pattern, Factor *factor, Update update, int first, int end) {
    StripRow weight[PANEL / STRIP][COLUMNS_AT_ONCE];
    const double *source[COLUMNS_AT_ONCE];
    int length = rows_below(pattern, update), inside = 1;
    const int *row = pattern->l_row + pattern->l_start[update.last + 1] - length;
    while (inside < length && row[inside] < end) inside++;
    int first_strip = (row[0] - first) / STRIP, last_strip = (row[inside - 1] - first) / STRIP;
    for (int from = update.first; from <= update.last; from += COLUMNS_AT_ONCE) {
        int count = update.last + 1 - from < COLUMNS_AT_ONCE ? update.last + 1 - from : COLUMNS_AT_ONCE, i;
        if (from < first) await_column(factor, from + count - 1);
        for (int k = 0; k < count; k++) {
            source[k] = factor->l + pattern->l_start[from + k + 1] - length;
            for (int s = first_strip; s <= last_strip; s++)
                weight[s][k].half[0] = weight[s][k].half[1] = (Half){0};
            for (i = 0; i < inside; i++) {
                unsigned column = (unsigned)(row[i] - first);
                weight[column / STRIP][k].lane[column % STRIP] = source[k][i] * factor->d[from + k];
            }
        }
        for (i = 0; count > 1 && i + ROWS_AT_ONCE <= length; i += ROWS_AT_ONCE)
            for (int s = first_strip; s <= last_strip; s++)
                subtract_block(strip_at(pattern, factor, s), row, i, count, source, weight[s]);
        for (int s = first_strip; s <= last_strip; s++) {
            StripRow *strip = strip_at(pattern, factor, s);
            for (int k = 0; k < count; k++)
                for (int r = i; r < length; r++) subtract_scaled(strip + row[r], source[k][r], &weight[s][k]);
        }
    }
}

INLINE void factor_strip(const Pattern *pattern, Factor *factor, StripRow *strip, int first, int end) {
    const int *start = pattern->l_start, *row = pattern->l_row;
    for (int j = first; j < end; j++) {
        int lane = j - first;
        double inverse = factor->inverse_d[j] = 1 / (factor->d[j] = strip[j].lane[lane]);
        StripRow weight = {0};
        for (int later = j + 1; later < end; later++) weight.lane[later - first] = strip[later].lane[lane];
        for (int p = start[j]; p < start[j + 1]; p++) {
            factor->l[p] = strip[row[p]].lane[lane] * inverse;
            subtract_scaled(strip + row[p], factor->l[p], &weight);
        }
    }
}

VECTORIZED static void factor_panel(const Pattern *pattern, const double *matrix, Factor *factor, int first,
                                    int end) {
    for (int j = first; j < end; j++) {
        StripRow *strip = strip_at(pattern, factor, (j - first) / STRIP);
        for (int p = pattern->a_start[j]; p < pattern->a_start[j + 1]; p++)
            strip[pattern->a_row[p]].lane[(j - first) % STRIP] = matrix[p];
    }
    for (int u = pattern->update_start[first]; u < pattern->update_start[first + 1]; u++)
        update_panel(pattern, factor, pattern->update[u], first, end);
    for (int from = first; from < end; from += STRIP) {
        StripRow *strip = strip_at(pattern, factor, (from - first) / STRIP);
        int to = from + STRIP < end ? from + STRIP : end;
        factor_strip(pattern, factor, strip, from, to);
        if (to < end) update_panel(pattern, factor, (Update){from, to - 1, 0}, first, end);
        strip[first] = (StripRow){0};
        for (int p = pattern->l_start[first]; p < pattern->l_start[first + 1]; p++)
            strip[pattern->l_row[p]] = (StripRow){0};
    }
}

typedef struct {
    const Pattern *pattern;
    const double *matrix;
    const Factor *factor;
    int most_negative;
    Poll *poll;
    atomic_int negative;
    atomic_bool has_failed;
} Factoring;

/* After a failure the columns only count as done, so that no thread waits for them. */
static void factor_columns(Factoring *f, Columns columns, int worker) {
    const Pattern *pattern = f->pattern;
    Factor own = *f->factor;
    own.column += (size_t)worker * pattern->size, own.panel += worker * panel_entries(pattern);
    bool polls = worker == 0 && pattern->flops > LONG_FACTORIZATION_FLOPS, has_failed = f->has_failed;
    int first = columns.first, negative = 0, allowed = f->most_negative - f->negative;
    for (int end; first < columns.end && !has_failed; first = end) {
        for (end = first + 1; pattern->panel_of[end] == first;) end++;
        if (end - first == 1)
            factor_column(pattern, f->matrix, &own, first);
        else
            factor_panel(pattern, f->matrix, &own, first, end);
        for (int j = first; j < end; j++) {
            negative += own.d[j] < 0;
            has_failed |= negative > allowed || !isfinite(own.d[j] * own.inverse_d[j]);
            if (own.is_done) atomic_store_explicit(own.is_done + j, true, memory_order_release);
        }
        has_failed |= polls && end - first > 1 && poll_stop(f->poll);
    }
    f->negative += negative;
    if (has_failed) f->has_failed = true;
    for (; own.is_done && first < columns.end; first++) own.is_done[first] = true;
}

static void factor_task(void *context, int task, int worker) {
    Factoring *f = context;
    factor_columns(f, f->pattern->task[task], worker);
}

int ldl_factor(const Pattern *pattern, const double *matrix, Factor *factor, int most_negative, Poll *poll) {
    Factoring f = {pattern, matrix, factor, most_negative, poll, 0, false};
    if (factor->is_done) {
        for (int j = 0; j < pattern->size; j++) atomic_init(factor->is_done + j, false);
        run_tasks(pattern->tasks, factor->threads, factor_task, &f);
    } else
        factor_columns(&f, (Columns){0, pattern->size}, 0);
    return f.has_failed || f.negative > most_negative ? LDL_FAILED : f.negative;
}
