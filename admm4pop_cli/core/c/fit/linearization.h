/* A fit near one point:  objective(x + z) = objective + (|R z + q|^2 - |q|^2) / 2,  to first order exactly.

   Each residual r counts with the weight |loss'(r) / r|, which is constant for a square. For any other loss,
   that makes Gauss-Newton steps those of iteratively reweighted least squares. */
#ifndef ADMM4POP_LINEARIZATION_H
#define ADMM4POP_LINEARIZATION_H

#include "fit/triangle.h"

typedef struct {
    double x[MOST_FIT_VARIABLES];
    double objective; /* infinite where it, or a derivative, has no value */
    double squares;   /* half the weighted sum of the residuals' squares */
    int residuals;
    double factor[MOST_COLUMNS * MOST_COLUMNS]; /* R with q as a last column, by rows */
} Linearization;

typedef struct {
    const Fit *fit;
    Poll *poll;
    TermTree tree;
    Triangle triangle;
    Linearization points[3];
    double work;
} FitWork;

/* Fills in all but `x`. If it `ignores_loss`, the objective is the plain sum of the residuals' squares. */
void linearize(FitWork *work, Linearization *at, bool ignores_loss);

#endif
