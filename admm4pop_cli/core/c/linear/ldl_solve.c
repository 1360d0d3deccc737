/* Solving with a factor, for one right side or for one in each vector lane. */
#include "linear/ldl.h"

/* This many columns of a panel share one pass over their rows. */
enum { GROUP = 4 };

#define EACH_LANE _Pragma("omp simd") for (int l = 0; l < lanes; l++)
#define AT(entry) (x + (size_t)(entry) * lanes)

/* Columns first..first + count - 1 of L have the same rows below themselves. */
typedef struct {
    const double *entry[GROUP];
    const int *row;
    int length;
} SharedRows;

INLINE SharedRows shared_rows(const Pattern *pattern, const Factor *factor, int first, int count) {
    const int *start = pattern->l_start + first;
    SharedRows shared = {.row = pattern->l_row + start[count - 1], .length = start[count] - start[count - 1]};
    for (int k = 0; k < count; k++) shared.entry[k] = factor->l + start[k + 1] - shared.length;
    return shared;
}

INLINE double entry_within(const Pattern *pattern, const Factor *factor, int row, int column) {
    return factor->l[pattern->l_start[column] + row - column - 1];
}

INLINE void substitute_forward(int lanes, const Pattern *pattern, const Factor *factor, double *restrict x,
                               int first, int count) {
    SharedRows shared = shared_rows(pattern, factor, first, count);
    double known[GROUP][LANES];
    for (int k = 0; k < count; k++) {
        for (int earlier = 0; earlier < k; earlier++) {
            double entry = entry_within(pattern, factor, first + k, first + earlier);
            EACH_LANE AT(first + k)[l] -= entry * known[earlier][l];
        }
        EACH_LANE known[k][l] = AT(first + k)[l];
    }
    for (int i = 0; i < shared.length; i++) {
        double *target = AT(shared.row[i]);
        EACH_LANE {
            double value = target[l];
            for (int k = 0; k < count; k++) value -= shared.entry[k][i] * known[k][l];
            target[l] = value;
        }
    }
}

INLINE void substitute_back(int lanes, const Pattern *pattern, const Factor *factor, double *restrict x,
                            int first, int count) {
    SharedRows shared = shared_rows(pattern, factor, first, count);
    double sum[GROUP][LANES];
    for (int k = 0; k < count; k++) EACH_LANE sum[k][l] = AT(first + k)[l] * factor->inverse_d[first + k];
    for (int i = shared.length - 1; i >= 0; i--) { /* the rows that were found last come last */
        const double *source = AT(shared.row[i]);
        for (int k = 0; k < count; k++) EACH_LANE sum[k][l] -= shared.entry[k][i] * source[l];
    }
    for (int k = count - 1; k >= 0; k--) {
        for (int later = k + 1; later < count; later++) {
            double entry = entry_within(pattern, factor, first + later, first + k);
            EACH_LANE sum[k][l] -= entry * sum[later][l];
        }
        EACH_LANE AT(first + k)[l] = sum[k][l];
    }
}

INLINE void solve(int lanes, const Pattern *pattern, const Factor *factor, double *x) {
    const int *panel_of = pattern->panel_of;
    for (int j = 0; j < pattern->size; j++) {
        if (j + GROUP <= pattern->size && panel_of[j + GROUP - 1] <= j) {
            substitute_forward(lanes, pattern, factor, x, j, GROUP);
            j += GROUP - 1;
        } else
            substitute_forward(lanes, pattern, factor, x, j, 1);
    }
    for (int j = pattern->size - 1; j >= 0; j--) {
        if (panel_of[j] <= j - (GROUP - 1)) {
            j -= GROUP - 1;
            substitute_back(lanes, pattern, factor, x, j, GROUP);
        } else
            substitute_back(lanes, pattern, factor, x, j, 1);
    }
}

VECTORIZED static void solve_one(const Pattern *pattern, const Factor *factor, double *x) {
    solve(1, pattern, factor, x);
}

VECTORIZED static void solve_all_lanes(const Pattern *pattern, const Factor *factor, double *x) {
    solve(LANES, pattern, factor, x);
}

void ldl_solve(const Pattern *pattern, const Factor *factor, double *x) { solve_one(pattern, factor, x); }

void ldl_solve_lanes(const Pattern *pattern, const Factor *factor, double *x) {
    solve_all_lanes(pattern, factor, x);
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
