/* Which variables each row has, and which terms each variable is in. */
#ifndef ADMM4POP_JACOBIAN_H
#define ADMM4POP_JACOBIAN_H

#include "support/common.h"

/* Row r has the entries start[r]..start[r+1]. Factor f belongs to the entry factor_entry[f]. */
typedef struct {
    int *start, *column, *factor_entry;
} JacobianPattern;

/* False when memory runs out. */
bool find_jacobian_pattern(JacobianPattern *jacobian, const Polynomials *rows, Arena *arena);

/* Definitions are the last symbols. One is wide if it depends on more than `most` variables, where each
   earlier one that is wide counts as a variable. False when memory runs out. */
bool find_wide_definitions(const Polynomials *definitions, int most, bool *is_wide);

/* Symbol j has the uses start[j]..start[j+1], each in a term of a row. */
typedef struct {
    int *start, *term, *row;
} Uses;

/* The arena tells whether memory ran out. */
Uses find_uses(const Polynomials *rows, Arena *arena);

#endif
