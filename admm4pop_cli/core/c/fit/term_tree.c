#include "fit/term_tree.h"

typedef struct {
    const Fit *fit;
    const double *x;
    TermTree *tree;
} Unfolding;

static void unfold_definition(const Unfolding *u, int place, bool is_in_loss);

INLINE double unfold_factors(const Unfolding *u, const Polynomials *p, int64_t t, int parent,
                             bool is_in_loss) {
    TermTree *tree = u->tree;
    TreeNode *factor[MOST_TERM_FACTORS];
    double powered[MOST_TERM_FACTORS], product = p->coefficient[t];
    int count = 0, size = fit_size(u->fit);
    for (int64_t f = p->term_start[t]; f < p->term_start[t + 1]; f++, count++) {
        if (count == MOST_TERM_FACTORS || tree->count == MOST_TREE_NODES) return tree->is_faulty = true, NAN;
        int place = tree->count++;
        TreeNode *node = factor[count] = tree->node + place;
        node->parent = parent, node->symbol = (int)p->symbol[f], node->term = t,
        node->power = (int)p->power[f];
        node->is_residual = is_in_loss && node->power % 2 == 0, node->has_residual_argument = false;
        if (node->symbol >= size) {
            unfold_definition(u, place, is_in_loss && !node->is_residual);
        } else {
            node->argument = node->value = u->x[node->symbol], node->slope = 1;
            tree->is_faulty |= is_in_loss && !node->is_residual;
        }
        double lowered = node->power == 1 ? 1 : whole_power(node->value, node->power - 1);
        node->partial = product * lowered * node->power;
        product *= powered[count] = lowered * node->value;
    }
    for (double after = 1; count--; after *= powered[count])
        factor[count]->partial *= after, factor[count]->term_value = product;
    return product;
}

/* Of a maximum or minimum, only the term that decides has a derivative. */
static double unfold_extreme(const Unfolding *u, int d, int place, bool is_in_loss, double side) {
    const Polynomials *p = &u->fit->definitions.rows;
    double extreme = -INFINITY;
    int64_t deciding = -1;
    for (int64_t t = p->row_start[d]; t < p->row_start[d + 1]; t++) {
        double term = side * unfold_factors(u, p, t, place, is_in_loss);
        if (term > extreme || isnan(term)) extreme = term, deciding = t;
    }
    for (TreeNode *node = u->tree->node + place + 1; node < u->tree->node + u->tree->count; node++)
        if (node->parent == place && node->term != deciding) node->partial = 0;
    return side * extreme;
}

static void unfold_definition(const Unfolding *u, int place, bool is_in_loss) {
    const Definitions *definitions = &u->fit->definitions;
    const Polynomials *p = &definitions->rows;
    TreeNode *node = u->tree->node + place;
    int d = node->symbol - fit_size(u->fit);
    const Operator *rules = definition_operator(definitions, d);
    node->has_residual_argument = is_in_loss && rules->is_even;
    is_in_loss &= !rules->is_even;
    double sum = 0;
    if (rules->argument != SUM_OF_TERMS)
        sum = unfold_extreme(u, d, place, is_in_loss, rules->argument == LARGEST_TERM ? 1 : -1);
    else
        for (int64_t t = p->row_start[d]; t < p->row_start[d + 1]; t++)
            sum += unfold_factors(u, p, t, place, is_in_loss);
    node->argument = node->value = sum, node->slope = 1;
    if (rules == &OPERATOR_sum) return;
    double parameter = definition_parameter(definitions, d);
    node->value = rules->value(sum, parameter);
    if (node->value == LOG_OF_ZERO) node->value = NAN; /* whatever takes it back, its slope is lost */
    /* An infinite slope is then often multiplied by zero, as that of sqrt(k*t) is at t = 0. */
    node->slope =
        rules->slopes ? clamp(rules->slopes(sum, node->value, parameter).first, -DBL_MAX, DBL_MAX) : NAN;
}

double unfold_term(const Fit *fit, int t, const double *x, TermTree *tree) {
    tree->count = 0;
    return unfold_factors(&(Unfolding){fit, x, tree}, &fit->terms, t, NO_NODE, true);
}

static void add_conflicts(uint64_t these, uint64_t those, uint64_t *conflicts) {
    for (int j = 0; j < MOST_FIT_VARIABLES; j++)
        conflicts[j] |= (these >> j & 1 ? those : 0) | (those >> j & 1 ? these : 0);
}

void note_conflicts(const Fit *fit, const TermTree *tree, uint64_t *conflicts) {
    uint64_t held[MOST_TREE_NODES], by_later_factors[MOST_TREE_NODES];
    int64_t latest_term[MOST_TREE_NODES];
    bool is_inside[MOST_TREE_NODES]; /* strictly below a residual */
    for (int k = 0; k < tree->count; k++) {
        const TreeNode *node = tree->node + k,
                       *parent = tree->node + node->parent * (node->parent != NO_NODE);
        held[k] = is_variable(fit, node) ? (uint64_t)1 << node->symbol : 0, latest_term[k] = -1;
        is_inside[k] = node->parent != NO_NODE &&
                       (is_inside[node->parent] || parent->is_residual || parent->has_residual_argument);
    }
    for (int k = tree->count - 1; k >= 0; k--) {
        const TreeNode *node = tree->node + k;
        int parent = node->parent;
        bool is_function = !is_variable(fit, node) && node_operator(fit, node) != &OPERATOR_sum;
        if ((is_inside[k] && node->power > 1) || ((is_inside[k] || node->is_residual) && is_function))
            add_conflicts(held[k], held[k], conflicts);
        if (!is_inside[k]) continue;
        if (latest_term[parent] != node->term) latest_term[parent] = node->term, by_later_factors[parent] = 0;
        if (by_later_factors[parent]) add_conflicts(held[k], by_later_factors[parent], conflicts);
        by_later_factors[parent] |= held[k], held[parent] |= held[k];
    }
}
