/* One ADMM iteration, for one start or for one in each vector lane. */
#ifndef ADMM4POP_ADMM_STEP_H
#define ADMM4POP_ADMM_STEP_H

#include "admm/system.h"

/* `lanes` is 1 or LANES. Entry e of lane l is at [e * lanes + l]. */
typedef struct {
    const AdmmSystem *system;
    int lanes;
    double relaxation; /* the share of each step that is taken */
    double *x, *cost;  /* in the factor's order */
    double *z, *u;     /* by rows of M */
    double *target;    /* M x + u, which the z-update projects */
    double *projected; /* the triples' part of that, after the projection */
    double *root;      /* of each projection, as a guess for the next */
    double rho[LANES], inverse_rho[LANES];
    double primal[LANES], dual[LANES], objective[LANES]; /* after the last iteration */
} AdmmState;

#define AT(array, entry) ((array) + (size_t)(entry) * lanes)

void admm_step(AdmmState *state);

#endif
