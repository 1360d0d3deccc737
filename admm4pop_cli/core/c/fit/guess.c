/* A variable matters only at sizes that the model sets for it. So it is drawn by picking one of its uses, at
   one sample, and giving the term that holds it a telling size:

   - In a sum, about that of the other terms. Cancelling them puts a centre among the data, as c in x - c.
     Any other sign or size makes a width or a constant of saturation, as w in (x - c)^2 + w^2.
   - In a function's argument, about 1, which makes a rate. For a wave, it is up to a turn for every other
     sample. This may apply to the term's change from one sample to another, since times need not start at 0.

   The term is taken to be a power of the variable, as it mostly is. Sizes depend on the other variables, so
   all are drawn twice over. */
#include "fit/guess.h"

enum { SWEEPS = 2, MOST_TRIES = 12, COMPARED_SAMPLES = 4 };
static const double FURTHER_UP = 0.2;       /* the share of draws that pass over a sum or a function */
static const double CANCELLING = 0.5;       /* the share of draws in a sum that cancel it */
static const double WITHIN_BOUNDS = 0.3;    /* the share that only heed the bounds, where there are two */
static const double LEAST_ELASTICITY = 0.2; /* with less, the variable would have to go absurdly far */
static const Interval AGAINST_OTHER_TERMS = {0.02, 20}, OF_ARGUMENT = {0.1, 30};

typedef struct {
    FitWork *work;
    uint64_t *random;
    double *x;
} Drawing;

/* A term, in a sum or in a function's argument, that depends on the variable. */
typedef struct {
    double value, elasticity; /* the second is the power of the variable that it behaves like */
    double others;            /* the sum's other terms */
    const Operator *function; /* whose argument it is in, if that has a natural size */
} Use;

static bool chance(const Drawing *d, double share) { return random_unit(d->random) < share; }

static double random_sign(const Drawing *d) { return chance(d, 0.5) ? 1 : -1; }

static double log_uniform(const Drawing *d, Interval range) {
    return range.low * pow(range.high / range.low, random_unit(d->random));
}

/* The function whose argument the node's row is. A sum in parentheses may stand between the two. */
static const Operator *sizing_function(const Fit *fit, const TermTree *tree, const TreeNode *node) {
    const Operator *rules = node_operator(fit, node);
    if (rules == &OPERATOR_sum && node->parent != NO_NODE && tree->node[node->parent].argument == node->value)
        node = tree->node + node->parent, rules = node_operator(fit, node);
    bool has_any_size = rules == &OPERATOR_sum || rules == &OPERATOR_root || rules == &OPERATOR_power;
    return has_any_size || rules->has_kink || node->has_residual_argument ? NULL : rules;
}

/* Finds a use at a random sample. The same `choice` in [0, 1) and `skipped` give the same use at any other.
 */
static bool find_use(const Drawing *d, int variable, double choice, int skipped, Use *use) {
    const Fit *fit = d->work->fit;
    const TermTree *tree = &d->work->tree;
    unfold_term(fit, (int)(random_unit(d->random) * fit->terms.terms), d->x, &d->work->tree);
    int leaves[MOST_TREE_NODES], count = 0;
    for (int k = 0; k < tree->count; k++)
        if (tree->node[k].symbol == variable) leaves[count++] = k;
    if (!count || tree->is_faulty) return false;
    double slope = 1;
    const TreeNode *node = tree->node + leaves[(int)(choice * count)];
    for (; node->parent != NO_NODE && !node->is_residual; node = tree->node + node->parent) {
        const TreeNode *parent = tree->node + node->parent;
        const Operator *function = sizing_function(fit, tree, parent);
        slope *= node->partial;
        *use = (Use){node->term_value, slope * d->x[variable] / node->term_value,
                     parent->argument - node->term_value, function};
        if ((function || use->others) && !skipped--) return fabs(use->elasticity) >= LEAST_ELASTICITY;
        if (function && function->period) break; /* a wave is like no power */
        slope *= parent->slope;
    }
    return false;
}

/* How far the term moves over a few other samples. */
static double change_of(const Drawing *d, int variable, double choice, int skipped, Use use) {
    Interval seen = {use.value, use.value};
    for (int count = 0; count < COMPARED_SAMPLES && find_use(d, variable, choice, skipped, &use); count++)
        seen = (Interval){smaller(seen.low, use.value), larger(seen.high, use.value)};
    return seen.high - seen.low;
}

/* By what factor the term should change. Its `size` is what counts in a function's argument. */
static double wanted_factor(const Drawing *d, Use use, double size) {
    bool is_frequency = use.function && use.function->period && size != use.value;
    if (use.others && !is_frequency && (!use.function || chance(d, 0.5))) {
        double share = chance(d, CANCELLING) ? -1 : random_sign(d) * log_uniform(d, AGAINST_OTHER_TERMS);
        return share * use.others / use.value;
    }
    if (!use.function->period) return random_sign(d) * log_uniform(d, OF_ARGUMENT) / size;
    double period = use.function->period, most = period * d->work->fit->terms.terms / 2;
    if (!is_frequency) return period * random_unit(d->random) / size;
    /* Every turn makes a basin of its own, but slow waves are the likelier. */
    return (chance(d, 0.5) ? log_uniform(d, (Interval){1, most}) : most * pow(random_unit(d->random), 2)) /
           size;
}

static double drawn_by_use(const Drawing *d, int variable) {
    double choice = random_unit(d->random);
    int skipped = chance(d, FURTHER_UP);
    Use use;
    if (!find_use(d, variable, choice, skipped, &use)) return NAN;
    bool is_by_change = use.function && (use.function->period || chance(d, 0.5));
    double change = is_by_change ? change_of(d, variable, choice, skipped, use) : 0;
    double factor = wanted_factor(d, use, change ? change : use.value);
    bool is_odd = fabs(fabs(remainder(use.elasticity, 2)) - 1) < 1e-6;
    return d->x[variable] * pow(fabs(factor), 1 / use.elasticity) * (is_odd && factor < 0 ? -1 : 1);
}

static double drawn(const Drawing *d, int variable) {
    double lower = d->work->fit->lower[variable], upper = d->work->fit->upper[variable];
    bool is_boxed = upper - lower < INFINITY;
    for (int left = is_boxed && chance(d, WITHIN_BOUNDS) ? 0 : MOST_TRIES; left; left--) {
        double value = drawn_by_use(d, variable);
        if (value && isfinite(value) && value >= lower && value <= upper) return value;
    }
    if (is_boxed) return lower + (upper - lower) * random_unit(d->random);
    double nearest = clamp(0, lower, upper), way = nearest == lower   ? 1
                                                   : nearest == upper ? -1
                                                                      : random_sign(d);
    return clamp(nearest + way * log_uniform(d, OF_ARGUMENT), lower, upper);
}

void guess(FitWork *work, Guess *guess, double *x) {
    const Fit *fit = work->fit;
    int size = fit_size(fit);
    Linearization *draw = work->points;
    Drawing drawing = {work, &guess->random, draw->x};
    double start[MOST_FIT_VARIABLES], solved[MOST_FIT_VARIABLES], best = INFINITY;
    copy_doubles(start, x, size);
    for (int count = 0; count < guess->draws && !work->poll->stopped; count++) {
        copy_doubles(draw->x, start, size);
        for (int k = 0, first = (int)(random_unit(&guess->random) * size); k < SWEEPS * size; k++) {
            int j = (first + k) % size;
            if (guess->is_open[j] && !fit->is_linear[j]) draw->x[j] = drawn(&drawing, j);
        }
        /* From zero, the linear variables' step loses no digits to their earlier values. */
        for (int j = 0; j < size; j++)
            if (fit->is_linear[j]) draw->x[j] = clamp(0, fit->lower[j], fit->upper[j]);
        linearize(work, draw, !fit->is_sum_of_squares);
        double expected = draw->objective < INFINITY ? solve_for_linear(work, draw, solved) : INFINITY;
        if (expected < best) best = expected, copy_doubles(x, solved, size);
    }
}
