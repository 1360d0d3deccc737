/* One term of a fit's objective, unfolded into a tree down to the variables. A term is small, so its tree
   stays in the cache, and a million terms need no memory beyond the model's own.

   A *residual* is the operand of the first even power or even function on a way down. What lies above it is
   the *loss*: a square, or anything else, such as log1p(r^2). */
#ifndef ADMM4POP_TERM_TREE_H
#define ADMM4POP_TERM_TREE_H

#include "model/definitions.h"

enum { MOST_FIT_VARIABLES = 64, MOST_TREE_NODES = 1024, MOST_TERM_FACTORS = 16 };
enum { NO_NODE = -1 };

typedef struct {
    Definitions definitions;
    Polynomials terms; /* the objective is their sum */
    const double *lower, *upper;
    const bool *is_linear; /* all residuals are linear in these variables together */
    bool is_sum_of_squares;
} Fit;

INLINE int fit_size(const Fit *fit) { return first_defined(&fit->definitions); }

/* A factor of a term in its parent's row. Parents come first, and a subtree's nodes are neighbours. */
typedef struct {
    int parent, symbol;
    int64_t term; /* of the definitions, unless it has no parent */
    int power;
    bool is_residual, has_residual_argument;
    double argument, value, slope; /* a variable is its own argument */
    double term_value, partial;    /* the second is the term's derivative by this factor */
} TreeNode;

typedef struct {
    TreeNode node[MOST_TREE_NODES];
    int count;
    bool is_faulty; /* some term was too large, or had a variable outside its residuals; this stays set */
} TermTree;

/* Returns the term's value. */
double unfold_term(const Fit *fit, int t, const double *x, TermTree *tree);

INLINE bool is_variable(const Fit *fit, const TreeNode *node) { return node->symbol < fit_size(fit); }

INLINE const Operator *node_operator(const Fit *fit, const TreeNode *node) {
    return definition_operator(&fit->definitions, node->symbol - fit_size(fit));
}

/* Bit k of conflicts[j] is set where a residual is not linear in the variables j and k together. */
void note_conflicts(const Fit *fit, const TermTree *tree, uint64_t *conflicts);

#endif
