/* A vertex of a linear program, and the edges that leave it.

   Constraints are numbered: first the columns' bounds, then the rows. Each tight one has a place, and an
   edge along which it alone changes. The edges are kept as a dense table with a line for each column that
   is not tight. So a slack row costs next to nothing, and there is no factorization to renew at each node. */
#ifndef ADMM4POP_VERTEX_H
#define ADMM4POP_VERTEX_H

#include "support/common.h"

#define NOISE 1e-11 /* what is left where entries cancel; dropping it keeps the edges sparse */

typedef struct {
    int *start, *index;
    double *value;
} Sparse;

typedef struct {
    int *index, count;
    double *value; /* by index, and zero elsewhere */
} Scattered;

enum { SLACK = -1, TIGHT_FOR_GOOD = -2 }; /* an equality never comes loose, and gives up its place */

typedef struct {
    int columns, rows;
    Sparse by_row, by_column;
    double *lower, *upper, *value; /* per constraint */

    int places, *tight, *place; /* the constraint at a place, and the reverse */
    double *dual;               /* per place: the objective's slope along the edge */
    int lines, *line_of, *column_at;
    double *table;

    Scattered slopes; /* per place: how one constraint changes along each edge */
    Scattered edge;   /* per constraint: how each changes along one edge */
    double drift;     /* how far the tight rows seemed to change along an edge, where none should */
    double work;
} Vertex;

/* With `columns`, `rows` and `by_row` set. */
void vertex_allocate(Vertex *v, Arena *arena);

/* Makes the columns the tight constraints, wherever they stand. */
void vertex_reset(Vertex *v, const double *cost);

void find_slopes(Vertex *v, int constraint);
void find_edge(Vertex *v, int place);

/* The constraint, whose slopes have been found, takes the place whose edge has been found. */
void exchange(Vertex *v, int constraint, int place, bool is_for_good);

INLINE const double *line_of_column(const Vertex *v, int column) {
    return v->table + (size_t)v->line_of[column] * (size_t)v->columns;
}

double row_value(const Vertex *v, int row);

#endif
