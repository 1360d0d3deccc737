/* The nearest point on the surface z_i * z_j = z_k. docs/method.md derives the formulas. */
#ifndef ADMM4POP_PROJECTION_H
#define ADMM4POP_PROJECTION_H

#include "support/common.h"

typedef struct {
    double *i, *j, *k; /* the points, overwritten by their projections */
    double *t;         /* the multiplier in [-1, 1]: a guess on entry, such as 0 or the last one */
    size_t count;
} Triples;

void project_scalar(Triples triples);
void project_vector(Triples triples);

#endif
