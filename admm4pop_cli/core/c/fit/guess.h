/* A start for a fit, drawn from what its data suggests. */
#ifndef ADMM4POP_GUESS_H
#define ADMM4POP_GUESS_H

#include "fit/marquardt.h"

typedef struct {
    const bool *is_open; /* the variables to draw; the others keep their values, unless they are linear */
    int draws;
    uint64_t random;
} Guess;

/* Replaces x by the best of the draws, each with its linear variables solved for. */
void guess(FitWork *work, Guess *guess, double *x);

#endif
