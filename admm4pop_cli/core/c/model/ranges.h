/* What the parts of a model can be, over a box of its variables. */
#ifndef ADMM4POP_RANGES_H
#define ADMM4POP_RANGES_H

#include "model/definitions.h"

/* The least and the most that each term can be, up to a few roundings. */
void term_ranges(const Polynomials *rows, const double *lower, const double *upper, double *least,
                 double *most);

/* Fills in the definitions' entries of `lower` and `upper`, rounded outwards, and each operator's trend over
   its argument. An operator's range is widened by the share `slack` of its ends. */
void definition_ranges(const Definitions *definitions, double slack, double *lower, double *upper,
                       int64_t *trend);

/* The sum, the largest or the least of a row's terms, rounded outwards. */
Interval row_range(const Polynomials *rows, int r, Argument argument, const double *lower,
                   const double *upper);

#endif
