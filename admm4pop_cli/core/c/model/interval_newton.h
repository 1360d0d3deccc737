/* One step of the interval Newton method of Hansen and Sengupta, on the constraints as written.

   With J enclosing the equations' slopes over a box and c its middle, every solution x in the box has
   0 in C f(c) + C J (x - c), for any matrix C. A sweep of Gauss-Seidel solves that for each unknown. If the
   outcome lies strictly inside the box, C f has exactly one zero there. So f has at most one, and with as
   many equations as unknowns exactly one. Kinks do no harm, since only slopes are used. */
#ifndef ADMM4POP_INTERVAL_NEWTON_H
#define ADMM4POP_INTERVAL_NEWTON_H

#include "model/definitions.h"

typedef struct {
    Definitions definitions;
    Polynomials rows; /* those whose limits are equal are the equations */
    const double *row_lower, *row_upper;
    int unknowns;
    const int64_t *unknown;      /* the other variables are parameters, and keep their ranges */
    const double *lower, *upper; /* the box */
    bool is_centred; /* J has only the chords from c. It is half as wide, but proves no uniqueness. */
    /* Filled in for each variable: a range that holds every solution of the box, and may reach outside it;
       and its share in the widths of the equations' ranges. */
    double *new_lower, *new_upper, *smear;
} NewtonStep;

/* 0 if the box holds no solution, 1 if it may, and -1 for lack of memory. */
int interval_newton(const NewtonStep *step);

#endif
