/* The dual simplex method, for a linear program that is solved many times with other bounds. */
#ifndef ADMM4POP_SIMPLEX_H
#define ADMM4POP_SIMPLEX_H

#include "tree/vertex.h"

#define FAR 1e7 /* no bound of a column lies further out; variables are scaled to about 1 */

typedef enum {
    OPTIMAL,
    NO_BETTER_POINT, /* than the cutoff, or none at all */
    UNFINISHED,      /* a further call goes on */
    UNKNOWN,
} Verdict;

typedef struct {
    Vertex vertex;
    const double *cost;
    double tolerance;    /* on the constraints */
    double perturbation; /* of the costs, which breaks ties that would stall the method */

    double *perturbed_cost;
    double objective; /* with the true costs */
    /* Per constraint. */
    double *allowance; /* the tolerance, or more where rounding has proved to be larger */
    double *weight;    /* Devex's estimate of its slopes' squared length */
    bool *is_suspect;
    int *suspect, suspects; /* all that may be violated */
    /* Scratch. */
    int *candidate;
    bool *was_tight;
    double *former_value;
} Simplex;

/* With the fields up to `perturbation` set, and the vertex's program. Infinite bounds of columns are replaced
   by far ones. Where costs leave a choice, it begins at the bounds next to the point `near`, if that is
   given. False when memory runs out. */
bool simplex_begin(Simplex *s, const double *near, uint64_t *seed, Arena *arena);

Verdict simplex_solve(Simplex *s, double cutoff, double most_work, Poll *poll);

void simplex_set_bounds(Simplex *s, int column, double lower, double upper);

/* The row must be slack. `values` replace those of its entries. */
void simplex_rewrite_row(Simplex *s, int row, const double *values, double lower);

/* At an optimum: what each unit by which a slack column falls, and rises, adds to the objective at least. */
void simplex_prices(Simplex *s, int column, double price[2]);

/* Whether a far bound holds the vertex, so that its objective says nothing. */
bool simplex_is_far(const Simplex *s);

#endif
