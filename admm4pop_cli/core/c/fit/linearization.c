#include "fit/linearization.h"

static const double WORK_PER_NODE = 12, WORK_PER_ENTRY = 0.25; /* of a term's tree, and of the factor */
enum { TERMS_BETWEEN_POLLS = 4096 };

/* Begins a residual's row, and returns the factor of its gradient there. */
INLINE double begin_row(Triangle *triangle, int *row, double residual, double loss_slope,
                        double weight_at_zero, Linearization *at) {
    double weight = residual ? fabs(loss_slope / residual) : fabs(weight_at_zero), root = sqrt(weight);
    *row = new_row(triangle);
    triangle->rows[triangle->columns - 1][*row] = root ? loss_slope / root : 0;
    at->squares += weight * residual * residual / 2;
    at->residuals++;
    return root;
}

/* The derivative by each node's argument goes down the tree, and starts afresh at each residual. */
static void add_rows(FitWork *work, int t, Linearization *at, bool ignores_loss) {
    const TermTree *tree = &work->tree;
    Triangle *triangle = &work->triangle;
    double by_argument[MOST_TREE_NODES], at_zero = ignores_loss ? 2 : 2 * work->fit->terms.coefficient[t];
    for (int k = 0, row = 0, size = fit_size(work->fit); k < tree->count; k++) {
        const TreeNode *node = tree->node + k;
        double slope = node->parent == NO_NODE ? node->partial
                                               : product_of_ends(by_argument[node->parent], node->partial);
        if (node->is_residual)
            slope =
                begin_row(triangle, &row, node->value, ignores_loss ? 2 * node->value : slope, at_zero, at);
        slope = product_of_ends(slope, node->slope);
        if (node->has_residual_argument)
            slope = begin_row(triangle, &row, node->argument, ignores_loss ? 2 * node->argument : slope,
                              at_zero, at);
        by_argument[k] = slope;
        if (node->symbol < size) triangle->rows[node->symbol][row] += slope;
    }
}

void linearize(FitWork *work, Linearization *at, bool ignores_loss) {
    const Fit *fit = work->fit;
    int columns = fit_size(fit) + 1;
    double sum = 0, lost = 0; /* Kahan's, since steps are judged by small differences of a long sum */
    at->squares = 0, at->residuals = 0, at->objective = INFINITY;
    clear_triangle(&work->triangle, columns);
    for (int t = 0; t < fit->terms.terms; t++) {
        double term = unfold_term(fit, t, at->x, &work->tree) - lost, next = sum + term;
        work->work += WORK_PER_NODE * work->tree.count + WORK_PER_ENTRY * columns * columns;
        if (work->tree.is_faulty || !(fabs(next) < LARGEST_VALUE)) return;
        if (t % TERMS_BETWEEN_POLLS == TERMS_BETWEEN_POLLS - 1 && poll_stop(work->poll)) return;
        lost = (next - sum) - term, sum = next;
        add_rows(work, t, at, ignores_loss);
    }
    fold_rows(&work->triangle);
    copy_doubles(at->factor, work->triangle.factor, columns * columns);
    if (largest_magnitude(at->factor, columns * columns) < INFINITY)
        at->objective = ignores_loss ? at->squares : sum;
}
