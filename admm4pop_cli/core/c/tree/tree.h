/* Depth-first branch and bound on a linear program. It pauses at each new point whose integers are whole. */
#ifndef ADMM4POP_TREE_H
#define ADMM4POP_TREE_H

#include "tree/domains.h"

/* solver/discrete/options.py gives these their values and reasons. */
// clang-format off
#define TREE_OPTIONS(X) \
    X(tolerance) X(nearly_whole) X(noise) X(rounds_up_above) X(least_cut) X(tangent_rounds) \
    X(last_tangent_rounds)
// clang-format on
typedef struct {
    TREE_OPTIONS(AS_FIELD)
} TreeOptions;

typedef struct {
    int column, changes;     /* the length of the trail before it */
    double value, objective; /* at the parent */
    bool is_up, has_sibling; /* that is yet to be searched */
} Branch;

typedef struct {
    double sum[2], count[2]; /* down and up: what a unit has cost at the nodes so far */
} Pseudocost;

typedef enum { LEAF, THROUGH, SPENT } Pause;

typedef struct {
    Arena arena;
    Simplex simplex;
    Domains domains;
    TreeOptions options;
    uint64_t seed;
    int squares; /* see tangents.h */

    int *integer, integers;
    Pseudocost *pseudocost, overall;
    Branch *path;
    int depth, nodes;
    bool is_new;        /* the present node has not been solved yet */
    double *key, *seen; /* a leaf is known by the product of its integers with the random keys */
    int leaves;

    bool has_doubts;    /* it has left a node without knowing that nothing in it is better */
    bool trusts_leaves; /* it has left a leaf that the program holds to be better than the cutoff */
} Tree;

/* With the fields up to `squares` set, as simplex_begin and the domains need them. The integers of
   the `known` point, if there is one, make no leaf. False when memory runs out. */
bool tree_begin(Tree *t, const double *known);

/* After LEAF, the vertex holds the point. `most_work` is for all calls together. */
Pause tree_search(Tree *t, double cutoff, double most_work, Poll *poll);

#endif
