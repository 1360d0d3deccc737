/* The model compiled for a second-order method: its values, its sparse first and second derivatives by the
   variables, and the pattern of its Newton system. It is for speed; evaluate.h is for accuracy.

   Symbols are the variables and then the nodes. A node is a factor times a smooth operator of its own row,
   which holds variables and earlier nodes. The chain rule runs forwards for the nodes' sparse gradients, and
   backwards for their adjoints; a second derivative by two symbols then adds the outer product of their
   gradients to the Hessian. */
#ifndef ADMM4POP_ORACLE_H
#define ADMM4POP_ORACLE_H

#include "linear/ldl.h"
#include "model/jacobian.h"
#include "operators/operator.h"

/* coefficient * x[a] * x[b], where the entry after the symbols is 1. Most terms have this form. */
typedef struct {
    int a, b;
    int by_a, by_b; /* where its derivatives go among the partials */
    int source;     /* its number among all terms */
} ShortTerm;

/* Row 0 of the source is the objective. The constraints follow, and then the nodes' rows. In the Newton
   system, variable j has the place j, and row r the place variables + r. */
typedef struct {
    Arena arena;
    Polynomials source;
    const int64_t *kind, *degree; /* of each node's operator */
    int variables, rows, nodes, most_factors;
    int *short_start, *long_start, *long_term;
    ShortTerm *short_term;
    JacobianPattern partials;  /* of every row of the source, by the symbols that it holds */
    JacobianPattern gradients; /* of the nodes' rows, by the variables */
    JacobianPattern jacobian;  /* of the other rows, by the variables */
    /* In the matrix: the Jacobian below row 0, then second derivatives in the order of their terms. */
    int *slot, slots;
    Pattern pattern;
} Oracle;

/* False when memory runs out, or on a stop. */
bool oracle_prepare(Oracle *oracle, Poll *poll);

/* One user's numbers for an oracle, and the derivatives at the latest point. */
typedef struct {
    const Oracle *oracle;
    const double *coefficient, *node_factor;
    double *jacobian, *partials, *gradients;
    Slopes *slopes;  /* of each node, by the sum of its row */
    double *adjoint; /* the weighted rows' derivative by each node */
    /* For each row of the source: the nodes' rounding reaches it as if it had a term of this size. */
    double *inherited_size;
    double *by_variable, *by_symbol, *by_factor; /* scratch */
} Evaluation;

/* The arena tells whether memory ran out. */
Evaluation new_evaluation(const Oracle *oracle, const double *coefficient, const double *node_factor,
                          Arena *arena);

/* Fills in the nodes of x, and the sum and the largest term of every row of the source. Where any node has
   no value, even one that is only multiplied by zero, the objective has none. */
void oracle_values(const Evaluation *e, double *x, double *sums, double *largest);

/* After oracle_values, with its results. The functions below need this to have been done at their point. */
void oracle_jacobian(const Evaluation *e, const double *x, const double *sums, const double *largest);

void oracle_adjoints(const Evaluation *e, const double *weights);

/* Fills the matrix with the Jacobian and the Hessian of the weighted sum of the rows. */
void oracle_newton_matrix(const Evaluation *e, const double *x, const double *weights, double *matrix);

/* For each variable, a size of which the rounding of the weighted rows' gradient is a share. */
void oracle_gradient_sizes(const Evaluation *e, const double *x, const double *largest, const double *weights,
                           double *sizes);

/* The rest is for the oracle's own files. */

INLINE int factor_count(const Polynomials *p, int64_t t) {
    return (int)(p->term_start[t + 1] - p->term_start[t]);
}

/* Whether row r of the source is a node's, and its operator has a second derivative. */
INLINE bool is_curved_node(const Oracle *oracle, int r) {
    return r >= oracle->rows && oracle->kind[r - oracle->rows] != KIND_sum;
}

#endif
