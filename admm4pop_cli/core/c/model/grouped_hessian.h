/* An oracle's Hessian in other coordinates, as a matrix of small dense blocks.

   The coordinates fall into groups, such as the tangents of one rotation or one row of a factor. Each
   variable moves with some coordinates of one group. So a gradient is a few dense pieces, one for each of its
   groups, and an outer product of two needs an address for each pair of pieces, not for each entry. */
#ifndef ADMM4POP_GROUPED_HESSIAN_H
#define ADMM4POP_GROUPED_HESSIAN_H

#include "model/oracle.h"

/* A variable changes by basis[at..at + count] times the coordinates from `first` on. */
typedef struct {
    int group, first, count, at;
} Motion;

/* Its values begin at `at` among those of all gradients. */
typedef struct {
    int group, at;
} Piece;

typedef struct {
    Arena arena;
    const Oracle *oracle;
    int groups, *group_start; /* of each group's coordinates */
    Motion *motion;
    int basis_entries;
    /* The gradients of the variables, of the nodes' sums, and then of the objective and the constraints. */
    int *piece_start, gradient_entries;
    Piece *piece;
    /* Block k is that of the groups row[k] >= column[k], stored by rows from block_start[k] on. The first
       ones are on the diagonal. Without `slot`, they are the only ones. */
    int blocks, *row, *column, *block_start;
    int *slot; /* where each product of two pieces off the diagonal goes */
} GroupedHessian;

/* The rows of the source that are left out count as having no gradient. With more than `most_slots`, only
   the diagonal blocks are laid out. False when memory runs out. */
bool grouped_hessian_prepare(GroupedHessian *grouped, const bool *is_left_out, double most_slots);

/* Fills all blocks, or those on the diagonal. False when memory runs out. */
bool grouped_hessian_fill(const GroupedHessian *grouped, Hessian hessian, const double *basis,
                          bool is_diagonal, double *matrix);

/* Multiplies by the Hessian in these coordinates, with nothing left out. False when memory runs out. */
bool grouped_hessian_times(const GroupedHessian *grouped, Hessian hessian, const double *basis,
                           const double *vector, double *product);

#endif
