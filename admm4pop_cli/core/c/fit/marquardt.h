/* The Levenberg-Marquardt method within bounds, with variable projection: after each step, the variables that
   enter linearly are solved for. A fit then has fewer minima and wider basins, and no long curved valleys
   along which an amplitude has to follow a rate. */
#ifndef ADMM4POP_MARQUARDT_H
#define ADMM4POP_MARQUARDT_H

#include "fit/linearization.h"

typedef struct {
    int most_iterations;
    double first_damping;
    double least_gain; /* it ends when a full step promises less than this share of the squares */
    double cutoff;     /* it also ends when it has slowed down far above this objective */
    double *trace;     /* for each iterate: the objective, and the root of the share that a step promises */
    int iterations;
} Descent;

/* Sets x to the point with the best linear variables, and returns the objective to expect there. */
double solve_for_linear(FitWork *work, const Linearization *at, double *x);

/* Goes from the x of points[0], and leaves the last iterate there. */
void descend(FitWork *work, Descent *descent);

#endif
