#include "model/oracle.h"

/* Stands for the infinite slope where a root's base is zero. Times zero it is zero, and a few such factors do
   not overflow. */
static const double STEEPEST = 1e60;

Evaluation new_evaluation(const Oracle *oracle, const double *coefficient, const double *node_factor,
                          Arena *arena) {
    const Polynomials *p = &oracle->source;
    Evaluation e = {.oracle = oracle,
                    .coefficient = coefficient,
                    .node_factor = node_factor,
                    .partials = NEW(arena, double, oracle->partials.start[p->rows] + 1),
                    .inherited_size = NEW(arena, double, p->rows),
                    .adjoint = NEW(arena, double, p->symbols),
                    .second = NEW(arena, double, oracle->pairs),
                    .by_symbol = NEW(arena, double, 2 * p->symbols),
                    .by_factor = NEW(arena, double, 3 * oracle->most_factors)};
    e.jacobian = e.partials;
    if (!oracle->nodes) return e;
    e.jacobian = NEW(arena, double, oracle->jacobian.start[oracle->rows]);
    e.gradients = NEW(arena, double, oracle->gradients.start[oracle->nodes]);
    e.slopes = NEW(arena, Slopes, oracle->nodes);
    e.by_variable = NEW(arena, double, oracle->variables);
    return e;
}

INLINE void sum_row(const Evaluation *e, int r, const double *x, double *sums, double *largest) {
    const Oracle *oracle = e->oracle;
    const Polynomials *p = &oracle->source;
    double sum = 0, most = 0;
    for (int s = oracle->short_start[r]; s < oracle->short_start[r + 1]; s++) {
        const ShortTerm *term = oracle->short_term + s;
        double value = e->coefficient[term->source] * x[term->a] * x[term->b];
        sum += value;
        most = larger(most, fabs(value));
    }
    for (int s = oracle->long_start[r]; s < oracle->long_start[r + 1]; s++) {
        int t = oracle->long_term[s];
        double value = e->coefficient[t];
        for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
            value *= whole_power(x[p->symbol[f]], p->power[f]);
        sum += value;
        most = larger(most, fabs(value));
    }
    sums[r] = sum;
    largest[r] = most;
}

void oracle_values(const Evaluation *e, double *x, double *sums, double *largest) {
    const Oracle *oracle = e->oracle;
    bool has_values = true;
    for (int d = 0, r = oracle->rows; d < oracle->nodes; d++, r++) {
        sum_row(e, r, x, sums, largest);
        double value = oracle->kind[d] == KIND_sum
                           ? sums[r]
                           : operator_of(oracle->kind[d])->value(sums[r], oracle->parameter[d]);
        x[oracle->variables + d] = e->node_factor[d] * value;
        has_values &= !isnan(value);
    }
    for (int r = 0; r < oracle->rows; r++) sum_row(e, r, x, sums, largest);
    if (!has_values) sums[0] = NAN;
}

/* Each factor's value and slope, and the product of the factors after it. No division, so zeros are safe. */
typedef struct {
    int count;
    const int64_t *symbol, *power;
    double *value, *slope, *after;
} Factors;

INLINE Factors split_term(const Evaluation *e, int t, const double *x) {
    const Polynomials *p = &e->oracle->source;
    int count = factor_count(p, t);
    Factors f = {count,        p->symbol + p->term_start[t], p->power + p->term_start[t],
                 e->by_factor, e->by_factor + count,         e->by_factor + 2 * count};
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

static void find_partials(const Evaluation *e, const double *x) {
    const Oracle *oracle = e->oracle;
    const Polynomials *p = &oracle->source;
    double *partials = e->partials;
    zero_doubles(partials, oracle->partials.start[p->rows] + 1);
    for (int s = 0; s < oracle->short_start[p->rows]; s++) {
        const ShortTerm *term = oracle->short_term + s;
        partials[term->by_a] += e->coefficient[term->source] * x[term->b];
        if (term->b < p->symbols) partials[term->by_b] += e->coefficient[term->source] * x[term->a];
    }
    for (int s = 0; s < oracle->long_start[p->rows]; s++) {
        int t = oracle->long_term[s];
        Factors f = split_term(e, t, x);
        const int *entry = oracle->partials.factor_entry + p->term_start[t];
        double before = e->coefficient[t];
        for (int i = 0; i < f.count; before *= f.value[i++])
            partials[entry[i]] += before * f.slope[i] * f.after[i];
    }
}

static Slopes node_slopes(const Evaluation *e, int d, double sum, double node) {
    const Oracle *oracle = e->oracle;
    double factor = e->node_factor[d];
    if (oracle->kind[d] == KIND_sum) return (Slopes){factor, 0};
    Slopes own = operator_of(oracle->kind[d])->slopes(sum, node / factor, oracle->parameter[d]);
    /* An exponential is as steep as it is large, and a logarithm of it needs all of that. */
    double steepest = isfinite(own.first) ? larger(2 * fabs(node / factor), STEEPEST) : STEEPEST;
    return (Slopes){factor * clamp(own.first, -steepest, steepest),
                    factor * clamp(own.second, -steepest, steepest)};
}

void oracle_partials(const Evaluation *e, const double *x, const double *sums) {
    const Oracle *oracle = e->oracle;
    find_partials(e, x);
    for (int d = 0; d < oracle->nodes; d++)
        e->slopes[d] = node_slopes(e, d, sums[oracle->rows + d], x[oracle->variables + d]);
}

/* Node d is rounded as if it were a sum with a term of this size. */
INLINE double node_size(const Evaluation *e, int d, const double *largest) {
    int r = e->oracle->rows + d;
    return fabs(e->slopes[d].first) * (largest[r] + e->inherited_size[r]);
}

/* The gradient of row r of the source, which goes to row `place` of the pattern. */
INLINE void chain_row(const Evaluation *e, int r, const double *largest, const JacobianPattern *pattern,
                      int place, double *values) {
    const Oracle *oracle = e->oracle;
    const JacobianPattern *gradients = &oracle->gradients;
    double inherited_size = 0, *dense = e->by_variable;
    for (int entry = oracle->partials.start[r]; entry < oracle->partials.start[r + 1]; entry++) {
        int symbol = oracle->partials.column[entry], d = symbol - oracle->variables;
        if (d < 0) {
            dense[symbol] += e->partials[entry];
            continue;
        }
        double slope = e->partials[entry] * e->slopes[d].first;
        for (int k = gradients->start[d]; k < gradients->start[d + 1]; k++)
            dense[gradients->column[k]] += slope * e->gradients[k];
        inherited_size += fabs(e->partials[entry]) * node_size(e, d, largest);
    }
    e->inherited_size[r] = inherited_size;
    for (int k = pattern->start[place]; k < pattern->start[place + 1]; k++) {
        values[k] = dense[pattern->column[k]];
        dense[pattern->column[k]] = 0;
    }
}

void oracle_jacobian(const Evaluation *e, const double *x, const double *sums, const double *largest) {
    const Oracle *oracle = e->oracle;
    oracle_partials(e, x, sums);
    if (!oracle->nodes) return;
    for (int d = 0; d < oracle->nodes; d++)
        chain_row(e, oracle->rows + d, largest, &oracle->gradients, d, e->gradients);
    for (int r = 0; r < oracle->rows; r++) chain_row(e, r, largest, &oracle->jacobian, r, e->jacobian);
}

/* The derivative by the sum of row r of the source, from the rows' weights and the nodes' adjoints. */
INLINE double row_weight(const Evaluation *e, const double *weights, const double *adjoint, int r) {
    int d = r - e->oracle->rows;
    return d < 0 ? weights[r] : adjoint[e->oracle->variables + d] * e->slopes[d].first;
}

INLINE void add_partials(const Evaluation *e, int r, double weight, double *restrict target) {
    const JacobianPattern *partials = &e->oracle->partials;
    if (weight == 0) return;
    for (int entry = partials->start[r]; entry < partials->start[r + 1]; entry++)
        target[partials->column[entry]] += weight * e->partials[entry];
}

INLINE double partials_times(const Evaluation *e, int r, const double *tangent) {
    const JacobianPattern *partials = &e->oracle->partials;
    double sum = 0;
    for (int entry = partials->start[r]; entry < partials->start[r + 1]; entry++)
        sum += e->partials[entry] * tangent[partials->column[entry]];
    return sum;
}

void oracle_adjoints(const Evaluation *e, const double *weights) {
    const Oracle *oracle = e->oracle;
    zero_doubles(e->adjoint, oracle->source.symbols);
    for (int turn = 0; turn < oracle->source.rows; turn++) {
        int r = backwards(oracle, turn);
        add_partials(e, r, row_weight(e, weights, e->adjoint, r), e->adjoint);
    }
}

/* Returns the place after its last. */
static double *seconds_of_long_term(const Evaluation *e, int t, double weight, const double *x,
                                    double *second) {
    Factors f = split_term(e, t, x);
    double before = weight * e->coefficient[t];
    for (int i = 0; i < f.count; before *= f.value[i++]) {
        double power = (double)f.power[i], between = before * f.slope[i];
        if (power > 1)
            *second++ =
                before * (power * (power - 1) * whole_power(x[f.symbol[i]], f.power[i] - 2)) * f.after[i];
        for (int k = i + 1; k < f.count; between *= f.value[k++])
            *second++ = between * f.slope[k] * f.after[k];
    }
    return second;
}

static void find_seconds(const Evaluation *e, const double *x, const double *weights) {
    const Oracle *oracle = e->oracle;
    for (int r = 0; r < oracle->source.rows; r++) {
        double weight = row_weight(e, weights, e->adjoint, r), *second = e->second + oracle->first_pair[r];
        for (int s = oracle->short_start[r]; s < oracle->short_start[r + 1]; s++) {
            const ShortTerm *term = oracle->short_term + s;
            if (term->b < oracle->source.symbols)
                *second++ = (term->a == term->b ? 2 : 1) * weight * e->coefficient[term->source];
        }
        for (int s = oracle->long_start[r]; s < oracle->long_start[r + 1]; s++)
            second = seconds_of_long_term(e, oracle->long_term[s], weight, x, second);
    }
}

void oracle_seconds(const Evaluation *e, const double *x, const double *weights) {
    oracle_adjoints(e, weights);
    find_seconds(e, x, weights);
}

void hessian_times(Hessian hessian, double *tangent, double *product, double *by_row) {
    const Evaluation *e = hessian.derivatives;
    const Oracle *oracle = e->oracle;
    for (int d = 0, r = oracle->rows; d < oracle->nodes; d++, r++) {
        double change = partials_times(e, r, tangent);
        tangent[oracle->variables + d] = e->slopes[d].first * change;
        by_row[r] = curvature_of(hessian, r) * change;
    }
    zero_doubles(product, oracle->source.symbols);
    for (int k = 0, count = pairs_of(hessian); k < count; k++) {
        SymbolPair pair = oracle->pair[k];
        double second = second_of(hessian, k);
        product[pair.a] += second * tangent[pair.b];
        if (pair.a != pair.b) product[pair.b] += second * tangent[pair.a];
    }
    for (int r = 1; r < oracle->rows; r++)
        if (hessian.stiffness[r])
            add_partials(e, r, hessian.stiffness[r] * partials_times(e, r, tangent), product);
    for (int d = oracle->nodes - 1, r = oracle->source.rows - 1; d >= 0; d--, r--)
        add_partials(e, r, by_row[r] + e->slopes[d].first * product[oracle->variables + d], product);
}

/* A symbol's gradient is `slope` times these entries. */
typedef struct {
    const int *column;
    const double *entry;
    int count;
    double slope;
} Gradient;

INLINE Gradient gradient_of(const Evaluation *e, const int *symbol) {
    static const double ONE = 1;
    int d = *symbol - e->oracle->variables;
    if (d < 0) return (Gradient){symbol, &ONE, 1, 1};
    const JacobianPattern *gradients = &e->oracle->gradients;
    int first = gradients->start[d];
    return (Gradient){gradients->column + first, e->gradients + first, gradients->start[d + 1] - first,
                      e->slopes[d].first};
}

/* The matrix is filled through a list of slots, so each of these returns the next one. */
INLINE const int *add_square(Gradient g, double weight, const int *slot, double *matrix) {
    for (int i = 0; i < g.count; i++)
        for (int k = i; k < g.count; k++) matrix[*slot++] += weight * g.entry[i] * g.entry[k];
    return slot;
}

static const int *add_outer_product(const Evaluation *e, int a, int b, double second, const int *slot,
                                    double *matrix) {
    Gradient left = gradient_of(e, &a), right = gradient_of(e, &b);
    double weight = second * left.slope * right.slope;
    if (a == b) return add_square(left, weight, slot, matrix);
    for (int i = 0; i < left.count; i++)
        for (int k = 0; k < right.count; k++) {
            double mirrored = left.column[i] == right.column[k] ? 2 : 1; /* it is its own mirror image */
            matrix[*slot++] += mirrored * weight * left.entry[i] * right.entry[k];
        }
    return slot;
}

void oracle_newton_matrix(const Evaluation *e, const double *x, const double *weights, double *matrix) {
    const Oracle *oracle = e->oracle;
    const int *slot = oracle->slot;
    if (oracle->nodes) oracle_adjoints(e, weights);
    find_seconds(e, x, weights);
    zero_doubles(matrix, oracle->pattern.a_start[oracle->pattern.size]);
    for (int entry = oracle->jacobian.start[1]; entry < oracle->jacobian.start[oracle->rows]; entry++)
        matrix[*slot++] = e->jacobian[entry];
    for (int k = 0; k < oracle->pairs; k++) {
        SymbolPair pair = oracle->pair[k];
        if (pair.a < oracle->variables && pair.b < oracle->variables)
            matrix[*slot++] += e->second[k];
        else
            slot = add_outer_product(e, pair.a, pair.b, e->second[k], slot, matrix);
    }
    for (int r = oracle->rows, node = oracle->variables; r < oracle->source.rows; r++, node++)
        if (is_curved_node(oracle, r))
            slot = add_square(gradient_of(e, &node), curvature_of((Hessian){e, NULL, true}, r), slot, matrix);
}

/* A node's value counts as no smaller than its rounding. */
INLINE double magnitude_of(const Evaluation *e, int64_t symbol, const double *x, const double *largest) {
    int d = (int)symbol - e->oracle->variables;
    return d < 0 ? fabs(x[symbol]) : larger(fabs(x[symbol]), DBL_EPSILON * node_size(e, d, largest));
}

/* How many roundings of itself a symbol is off by, beyond its own. */
INLINE double roundings_of(const Evaluation *e, int64_t symbol, const double *x, const double *largest) {
    int d = (int)symbol - e->oracle->variables;
    return d < 0 ? 0 : node_size(e, d, largest) / magnitude_of(e, symbol, x, largest);
}

/* The backward pass of the gradient with every sign positive, and beside it the size of its rounding. */
void oracle_gradient_sizes(const Evaluation *e, const double *x, const double *largest, const double *weights,
                           double *sizes) {
    const Oracle *oracle = e->oracle;
    const Polynomials *p = &oracle->source;
    double *adjoint = e->by_symbol, *size = e->by_symbol + p->symbols;
    zero_doubles(e->by_symbol, 2 * p->symbols);
    for (int turn = 0; turn < p->rows; turn++) {
        int r = backwards(oracle, turn), d = r - oracle->rows, node = oracle->variables + d;
        double weight = d < 0 ? fabs(weights[r]) : adjoint[node] * fabs(e->slopes[d].first);
        double weight_size =
            d < 0 ? weight
                  : size[node] * fabs(e->slopes[d].first) +
                        adjoint[node] * fabs(e->slopes[d].second) * (largest[r] + e->inherited_size[r]);
        for (int64_t t = p->row_start[r]; t < p->row_start[r + 1]; t++) {
            double term = fabs(e->coefficient[t]), roundings = 0;
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++)
                term *= whole_power(magnitude_of(e, p->symbol[f], x, largest), p->power[f]);
            if (!(term > 0)) continue;
            for (int64_t f = p->term_start[t]; oracle->nodes && f < p->term_start[t + 1]; f++)
                roundings += (double)p->power[f] * roundings_of(e, p->symbol[f], x, largest);
            for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++) {
                int64_t symbol = p->symbol[f];
                double slope = term * (double)p->power[f] / magnitude_of(e, symbol, x, largest);
                adjoint[symbol] += weight * slope;
                size[symbol] +=
                    (weight_size + weight * (roundings - roundings_of(e, symbol, x, largest))) * slope;
            }
        }
    }
    copy_doubles(sizes, size, oracle->variables);
}
