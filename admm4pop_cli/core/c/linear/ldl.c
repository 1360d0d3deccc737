#include "linear/ldl.h"

typedef double Lanes __attribute__((vector_size(PANEL * sizeof(double))));

/* A block of this size stays in the vector registers and the first cache. */
enum { ROWS_AT_ONCE = 6, COLUMNS_AT_ONCE = 24 };
static const double LONG_FACTORIZATION_FLOPS = 1e8; /* a shorter one is over before a stop is due */

Factor ldl_allocate(const Pattern *pattern, Arena *arena) {
    size_t size = (size_t)pattern->size;
    return (Factor){NEW(arena, double, pattern->l_start[size]), NEW(arena, double, size),
                    NEW(arena, double, size), NEW(arena, double, size),
                    NEW(arena, double, pattern->has_panels ? size * PANEL : 0)};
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

INLINE void update_panel(const Pattern *pattern, Factor *factor, Update update, int first, int end) {
    Lanes *panel = (Lanes *)factor->panel, weight[COLUMNS_AT_ONCE];
    const double *source[COLUMNS_AT_ONCE];
    int length = rows_below(pattern, update);
    const int *row = pattern->l_row + pattern->l_start[update.last + 1] - length;
    for (int from = update.first; from <= update.last; from += COLUMNS_AT_ONCE) {
        int count = update.last + 1 - from < COLUMNS_AT_ONCE ? update.last + 1 - from : COLUMNS_AT_ONCE, i;
        for (int k = 0; k < count; k++) {
            source[k] = factor->l + pattern->l_start[from + k + 1] - length;
            weight[k] = (Lanes){0};
            for (i = 0; i < length && row[i] < end; i++)
                weight[k][row[i] - first] = source[k][i] * factor->d[from + k];
        }
        for (i = 0; count > 1 && i + ROWS_AT_ONCE <= length; i += ROWS_AT_ONCE) {
            Lanes sum[ROWS_AT_ONCE] = {0};
            for (int k = 0; k < count; k++)
                for (int r = 0; r < ROWS_AT_ONCE; r++) sum[r] += source[k][i + r] * weight[k];
            for (int r = 0; r < ROWS_AT_ONCE; r++) panel[row[i + r]] -= sum[r];
        }
        for (int k = 0; k < count; k++)
            for (int r = i; r < length; r++) panel[row[r]] -= source[k][r] * weight[k];
    }
}

VECTORIZED static void factor_panel(const Pattern *pattern, const double *matrix, Factor *factor, int first,
                                    int end) {
    Lanes *panel = (Lanes *)factor->panel;
    const int *start = pattern->l_start, *row = pattern->l_row;
    for (int j = first; j < end; j++)
        for (int p = pattern->a_start[j]; p < pattern->a_start[j + 1]; p++)
            panel[pattern->a_row[p]][j - first] = matrix[p];
    for (int u = pattern->update_start[first]; u < pattern->update_start[first + 1]; u++)
        update_panel(pattern, factor, pattern->update[u], first, end);
    for (int j = first; j < end; j++) {
        int lane = j - first;
        double inverse = factor->inverse_d[j] = 1 / (factor->d[j] = panel[j][lane]);
        Lanes weight = {0};
        for (int later = j + 1; later < end; later++) weight[later - first] = panel[later][lane];
        for (int p = start[j]; p < start[j + 1]; p++) {
            factor->l[p] = factor->panel[(size_t)row[p] * PANEL + lane] * inverse;
            panel[row[p]] -= factor->l[p] * weight;
        }
    }
    panel[first] = (Lanes){0};
    for (int p = start[first]; p < start[first + 1]; p++) panel[row[p]] = (Lanes){0};
}

int ldl_factor(const Pattern *pattern, const double *matrix, Factor *factor, int most_negative, Poll *poll) {
    bool is_long = pattern->flops > LONG_FACTORIZATION_FLOPS;
    int negative = 0;
    for (int first = 0, end; first < pattern->size; first = end) {
        for (end = first + 1; pattern->panel_of[end] == first;) end++;
        if (end - first == 1)
            factor_column(pattern, matrix, factor, first);
        else
            factor_panel(pattern, matrix, factor, first, end);
        for (int j = first; j < end; j++) {
            negative += factor->d[j] < 0;
            if (negative > most_negative || !isfinite(factor->d[j] * factor->inverse_d[j])) return LDL_FAILED;
        }
        if (is_long && end - first > 1 && poll_stop(poll)) return LDL_FAILED;
    }
    return negative;
}

void ldl_solve(const Pattern *pattern, const Factor *factor, double *restrict x) {
    const int *start = pattern->l_start, *row = pattern->l_row;
    const double *l = factor->l;
    for (int j = 0; j < pattern->size; j++) {
        double known = x[j];
        for (int p = start[j]; p < start[j + 1]; p++) x[row[p]] -= l[p] * known;
    }
    for (int j = pattern->size - 1; j >= 0; j--) {
        /* Two sums, so that one addition need not wait for the other. */
        double even = x[j] * factor->inverse_d[j], odd = 0;
        int p = start[j];
        for (; p + 1 < start[j + 1]; p += 2) {
            even -= l[p] * x[row[p]];
            odd -= l[p + 1] * x[row[p + 1]];
        }
        if (p < start[j + 1]) even -= l[p] * x[row[p]];
        x[j] = even + odd;
    }
}

void ldl_subtract_product(const Pattern *pattern, const double *matrix, const double *x,
                          double *restrict residual) {
    for (int j = 0; j < pattern->size; j++) {
        double sum = matrix[pattern->a_start[j]] * x[j];
        for (int p = pattern->a_start[j] + 1; p < pattern->a_start[j + 1]; p++) {
            sum += matrix[p] * x[pattern->a_row[p]];
            residual[pattern->a_row[p]] -= matrix[p] * x[j];
        }
        residual[j] -= sum;
    }
}
