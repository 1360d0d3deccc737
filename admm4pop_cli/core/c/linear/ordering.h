/* A fill-reducing elimination order, by approximate minimum degree (Amestoy, Davis and Duff, 1996). */
#ifndef ADMM4POP_ORDERING_H
#define ADMM4POP_ORDERING_H

#include "support/common.h"

/* Node v has the distinct neighbour[start[v]..start[v+1]], not itself. */
typedef struct {
    int size, *start, *neighbour;
} Adjacency;

/* A node stands for `weight` columns with the same rows, or for one if that is NULL. Returns about the flops
   of the factorization: infinity, with no order, once they are bound to pass `most_flops`; and NaN when
   memory runs out, or on a stop. */
double order_by_degree(const Adjacency *graph, const int *weight, double most_flops, int *order, Poll *poll);

#endif
