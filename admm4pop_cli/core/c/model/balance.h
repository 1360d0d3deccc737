/* The hot loop of scaling. core/evaluation.py explains its arrays. */
#ifndef ADMM4POP_BALANCE_H
#define ADMM4POP_BALANCE_H

#include "support/common.h"

typedef struct {
    Polynomials rows;
    const double *sizes, *weight, *limit_weight;
    const double *term_logs, *limit_logs; /* NULL for zeros */
    double *gradient, *misfit, *mean;
} Balance;

void balance_slopes(const Balance *b);

#endif
