/* A fill-reducing elimination order, by approximate minimum degree (Amestoy, Davis and Duff, 1996). */
#ifndef ADMM4POP_ORDERING_H
#define ADMM4POP_ORDERING_H

#include "support/common.h"

/* Node v has the distinct neighbours[start[v]..start[v+1]], not itself. Returns about the flops of the
   factorization: infinity, with no order, once they are bound to pass `most_flops`; and NaN when memory runs
   out, or on a stop. */
double order_by_degree(int size, const int *start, const int *neighbours, double most_flops, int *order,
                       Poll *poll);

#endif
