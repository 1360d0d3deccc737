/* Tangents that keep a column above the square of another. The program's last rows are blanks for them, each
   with entries for the square, its base and perhaps a switch: a binary that holds the base at zero when it is
   off. Then the tangent is one to base^2 / switch, the perspective, which is far tighter. */
#ifndef ADMM4POP_TANGENTS_H
#define ADMM4POP_TANGENTS_H

#include "tree/simplex.h"

enum { TANGENTS_PER_SQUARE = 4 }; /* at most two are tight, so there is always one to replace */

/* To the squares that the vertex has too low. Returns whether there was one. */
bool add_tangents(Simplex *s, int squares, double least_cut);

#endif
