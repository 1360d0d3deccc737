/* Small blocks of equality rows, each with variables of its own: a circle, a sphere, a rotation.

   All work on a block goes through an orthonormal basis of its rows' gradients, by Gram-Schmidt. A row that
   adds nothing to the earlier ones is passed over, so rows may repeat each other. Neighbours of one shape are
   done together, one in each vector lane. */
#ifndef ADMM4POP_BLOCKS_H
#define ADMM4POP_BLOCKS_H

#include "model/oracle.h"

enum { MOST_BLOCK_VARIABLES = 32, MOST_BLOCK_ROWS = 48 };

/* Block b has variable[variable_start[b]..variable_start[b + 1]], and the oracle's rows from row_start[b] to
   row_start[b + 1]. Other variables in those rows are constants. */
typedef struct {
    Arena arena;
    const Oracle *oracle;
    int count, *variable_start, *variable, *row_start;
    int *place; /* of each variable within its block, or -1 */
} Blocks;

typedef struct {
    const double *coefficient, *node_factor;
    const double *target, *unit; /* of each row: its value, and the least that a miss is measured against */
    int threads;
} BlockNumbers;

/* Takes Newton's shortest steps until no row misses by more than the tolerance. They lead to the nearest
   point of a sphere and to the nearest orthogonal matrix, and close to it on other surfaces. Leaves the worst
   relative miss of each block. Returns the number of steps, or -1 when memory runs out. */
int project_on_blocks(const Blocks *blocks, const BlockNumbers *numbers, double tolerance, int most_steps,
                      double *point, double *miss);

typedef struct {
    const double *gradient; /* of the objective */
    /* A row for each of the blocks' variables, with an entry for each tangent of its block. It is turned into
       an orthonormal basis of the tangents here, and so stays as like the one before as it can. */
    double *basis;
    const int64_t *basis_start; /* of each variable's row */
    double *multipliers;        /* of the rows: those that fit the gradient best */
    int64_t *rank;              /* of each block's rows */
} Tangents;

/* False when memory runs out. */
bool find_tangents(const Blocks *blocks, const BlockNumbers *numbers, const double *point,
                   Tangents *tangents);

#endif
