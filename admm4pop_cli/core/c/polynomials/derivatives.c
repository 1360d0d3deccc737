#include "polynomials/derivatives.h"

#include <limits.h>

static int factor_count(const Polynomials *p, int64_t t) {
    return (int)(p->term_start[t + 1] - p->term_start[t]);
}

static bool is_short(const Polynomials *p, int64_t t) {
    int64_t degree = 0;
    for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++) degree += p->power[f];
    return degree <= 2;
}

static void sort_terms(Derivatives *model) {
    const Polynomials *p = &model->source;
    int shorts = 0, longs = 0, one = p->symbols, spare = model->jacobian.start[p->rows];
    for (int r = 0; r < p->rows; r++) {
        for (int t = (int)p->row_start[r]; t < p->row_start[r + 1]; t++) {
            int count = factor_count(p, t);
            if (count > model->most_factors) model->most_factors = count;
            if (!is_short(p, t)) {
                model->long_term[longs++] = t;
                continue;
            }
            ShortTerm term = {one, one, spare, spare, t};
            int64_t first = p->term_start[t], last = first + count - 1;
            if (count) term.a = (int)p->symbol[first], term.by_a = model->jacobian.factor_entry[first];
            if (count == 2 || (count && p->power[first] == 2))
                term.b = (int)p->symbol[last], term.by_b = model->jacobian.factor_entry[last];
            model->short_term[shorts++] = term;
        }
        model->short_start[r + 1] = shorts;
        model->long_start[r + 1] = longs;
    }
}

/* Lists the entries in the order in which newton_matrix fills them. */
static int list_entries(const Derivatives *model, int *row, int *column) {
    const Polynomials *p = &model->source;
    int count = 0;
    for (int r = 1; r < model->rows; r++)
        for (int e = model->jacobian.start[r]; e < model->jacobian.start[r + 1]; e++)
            row[count] = model->variables + r, column[count++] = model->jacobian.column[e];
    for (int r = 0; r < model->rows; r++) {
        for (int s = model->short_start[r]; s < model->short_start[r + 1]; s++)
            if (model->short_term[s].b < model->variables)
                row[count] = model->short_term[s].a, column[count++] = model->short_term[s].b;
        for (int s = model->long_start[r]; s < model->long_start[r + 1]; s++)
            for (int64_t f = p->term_start[model->long_term[s]], end = p->term_start[model->long_term[s] + 1];
                 f < end; f++)
                for (int64_t g = f; g < end; g++)
                    row[count] = (int)p->symbol[f], column[count++] = (int)p->symbol[g];
    }
    return count;
}

bool derivatives_prepare(Derivatives *model, Poll *poll) {
    const Polynomials *p = &model->source;
    Arena scratch = {0}, *arena = &model->arena;
    double most_entries = p->factors;
    for (int t = 0; t < p->terms; t++) most_entries += factor_count(p, t) * (factor_count(p, t) + 1.0) / 2;
    if (most_entries > INT_MAX / 2) return false;
    model->variables = p->symbols;
    model->rows = p->rows;
    model->short_start = NEW(arena, int, p->rows + 1);
    model->long_start = NEW(arena, int, p->rows + 1);
    model->long_term = NEW(arena, int, p->terms);
    model->short_term = NEW(arena, ShortTerm, p->terms);
    model->slot = NEW(arena, int, most_entries);
    Entries entries = {.size = p->symbols + p->rows,
                       .row = NEW(&scratch, int, most_entries),
                       .column = NEW(&scratch, int, most_entries)};
    bool ok = !scratch.failed && find_jacobian_pattern(&model->jacobian, p, arena) && !poll_stop(poll);
    if (ok) {
        sort_terms(model);
        entries.count = list_entries(model, entries.row, entries.column);
        ok = ldl_analyse(&model->pattern, arena, &entries, model->slot, poll);
    }
    arena_free(&scratch);
    return ok;
}

void row_values(const Derivatives *model, const double *coefficient, const double *x, double *values,
                double *largest) {
    const Polynomials *p = &model->source;
    for (int r = 0; r < model->rows; r++) {
        double sum = 0, most = 0;
        for (int s = model->short_start[r]; s < model->short_start[r + 1]; s++) {
            const ShortTerm *term = model->short_term + s;
            double value = coefficient[term->source] * x[term->a] * x[term->b];
            sum += value;
            most = larger(most, fabs(value));
        }
        for (int s = model->long_start[r]; s < model->long_start[r + 1]; s++) {
            int t = model->long_term[s];
            double value = coefficient[t];
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
                value *= whole_power(x[p->symbol[f]], p->power[f]);
            sum += value;
            most = larger(most, fabs(value));
        }
        values[r] = sum;
        largest[r] = most;
    }
}

/* Each factor's value and slope, and the product of the factors after it. No division, so zeros are safe. */
typedef struct {
    int count;
    const int64_t *symbol, *power;
    double *value, *slope, *after;
} Factors;

INLINE Factors split_term(const Polynomials *p, int t, const double *x, double *scratch) {
    int count = factor_count(p, t);
    Factors f = {count,           p->symbol + p->term_start[t], p->power + p->term_start[t], scratch,
                 scratch + count, scratch + 2 * count};
    double product = 1;
    for (int i = count - 1; i >= 0; i--) {
        double lowered = whole_power(x[f.symbol[i]], f.power[i] - 1);
        f.value[i] = lowered * x[f.symbol[i]];
        f.slope[i] = lowered * (double)f.power[i];
        f.after[i] = product;
        product *= f.value[i];
    }
    return f;
}

void jacobian_values(const Derivatives *model, const double *coefficient, const double *x, double *jacobian,
                     double *scratch) {
    memset(jacobian, 0, ((size_t)model->jacobian.start[model->rows] + 1) * sizeof(double));
    for (int s = 0; s < model->short_start[model->rows]; s++) {
        const ShortTerm *term = model->short_term + s;
        jacobian[term->by_a] += coefficient[term->source] * x[term->b];
        if (term->b < model->variables) jacobian[term->by_b] += coefficient[term->source] * x[term->a];
    }
    for (int s = 0; s < model->long_start[model->rows]; s++) {
        int t = model->long_term[s];
        Factors f = split_term(&model->source, t, x, scratch);
        const int *entry = model->jacobian.factor_entry + model->source.term_start[t];
        double before = coefficient[t];
        for (int i = 0; i < f.count; before *= f.value[i++])
            jacobian[entry[i]] += before * f.slope[i] * f.after[i];
    }
}

static const int *add_long_hessian(Factors f, double before, const double *x, const int *slot,
                                   double *matrix) {
    for (int i = 0; i < f.count; before *= f.value[i++]) {
        double power = (double)f.power[i], between = before * f.slope[i];
        if (power > 1)
            matrix[*slot] +=
                before * power * (power - 1) * whole_power(x[f.symbol[i]], f.power[i] - 2) * f.after[i];
        slot++;
        for (int k = i + 1; k < f.count; between *= f.value[k++])
            matrix[*slot++] += between * f.slope[k] * f.after[k];
    }
    return slot;
}

void newton_matrix(const Derivatives *model, const double *coefficient, const double *x,
                   const double *weights, const double *jacobian, double *matrix, double *scratch) {
    const int *slot = model->slot;
    memset(matrix, 0, (size_t)model->pattern.a_start[model->pattern.size] * sizeof(double));
    for (int e = model->jacobian.start[1]; e < model->jacobian.start[model->rows]; e++)
        matrix[*slot++] = jacobian[e];
    for (int r = 0; r < model->rows; r++) {
        double weight = weights[r];
        for (int s = model->short_start[r]; s < model->short_start[r + 1]; s++) {
            const ShortTerm *term = model->short_term + s;
            if (term->b < model->variables)
                matrix[*slot++] += (term->a == term->b ? 2 : 1) * weight * coefficient[term->source];
        }
        for (int s = model->long_start[r]; s < model->long_start[r + 1]; s++) {
            int t = model->long_term[s];
            slot = add_long_hessian(split_term(&model->source, t, x, scratch), weight * coefficient[t], x,
                                    slot, matrix);
        }
    }
}
