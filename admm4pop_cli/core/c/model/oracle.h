/* The model compiled for a second-order method: its values, and its first and second derivatives by the
   variables. It is for speed; evaluate.h is for accuracy.

   Symbols are the variables and then the nodes. A node is a factor times a smooth operator of its own row,
   which holds variables and earlier nodes. The chain rule runs forwards for the nodes' sparse gradients, and
   backwards for their adjoints. The Hessian is a sum over pairs of symbols: the second derivative by the two,
   times the outer product of their gradients. It can be applied to a vector without being formed. */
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

typedef struct {
    int a, b;
} SymbolPair;

/* How far an oracle is analysed. Each stage takes more time and memory than the one before. */
typedef enum { FOR_PRODUCTS, FOR_JACOBIAN, FOR_NEWTON_MATRIX } Stage;

/* Row 0 of the source is the objective. The constraints follow, and then the nodes' rows. In the Newton
   system, variable j has the place j, and row r the place variables + r. */
typedef struct {
    Arena arena;
    Polynomials source;
    const int64_t *kind; /* of each node's operator */
    const double *parameter;
    Stage stage;
    int variables, rows, nodes, most_factors;
    int *short_start, *long_start, *long_term;
    ShortTerm *short_term;
    JacobianPattern partials; /* of every row of the source, by the symbols that it holds */
    /* Row r of the source has second derivatives by the pairs from first_pair[r] on. The outer ones come
       first: those of the objective, and of the nodes that it takes only linearly. Next are those of the rows
       that add up squares, as a distance does. The Gauss-Newton matrix has the former, and the positive ones
       of the latter.
     */
    SymbolPair *pair;
    int *first_pair, pairs, outer_pairs, gauss_newton_pairs;

    /* From FOR_JACOBIAN on. */
    JacobianPattern gradients; /* of the nodes' rows, by the variables */
    JacobianPattern jacobian;  /* of the other rows, by the variables */
    /* FOR_NEWTON_MATRIX. The slots take the Jacobian below row 0, the pairs, and the curved nodes. */
    int *slot, slots;
    Pattern pattern;
} Oracle;

/* The source is borrowed, and copied if it is needed later. False when memory runs out, or on a stop. */
bool oracle_prepare(Oracle *oracle, Poll *poll);

/* Adds numbers up along the graph: each row's and node's gets those of the symbols that it holds or,
   backwards, the other way round. */
void oracle_spread(const Oracle *oracle, bool is_forwards, double *of_symbols, double *of_rows);

/* One user's numbers for an oracle, and the derivatives at the latest point. */
typedef struct {
    const Oracle *oracle;
    const double *coefficient, *node_factor;
    double *jacobian, *partials, *gradients;
    Slopes *slopes;  /* of each node, by the sum of its row */
    double *adjoint; /* the weighted rows' derivative by each symbol */
    double *second;  /* and their second derivative by each pair */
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

/* After oracle_values, with its results. The functions below need one of these two at their point. */
void oracle_partials(const Evaluation *e, const double *x, const double *sums);
void oracle_jacobian(const Evaluation *e, const double *x, const double *sums, const double *largest);

void oracle_adjoints(const Evaluation *e, const double *weights);
/* Finds the adjoints too. */
void oracle_seconds(const Evaluation *e, const double *x, const double *weights);

/* Fills the matrix with the Jacobian and the Hessian of the weighted sum of the rows. */
void oracle_newton_matrix(const Evaluation *e, const double *x, const double *weights, double *matrix);

/* The Hessian after oracle_seconds or, unless it `is_exact`, its Gauss-Newton part. Each constraint adds the
   square of its gradient times its `stiffness`, as a penalty on it would. */
typedef struct {
    const Evaluation *derivatives;
    const double *stiffness;
    bool is_exact;
} Hessian;

/* `tangent` and `product` have an entry for each symbol, of which the variables' count. */
void hessian_times(Hessian hessian, double *tangent, double *product, double *by_row);

/* For each variable, a size of which the rounding of the weighted rows' gradient is a share. */
void oracle_gradient_sizes(const Evaluation *e, const double *x, const double *largest, const double *weights,
                           double *sizes);

/* The rest is for the oracle's own files. */

INLINE int factor_count(const Polynomials *p, int64_t t) {
    return (int)(p->term_start[t + 1] - p->term_start[t]);
}

INLINE int pairs_of(Hessian hessian) {
    const Oracle *oracle = hessian.derivatives->oracle;
    return hessian.is_exact ? oracle->pairs : oracle->gauss_newton_pairs;
}

INLINE double second_of(Hessian hessian, int k) {
    const Evaluation *e = hessian.derivatives;
    return hessian.is_exact || k < e->oracle->outer_pairs ? e->second[k] : larger(e->second[k], 0);
}

/* Whether row r of the source is a node's, and its operator has a second derivative. */
INLINE bool is_curved_node(const Oracle *oracle, int r) {
    return r >= oracle->rows && oracle->kind[r - oracle->rows] != KIND_sum;
}

/* What the square of the gradient of row r of the source is multiplied by. */
INLINE double curvature_of(Hessian hessian, int r) {
    const Evaluation *e = hessian.derivatives;
    int d = r - e->oracle->rows;
    if (d < 0) return r ? hessian.stiffness[r] : 0;
    return hessian.is_exact ? e->adjoint[e->oracle->variables + d] * e->slopes[d].second : 0;
}

/* Every row comes after those that use its node. */
INLINE int backwards(const Oracle *oracle, int turn) {
    return turn < oracle->rows ? turn : oracle->source.rows - 1 - (turn - oracle->rows);
}

#endif
